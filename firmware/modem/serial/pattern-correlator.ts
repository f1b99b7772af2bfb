import { cosine, SINE_SHIFT, sine } from "../../dsp/sine";
import { PATTERN_SYMBOLS } from "./format";
import { FrontEnd } from "./front-end";
import { newPairs, pairAt, powerOf, storePair } from "./vectors";

export const PATTERNS = 8;

/** Correlates 32 symbols with all eight patterns at once. A result is the mean of the samples, in their own scale. */
export class PatternCorrelator {
  readonly results: StaticArray<i32> = newPairs(PATTERNS);
  private readonly reference: StaticArray<i32> = newPairs(PATTERN_SYMBOLS);

  constructor(private readonly frontEnd: FrontEnd) {}

  /** The phase to take out of one symbol. */
  setReference(index: i32, angle: i32): void {
    storePair(pairAt(this.reference, index), cosine(angle), sine(angle));
  }

  /** Of the symbols from `from` up to `to`; the others count as 0. */
  execute(first: i32, from: i32 = 0, to: i32 = PATTERN_SYMBOLS): void {
    const results = this.results;
    for (let i = 0; i < 2 * PATTERNS; i++) unchecked((results[i] = 0));
    for (let i = from; i < to; i++) {
      const sample = this.frontEnd.at(first + 2 * i);
      const reference = pairAt(this.reference, i);
      const sum = pairAt(results, i & (PATTERNS - 1));
      const real = i32(load<i16>(sample));
      const imaginary = i32(load<i16>(sample, 2));
      storePair(
        sum,
        load<i32>(sum) + real * load<i32>(reference) + imaginary * load<i32>(reference, 4),
        load<i32>(sum, 4) + imaginary * load<i32>(reference) - real * load<i32>(reference, 4),
      );
    }
    for (let i = 0; i < 2 * PATTERNS; i++) unchecked((results[i] >>= SINE_SHIFT + 2));
    for (let stride = 2; stride < 2 * PATTERNS; stride <<= 1) {
      for (let i = 0; i < 2 * PATTERNS; i++) {
        if (i & stride) continue;
        const other = unchecked(results[i + stride]);
        unchecked((results[i + stride] = (results[i] - other) >> 1));
        unchecked((results[i] = (results[i] + other) >> 1));
      }
    }
  }

  /** The power of the first pattern alone, which is far quicker. */
  plainPower(first: i32): i32 {
    let real = 0;
    let imaginary = 0;
    for (let i = 0; i < PATTERN_SYMBOLS; i++) {
      const sample = this.frontEnd.at(first + 2 * i);
      const reference = pairAt(this.reference, i);
      real +=
        (i32(load<i16>(sample)) * load<i32>(reference) + i32(load<i16>(sample, 2)) * load<i32>(reference, 4)) >> 5;
      imaginary +=
        (i32(load<i16>(sample, 2)) * load<i32>(reference) - i32(load<i16>(sample)) * load<i32>(reference, 4)) >> 5;
    }
    return powerOf(real >> SINE_SHIFT, imaginary >> SINE_SHIFT);
  }

  real(pattern: i32): i32 {
    return this.results[2 * pattern];
  }

  imaginary(pattern: i32): i32 {
    return this.results[2 * pattern + 1];
  }

  power(pattern: i32): i32 {
    return powerOf(this.real(pattern), this.imaginary(pattern));
  }
}
