import { earlier, hasPassed } from "../../hal/time";
import { COUNTER_MASK } from "./frame";
import { MODULATIONS, Modulation } from "./modulation";

/** After the allocation's own slot; by then it has certainly been missed. */
const PATIENCE_US = 1000;
/** A damaged frame that claims to be the master's first is believed only this near to where one was due. */
const PLAUSIBLE_US = 500;

/** A client's idea of when the master's TDMA frames start (NPR 5.6 and 5.7). */
export class FrameClock {
  isLocked: bool = false;
  startUs: u32 = 0;
  counter: i32 = 0;
  /** Whether the counter has followed on from the last; one parity bit is all that guards it. */
  counterIsSure: bool = false;
  private isGuessed: bool = false;
  private modulation: Modulation = MODULATIONS[0];

  reset(modulation: Modulation): void {
    this.modulation = modulation;
    this.isLocked = false;
  }

  deadlineUs(otherUs: u32): u32 {
    return this.isLocked ? earlier(this.overdueUs, otherUs) : otherUs;
  }

  isExpected(syncUs: u32): bool {
    const sinceUs = i32(syncUs - this.startUs) - this.modulation.syncDelayUs;
    return this.isLocked && abs(sinceUs - this.modulation.frameUs) < PLAUSIBLE_US;
  }

  /** The master's first frame has been heard. `counter` is -1 if its TDMA byte was damaged. */
  handleTop(syncUs: u32, counter: i32): void {
    const next = (this.counter + 1) & COUNTER_MASK;
    this.counterIsSure = this.isLocked && (counter < 0 ? this.counterIsSure : counter === next);
    this.counter = counter < 0 ? next : counter;
    this.startUs = syncUs - this.modulation.syncDelayUs;
    this.isLocked = true;
    this.isGuessed = false;
  }

  /** Returns whether a frame has begun unheard. One is ridden out; at the second, the lock is lost. */
  poll(nowUs: u32): bool {
    if (!this.isLocked || !hasPassed(this.overdueUs, nowUs)) return false;
    this.startUs += this.modulation.frameUs;
    this.counter = (this.counter + 1) & COUNTER_MASK;
    this.isLocked = !this.isGuessed;
    this.isGuessed = true;
    return true;
  }

  private get overdueUs(): u32 {
    return this.startUs + this.modulation.frameUs + this.modulation.reducedSlotUs + PATIENCE_US;
  }
}
