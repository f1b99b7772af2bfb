import { MAX_CHANNELS } from "../../../hal/satellite-radio";
import { label, writeSlot } from "../../console/board-commands";
import { Writer } from "../../console/writer";
import { HUB_ID, UNCONNECTED_ID } from "../frame";
import { Allocation } from "./allocation";
import { MAX_FRAME_SLOTS, Timing } from "./timing";

const NOBODY = -1;

/** Who has each slot of the TDMA frame last announced, for the console. */
export class SlotMap {
  private readonly owners: StaticArray<i32> = new StaticArray<i32>(MAX_CHANNELS * MAX_FRAME_SLOTS);
  private firstSlot: i32 = 0;

  constructor(private readonly timing: Timing) {}

  clear(): void {
    for (let i = 0; i < this.owners.length; i++) this.owners[i] = NOBODY;
  }

  /** It is a possible one, for the frame that starts at `frameSlot`. */
  note(allocation: Allocation, frameSlot: i32): void {
    const first = (allocation.firstSlot - frameSlot) & 255;
    if (frameSlot !== this.firstSlot) this.clear();
    this.firstSlot = frameSlot;
    for (let slot = first; slot < min(first + allocation.slots, this.timing.frameSlots); slot++)
      this.owners[allocation.channel * MAX_FRAME_SLOTS + slot] = allocation.station;
  }

  write(out: Writer, channels: i32): void {
    label(out, "frame").number(this.timing.frameSlots).line(" slots");
    for (let channel = 0; channel < channels; channel++) this.writeChannel(out, channel);
  }

  private writeChannel(out: Writer, channel: i32): void {
    const row = channel * MAX_FRAME_SLOTS;
    for (let at = 0, end = 0; at < this.timing.frameSlots; at = end) {
      const owner = this.owners[row + at];
      do end++;
      while (end < this.timing.frameSlots && this.owners[row + end] === owner);
      writeSlot(out, channel, at, end - at);
      if (owner === NOBODY || owner === HUB_ID) out.line(owner === HUB_ID ? "hub" : "free");
      else if (owner === UNCONNECTED_ID) out.line("discovery");
      else out.text("client ").number(owner).line();
    }
  }
}
