import { angleOf, magnitude } from "../../dsp/arithmetic";
import { cosine, SINE_SHIFT, sine } from "../../dsp/sine";
import { ECHO_REACH, ECHOES, Search, Sighting } from "./follower";
import {
  FRAME_SYMBOLS,
  INTERLEAVES,
  RATES,
  SYNC_SYMBOLS,
  syncPhase,
  WORD_SYMBOLS,
  WORDS_AT,
  wordPhase,
} from "./format-4539";
import { FrontEnd } from "./front-end";
import { newPairs, pairAt, powerOf, storePair } from "./vectors";

/** Parts this short hardly turn at 75 Hz. */
const PART_SYMBOLS = 8;
/** In 256ths of the power. Noise gives about 6. */
const LEAST_SCORE = 40;
/** Below this, rounding could pass for a signal. */
const LEAST_ENERGY = 32;
/** The strongest echo has an eighth of the power or more. */
const LEAST_SHARE_SHIFT = 3;

/** Looks for the preamble of STANAG 4539. Each part of it is compared with the last, which needs no tuning. */
export class Search4539 implements Search {
  private readonly sighting: Sighting = new Sighting();
  private readonly reference: StaticArray<i32> = newPairs(SYNC_SYMBOLS);
  private readonly echoes: StaticArray<i32> = new StaticArray<i32>(ECHOES);
  private readonly echoGains: StaticArray<i32> = newPairs(ECHOES);
  /** The results of `correlate` and of `compareParts`. */
  private real: i32 = 0;
  private imaginary: i32 = 0;
  private energy: i32 = 0;
  private next: i32 = 0;
  private bestScore: i32 = 0;
  private bestFirst: i32 = 0;

  constructor(private readonly frontEnd: FrontEnd) {
    this.tuneReference(0);
  }

  execute(_isWary: bool): Sighting | null {
    for (; this.next !== this.frontEnd.count; this.next++) {
      const first = this.next - 2 * (SYNC_SYMBOLS - 1);
      this.compareParts(first, PART_SYMBOLS);
      const score = (magnitude(this.real >> 6, this.imaginary >> 6) << 8) / ((this.energy >> 7) + LEAST_ENERGY);
      if (score < LEAST_SCORE || score <= this.bestScore) continue;
      this.bestScore = score;
      this.bestFirst = first;
    }
    if (this.bestScore === 0 || this.next - this.bestFirst <= 2 * (FRAME_SYMBOLS + ECHO_REACH)) return null;
    const isValid = this.read(this.bestFirst);
    this.bestScore = 0;
    this.tuneReference(0);
    return isValid ? this.sighting : null;
  }

  private tuneReference(tuning: i32): void {
    for (let i = 0; i < SYNC_SYMBOLS; i++) this.setReference(i, (syncPhase(i) << 29) + tuning * i);
  }

  private setReference(index: i32, angle: i32): void {
    storePair(pairAt(this.reference, index), cosine(angle) >> 4, sine(angle) >> 4);
  }

  /** Leaves the mean of `count` samples times the reference, both from `from` on, and adds to the energy. */
  private correlate(first: i32, from: i32, count: i32): void {
    let real = 0;
    let imaginary = 0;
    let energy = 0;
    for (let i = from; i < from + count; i++) {
      const sample = this.frontEnd.at(first + 2 * i);
      const reference = pairAt(this.reference, i);
      const a = i32(load<i16>(sample));
      const b = i32(load<i16>(sample, 2));
      real += a * load<i32>(reference) + b * load<i32>(reference, 4);
      imaginary += b * load<i32>(reference) - a * load<i32>(reference, 4);
      energy += powerOf(a, b) >> 6;
    }
    this.real = (real >> (SINE_SHIFT - 4)) / count;
    this.imaginary = (imaginary >> (SINE_SHIFT - 4)) / count;
    this.energy += energy;
  }

  /** Leaves the sum of each part times the conjugate of the one before. */
  private compareParts(first: i32, length: i32): void {
    let real = 0;
    let imaginary = 0;
    this.real = this.imaginary = this.energy = 0;
    for (let from = 0; from + length <= SYNC_SYMBOLS; from += length) {
      const a = this.real;
      const b = this.imaginary;
      this.correlate(first, from, length);
      real += (this.real * a + this.imaginary * b) >> 4;
      imaginary += (this.imaginary * a - this.real * b) >> 4;
    }
    this.real = real;
    this.imaginary = imaginary;
  }

  private read(first: i32): bool {
    const sighting = this.sighting;
    const gains = this.echoGains;
    sighting.tuning = 0;
    // Short parts leave no doubt of whole turns, and long ones are more exact.
    for (let length = PART_SYMBOLS; length <= SYNC_SYMBOLS / 2; length = (13 * length) / 4) {
      this.compareParts(first, length);
      sighting.tuning += angleOf(this.real, this.imaginary) / length;
      this.tuneReference(sighting.tuning);
    }
    for (let echo = 0; echo < ECHOES; echo++) {
      this.energy = 0;
      this.correlate(first + 2 * (echo - ECHO_REACH), 0, SYNC_SYMBOLS);
      this.echoes[echo] = powerOf(this.real, this.imaginary);
      storePair(pairAt(gains, echo), this.real, this.imaginary);
    }
    // At the very start of any signal a few loud parts can agree by chance, but not all of them in one phase.
    if (this.echoes[ECHO_REACH] <= (this.energy / SYNC_SYMBOLS) << (6 - LEAST_SHARE_SHIFT)) return false;
    const leastEcho = sighting.placeEchoes(first + 2 * FRAME_SYMBOLS, this.echoes);
    let rate = 0;
    let length = 0;
    for (let word = 0; word < 3; word++) {
      const quarters = this.readWord(first, WORDS_AT + word * WORD_SYMBOLS, leastEcho);
      rate = (rate << 1) | (quarters >> 1);
      length = (length << 1) | ((quarters ^ (quarters >> 1)) & 1);
    }
    if (rate < 1 || rate > RATES.length || length < 1 || length > INTERLEAVES.length) return false;
    sighting.bitsPerSecond = RATES[rate - 1];
    sighting.interleave = INTERLEAVES[length - 1];
    sighting.knownSymbols = FRAME_SYMBOLS;
    return true;
  }

  /** By how many quarter turns it is turned. */
  private readWord(first: i32, at: i32, leastEcho: i32): i32 {
    let real = 0;
    let imaginary = 0;
    for (let i = 0; i < WORD_SYMBOLS; i++) this.setReference(i, (wordPhase(i) << 29) + this.sighting.tuning * (at + i));
    for (let echo = 0; echo < ECHOES; echo++) {
      const gain = pairAt(this.echoGains, echo);
      if (this.echoes[echo] < leastEcho) continue;
      this.correlate(first + 2 * (at + echo - ECHO_REACH), 0, WORD_SYMBOLS);
      real += (this.real * load<i32>(gain) + this.imaginary * load<i32>(gain, 4)) >> 4;
      imaginary += (this.imaginary * load<i32>(gain) - this.real * load<i32>(gain, 4)) >> 4;
    }
    return (angleOf(real, imaginary) + (1 << 29)) >>> 30;
  }
}
