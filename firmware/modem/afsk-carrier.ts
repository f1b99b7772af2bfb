import { STEPS_PER_BIT } from "./afsk-profile";
import { CarrierDetect } from "./carrier-detect";

/** Times are in 256ths of a bit. */
const BIT = 256;
const STEP = BIT / STEPS_PER_BIT;
const TOLERANCE = 56;
/** Noise seldom stays on one tone this long. Flags always do, and have few edges, so each counts double. */
const LONG_INTERVAL = 6 * BIT;
/** For a flag from a sender whose clock is 4% off. */
const LONG_TOLERANCE = 96;

/**
 * Data changes to a tone a whole number of bits, at least two, after it last changed to that tone.
 * That needs no clock to settle and is blind to twist. The detectors know too late for channel access.
 */
export class AfskCarrier {
  readonly detect: CarrierDetect = new CarrierDetect();
  private time: i32 = 0;
  private lastEdge: i32 = 0;
  private edgeBefore: i32 = 0;
  private last: i32 = 0;

  execute(contrast: StaticArray<i32>, steps: i32): void {
    let last = this.last;
    for (let i = 0; i < steps; i++) {
      const value = unchecked(contrast[i]);
      if ((value ^ last) < 0) this.handleEdge(this.time + i * STEP - (value * STEP) / (value - last));
      if ((i & (STEPS_PER_BIT - 1)) === 0) this.detect.handleBit();
      last = value;
    }
    this.time += steps * STEP;
    this.last = last;
  }

  private handleEdge(time: i32): void {
    const interval = time - this.edgeBefore;
    const onTime =
      interval > 2 * BIT - TOLERANCE &&
      abs(i32(i8(interval))) < (interval > LONG_INTERVAL ? LONG_TOLERANCE : TOLERANCE);
    this.edgeBefore = this.lastEdge;
    this.lastEdge = time;
    this.detect.handleEdge(onTime);
    if (onTime && interval > LONG_INTERVAL) this.detect.handleEdge(true);
  }
}
