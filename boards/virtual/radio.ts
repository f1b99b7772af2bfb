import { Clock } from "../../hal/board";
import { NO_TEMPERATURE, PacketRadio, RadioFrame, RadioSetup, RadioState } from "../../hal/packet-radio";
import { earlier, hasPassed } from "../../hal/time";

/** A radio made of memory. The host carries its frames, and learns of each as soon as firmware has planned it. */
export class VirtualRadio implements PacketRadio {
  readonly outgoing: RadioFrame = new RadioFrame();
  readonly incoming: RadioFrame = new RadioFrame();
  /** Null while it is off. */
  setup: RadioSetup | null = null;
  hasOutgoing: bool = false;
  hasIncoming: bool = false;
  private isWaiting: bool = false;

  constructor(private readonly clock: Clock) {}

  /** The earlier of `otherUs` and the start of the waiting frame. */
  deadlineUs(otherUs: u32): u32 {
    return this.vacantFrame() ? otherUs : earlier(this.outgoing.atUs, otherUs);
  }

  start(setup: RadioSetup): void {
    this.setup = setup;
  }

  stop(): void {
    this.setup = null;
    this.isWaiting = this.hasOutgoing = false;
  }

  state(): RadioState {
    return this.setup ? RadioState.Ready : RadioState.Off;
  }

  fault(): string {
    return "";
  }

  vacantFrame(): RadioFrame | null {
    if (this.isWaiting) this.isWaiting = !hasPassed(this.outgoing.atUs, this.clock.nowUs());
    return this.isWaiting ? null : this.outgoing;
  }

  send(): void {
    this.isWaiting = this.hasOutgoing = true;
  }

  freeAtUs(): u32 {
    return this.outgoing.atUs + this.outgoing.airUs;
  }

  receive(): RadioFrame | null {
    const frame = this.hasIncoming ? this.incoming : null;
    this.hasIncoming = false;
    return frame;
  }

  isQuiet(): bool {
    return true;
  }

  temperature(): i32 {
    return NO_TEMPERATURE;
  }

  lostFrames(): u32 {
    return 0;
  }
}
