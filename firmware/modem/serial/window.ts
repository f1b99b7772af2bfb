import { POINT_SHIFT } from "../../dsp/shaped-carrier";
import { cosine, SINE_SHIFT, sine } from "../../dsp/sine";
import { FrontEnd } from "./front-end";
import { newPairs, PAIR_BYTES, pairAt, storePair } from "./vectors";

/** A symbol's echoes end within the shortest probe, so no frame's data reaches the next. 5 ms is 12 taps. */
export const TAPS = 17;
export const ECHO_SYMBOLS = TAPS - 1;
/** Past the end, for loops that take four at a time. */
export const SPARE_PAIRS = 3;
/** The power of a symbol, and so the doubt about one of which nothing is known. */
export const FULL_DOUBT = 1 << POINT_SHIFT;

/** The latest samples, one a symbol, and what is known of the symbols. A sample holds its own symbol and those before. */
export class Window {
  readonly samples: StaticArray<i32>;
  /** The mean of all that each symbol could be, by likelihood. */
  readonly symbols: StaticArray<i32>;
  /** Their variances. */
  readonly doubts: StaticArray<i32>;
  /** The front end's index of the next sample. */
  next: i32 = 0;
  /** How far the carrier turns in a symbol. */
  tuning: i32 = 0;
  private phase: i32 = 0;

  constructor(
    private readonly frontEnd: FrontEnd,
    readonly length: i32,
  ) {
    this.samples = newPairs(length + SPARE_PAIRS);
    this.symbols = newPairs(length + SPARE_PAIRS);
    this.doubts = new StaticArray<i32>(length);
  }

  clear(): void {
    for (let i = 0; i < this.length; i++) {
      this.setSymbol(i, 0, 0, FULL_DOUBT);
      storePair(pairAt(this.samples, i), 0, 0);
    }
  }

  /** With one to spare, for `moveEchoes`. */
  canTake(count: i32): bool {
    return this.frontEnd.count - this.next > 2 * count;
  }

  /** The last `count` symbols are then to be set. */
  slide(count: i32): void {
    const kept = this.length - count;
    movePairs(pairAt(this.samples, count), pairAt(this.samples, 0), kept);
    movePairs(pairAt(this.symbols, count), pairAt(this.symbols, 0), kept);
    for (let i = 0; i < kept; i++) unchecked((this.doubts[i] = this.doubts[i + count]));
    for (let i = kept; i < this.length; i++) this.take(i);
  }

  setSymbol(index: i32, real: i32, imaginary: i32, doubt: i32): void {
    this.doubts[index] = doubt;
    storePair(pairAt(this.symbols, index), real, imaginary);
  }

  /** Makes every echo seem one symbol earlier, or later. */
  moveEchoes(earlier: bool): void {
    const samples = this.samples;
    if (earlier) {
      movePairs(pairAt(samples, 1), pairAt(samples, 0), this.length - 1);
      this.take(this.length - 1);
      return;
    }
    for (let i = 2 * this.length - 1; i >= 2; i--) samples[i] = samples[i - 2];
    this.next -= 2;
    this.phase -= this.tuning;
  }

  private take(index: i32): void {
    const from = this.frontEnd.at(this.next);
    const real = i32(load<i16>(from));
    const imaginary = i32(load<i16>(from, 2));
    const turnCosine = cosine(this.phase);
    const turnSine = sine(this.phase);
    const half = 1 << (SINE_SHIFT - 1);
    storePair(
      pairAt(this.samples, index),
      (real * turnCosine + imaginary * turnSine + half) >> SINE_SHIFT,
      (imaginary * turnCosine - real * turnSine + half) >> SINE_SHIFT,
    );
    this.next += 2;
    this.phase += this.tuning;
  }
}

function movePairs(from: usize, to: usize, count: i32): void {
  for (let at: usize = 0; at < usize(count << 3); at += PAIR_BYTES)
    storePair(to + at, load<i32>(from + at), load<i32>(from + at, 4));
}
