import { STEPS_PER_BIT } from "./afsk-profile";
import { CarrierDetect } from "./carrier-detect";

const CLOCK_STEP = 1 << 30;

/** Follows the changes of tone with a quick loop: the detectors know the bit clock too late for channel access. */
export class AfskCarrier {
  readonly detect: CarrierDetect = new CarrierDetect();
  /** An angle of the bit period; edges belong at zero. */
  private clock: i32 = 0;
  private last: i32 = 0;

  reset(): void {
    this.detect.reset();
    this.clock = this.last = 0;
  }

  execute(contrast: StaticArray<i32>, steps: i32): void {
    let clock = this.clock;
    let last = this.last;
    for (let i = 0; i < steps; i++) {
      const value = unchecked(contrast[i]);
      clock += CLOCK_STEP;
      if ((value ^ last) < 0) {
        const error = clock - ((value << 8) / (value - last)) * (CLOCK_STEP >> 8);
        this.detect.handleEdge(error);
        clock -= error >> (this.detect.heard ? 3 : 2);
      }
      if ((i & (STEPS_PER_BIT - 1)) === 0) this.detect.handleBit();
      last = value;
    }
    this.clock = clock;
    this.last = last;
  }
}
