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
    let accumulator = this.accumulator;
    for (let start = 0; start < count; start += SAMPLES_PER_UPDATE) {
      const end = start + SAMPLES_PER_UPDATE;
      accumulator -= (accumulator >> this.averageShift) * SAMPLES_PER_UPDATE;
      for (let i = start; i < end; i++) accumulator += abs(unchecked(samples[i]));
      const mean = max(accumulator >> this.averageShift, QUIETEST);
      const gain = (CONTROLLED_LEVEL << GAIN_SHIFT) / mean;
      const limit = (mean * this.limitEighths) >> 3;
      for (let i = start; i < end; i++) unchecked((samples[i] = (clamp(samples[i], limit) * gain) >> GAIN_SHIFT));
    }
    this.accumulator = accumulator;
  }
}
