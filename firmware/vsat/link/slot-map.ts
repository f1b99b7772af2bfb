import { MAX_CHANNELS } from "../../../hal/satellite-radio";
import { label, writeSlot } from "../../console/board-commands";
import { Writer } from "../../console/writer";
import { HUB_ID, UNCONNECTED_ID } from "../frame";
import { Allocation } from "./allocation";
import { FRAME_SLOTS } from "./timing";

const NOBODY = -1;

/** Who has each slot of the TDMA frame last announced, for the console. */
export class SlotMap {
  private readonly owners: StaticArray<i32> = new StaticArray<i32>(MAX_CHANNELS * FRAME_SLOTS);
  private frame: i32 = 0;

  clear(): void {
    for (let i = 0; i < this.owners.length; i++) this.owners[i] = NOBODY;
  }

  /** It is a possible one. */
  note(allocation: Allocation): void {
    const first = allocation.channel * FRAME_SLOTS + (allocation.firstSlot % FRAME_SLOTS);
    if (allocation.firstSlot / FRAME_SLOTS !== this.frame) this.clear();
    this.frame = allocation.firstSlot / FRAME_SLOTS;
    for (let i = 0; i < allocation.slots; i++) this.owners[first + i] = allocation.station;
  }

  write(out: Writer, channels: i32): void {
    label(out, "frame").number(FRAME_SLOTS).line(" slots");
    for (let at = 0, end = 0; at < channels * FRAME_SLOTS; at = end) {
      const owner = this.owners[at];
      do end++;
      while (end % FRAME_SLOTS > 0 && this.owners[end] === owner);
      writeSlot(out, at / FRAME_SLOTS, at % FRAME_SLOTS, end - at);
      if (owner === NOBODY || owner === HUB_ID) out.line(owner === HUB_ID ? "hub" : "free");
      else if (owner === UNCONNECTED_ID) out.line("discovery");
      else out.text("client ").number(owner).line();
    }
  }
}
