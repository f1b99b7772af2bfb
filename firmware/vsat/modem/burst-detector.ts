// The preamble 1100 is two tones, a quarter of the symbol rate each side of the carrier. The phase between them
// stays still whatever the tuning error, and tells the symbol timing.

import { angleOf, magnitude } from "../../dsp/arithmetic";
import { cosine, SINE_SHIFT, sine } from "../../dsp/sine";
import { LONG_PREAMBLE_SYMBOLS } from "../frame";
import { ChannelFilter, POSITION_SHIFT, SYMBOL } from "./channel-filter";

/** One period of the pattern. */
const GROUP_SAMPLES = 8;
const WINDOW_GROUPS = LONG_PREAMBLE_SYMBOLS / 4;
/** Of the tones' product against their power. Noise passes it in one window of 200,000. */
const THRESHOLD_PERCENT = 42;
/** A peak that has stood this long is the preamble's end. */
const STALE_GROUPS = 12;
const MAX_FOUND = 16;
const MAGNITUDE_BITS = 21;

export class BurstDetector {
  /** For each group in the window: the product's real and imaginary parts, and the power. */
  private readonly window: StaticArray<i64> = new StaticArray<i64>(3 * WINDOW_GROUPS);
  private readonly sums: StaticArray<i64> = new StaticArray<i64>(3);
  private readonly found: StaticArray<i64> = new StaticArray<i64>(MAX_FOUND);
  private foundCount: i32 = 0;
  private takenCount: i32 = 0;
  private sample: i64 = 0;
  private peak: i64 = 0;
  private peakPosition: i64 = 0;
  private groupsToWait: i32 = 0;

  constructor(private readonly filter: ChannelFilter) {}

  get hasBurst(): bool {
    return this.foundCount !== this.takenCount;
  }

  /** Near the end of the oldest preamble found: a symbol that is the first of two alike. */
  get position(): i64 {
    return this.found[this.takenCount & (MAX_FOUND - 1)];
  }

  pass(): void {
    this.takenCount++;
  }

  reset(): void {
    for (let i = 0; i < this.window.length; i++) this.window[i] = this.sums[i % 3] = 0;
    this.foundCount = this.takenCount = this.groupsToWait = 0;
    this.sample = this.peak = 0;
  }

  catchUp(): void {
    while (this.sample + GROUP_SAMPLES <= this.filter.count) {
      this.addGroup();
      this.judge();
    }
  }

  private addGroup(): void {
    const filter = this.filter;
    const at = 3 * (i32(this.sample / GROUP_SAMPLES) & (WINDOW_GROUPS - 1));
    let xCos: i64 = 0;
    let xSin: i64 = 0;
    let yCos: i64 = 0;
    let ySin: i64 = 0;
    for (let n = 0; n < GROUP_SAMPLES; n++) {
      filter.load(this.sample++);
      xCos += i64(filter.x) * cosine(n << 29);
      xSin += i64(filter.x) * sine(n << 29);
      yCos += i64(filter.y) * cosine(n << 29);
      ySin += i64(filter.y) * sine(n << 29);
    }
    const upperX = (xCos + ySin) >> SINE_SHIFT;
    const upperY = (yCos - xSin) >> SINE_SHIFT;
    const lowerX = (xCos - ySin) >> SINE_SHIFT;
    const lowerY = (yCos + xSin) >> SINE_SHIFT;
    this.slide(at, 0, lowerX * upperX + lowerY * upperY);
    this.slide(at, 1, lowerY * upperX - lowerX * upperY);
    this.slide(at, 2, (upperX * upperX + upperY * upperY + lowerX * lowerX + lowerY * lowerY) >> 1);
  }

  private slide(at: i32, which: i32, value: i64): void {
    this.sums[which] += value - this.window[at + which];
    this.window[at + which] = value;
  }

  private judge(): void {
    const power = this.sums[2];
    const shift = max<i64>(0, 64 - MAGNITUDE_BITS - clz(power));
    const x = i32(this.sums[0] >> shift);
    const y = i32(this.sums[1] >> shift);
    const strength = i64(magnitude(x, y)) << shift;
    const isAbove = 100 * strength > THRESHOLD_PERCENT * power;
    if (isAbove && strength > this.peak) {
      // The angle turns once in two symbols, and is 0 midway between two alike.
      const timing = i64(u32(angleOf(x, y)) >>> (30 - POSITION_SHIFT));
      this.peak = strength;
      this.peakPosition = (this.sample << POSITION_SHIFT) + timing - SYMBOL / 2;
      this.groupsToWait = STALE_GROUPS;
    } else if (this.groupsToWait > 0) {
      if (--this.groupsToWait > 0) return;
      if (this.foundCount - this.takenCount === MAX_FOUND) this.pass();
      this.found[this.foundCount++ & (MAX_FOUND - 1)] = this.peakPosition;
    } else if (!isAbove || 4 * power < this.peak) {
      // The end of a strong burst can pass for a preamble, and must not hide a weak one's.
      this.peak = 0;
    }
  }
}
