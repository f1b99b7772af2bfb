import { clamp } from "./arithmetic";

/** The mean absolute value of the output, before limiting. */
const CONTROLLED_LEVEL = 512;
/** The widest limit, in eighths of the mean: it only keeps the output within 12 bits. */
export const UNLIMITED = 31;
const GAIN_SHIFT = 19;
const SAMPLES_PER_UPDATE = 8;
const QUIETEST = 8;

/** Brings inputs of up to 22 bits to a set level, and limits their peaks. */
export class LevelControl {
  private averageShift: i32 = 0;
  private limitEighths: i32 = 0;
  private accumulator: i32 = 0;

  /** Follows over 2^averageShift samples (at most 2^9); peaks are cut at so many eighths of the mean. */
  reset(averageShift: i32, limitEighths: i32): void {
    this.averageShift = averageShift;
    this.limitEighths = limitEighths;
    this.accumulator = 0;
  }

  /** Works in place on a multiple of 8 samples. */
  execute(samples: StaticArray<i32>, count: i32): void {
    const shift = this.averageShift;
    let accumulator = this.accumulator;
    for (let at = changetype<usize>(samples), end = at + (usize(count) << 2); at < end; at += 4 * SAMPLES_PER_UPDATE) {
      accumulator += sizeOfFour(at) + sizeOfFour(at + 16) - (accumulator >> shift) * SAMPLES_PER_UPDATE;
      const mean = max(accumulator >> shift, QUIETEST);
      const gain = (CONTROLLED_LEVEL << GAIN_SHIFT) / mean;
      const limit = (mean * this.limitEighths) >> 3;
      scaleFour(at, limit, gain);
      scaleFour(at + 16, limit, gain);
    }
    this.accumulator = accumulator;
  }
}

function sizeOfFour(at: usize): i32 {
  return abs(load<i32>(at)) + abs(load<i32>(at, 4)) + abs(load<i32>(at, 8)) + abs(load<i32>(at, 12));
}

function scaleFour(at: usize, limit: i32, gain: i32): void {
  store<i32>(at, (clamp(load<i32>(at), limit) * gain) >> GAIN_SHIFT);
  store<i32>(at, (clamp(load<i32>(at, 4), limit) * gain) >> GAIN_SHIFT, 4);
  store<i32>(at, (clamp(load<i32>(at, 8), limit) * gain) >> GAIN_SHIFT, 8);
  store<i32>(at, (clamp(load<i32>(at, 12), limit) * gain) >> GAIN_SHIFT, 12);
}
