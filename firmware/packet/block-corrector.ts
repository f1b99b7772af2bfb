import { MAX_PARITY, ReedSolomon } from "../fec/reed-solomon";
import { ReedSolomonDecoder, UNCORRECTABLE } from "../fec/reed-solomon-decoder";
import { Capture, DOUBTFUL } from "./capture";

/** The share of the parity that each attempt spends on erasures, in eighths. */
const ERASURE_EIGHTHS: StaticArray<i32> = [0, 2, 4, 5, 6];

const CONFIDENCE_LEVELS = 16;
const GUESSED_BYTES = 4;
/** A detector's error spoils one or two bits; a wrong guess changes eight on average. */
const MAX_GUESSED_BITS = 5;

/** So few bytes of real data may well be zero. */
const MAX_BLANK_BYTES = 2;

export enum Progress {
  Working,
  Corrected,
  Failed,
}

/** Corrects one Reed-Solomon block of a capture, erasing more of its least sure bytes at each attempt. */
export class BlockCorrector {
  private readonly decoder: ReedSolomonDecoder = new ReedSolomonDecoder();
  private readonly confidenceCounts: StaticArray<u8> = new StaticArray<u8>(CONFIDENCE_LEVELS);
  private readonly ranked: StaticArray<u8> = new StaticArray<u8>(MAX_PARITY);
  private capture: Capture | null = null;
  private offset: i32 = 0;
  private length: i32 = 0;
  private parityCount: i32 = 0;
  private attempt: i32 = 0;
  private erasureCount: i32 = 0;
  /** Negative until the bytes have been ranked. */
  private doubtfulCount: i32 = 0;

  /** `length` counts data and parity. */
  start(code: ReedSolomon, capture: Capture, offset: i32, length: i32): void {
    this.capture = capture;
    this.offset = offset;
    this.length = length;
    this.parityCount = code.parityCount;
    this.attempt = this.erasureCount = 0;
    this.doubtfulCount = -1;
    this.decoder.load(code, capture.bytes, offset, length);
    this.decoder.start(0);
  }

  /** After Corrected, call `apply`, or `retry` for another opinion. */
  step(): Progress {
    if (this.decoder.errataCount === UNCORRECTABLE) return this.retry() ? Progress.Working : Progress.Failed;
    return this.decoder.step() && this.decoder.errataCount !== UNCORRECTABLE ? Progress.Corrected : Progress.Working;
  }

  get usedErasures(): bool {
    return this.erasureCount > 0;
  }

  /** Returns how many bytes changed. A second call undoes the first. */
  apply(): i32 {
    return this.decoder.apply();
  }

  /** Returns false if no attempt is left. */
  retry(): bool {
    while (++this.attempt < ERASURE_EIGHTHS.length) {
      const count = min(((this.parityCount * ERASURE_EIGHTHS[this.attempt]) >> 4) << 1, this.rankBytes());
      if (count <= this.erasureCount) continue;
      for (let i = 0; i < count; i++) this.decoder.erasures[i] = this.ranked[i];
      this.erasureCount = count;
      this.decoder.start(count);
      return true;
    }
    return false;
  }

  /**
   * For a code with two parity bytes and more than one error. Any two erasures give a solution, so this
   * tries the pairs among the least sure bytes and takes the one that changes fewest bits.
   */
  guessPair(): bool {
    const ranked = this.ranked;
    const count = min(GUESSED_BYTES, this.rankBytes());
    let fewestBits = i32.MAX_VALUE;
    let first = 0;
    let second = 0;
    for (let j = 1; j < count; j++) {
      for (let i = 0; i < j; i++) {
        const bits = this.solvePair(ranked[i], ranked[j]);
        if (bits >= fewestBits) continue;
        fewestBits = bits;
        first = i;
        second = j;
      }
    }
    return count >= 2 && this.solvePair(ranked[first], ranked[second]) <= MAX_GUESSED_BITS;
  }

  /**
   * How unlikely it is, in bits, that a block beyond repair would yield this correction: the parity left
   * after erasures, less what it took to say where each error was and what it was.
   */
  evidenceBits(): i32 {
    const decoder = this.decoder;
    let bits = 8 * (this.parityCount - this.erasureCount);
    let errors = 0;
    let shakyCount = 0;
    for (let i = 0; i < decoder.errataCount; i++) {
      const position = i32(decoder.positions[i]);
      if (this.isErased(position)) continue;
      const shaky = this.confidenceAt(position) < DOUBTFUL / 2;
      if (shaky && shakyCount === 0) shakyCount = this.countBelow(DOUBTFUL / 2);
      const places = shaky ? shakyCount : this.length;
      const valueBits = popcnt(i32(decoder.values[i])) <= 2 ? 5 : 8;
      bits -= 32 - clz(places - 1) + valueBits - (31 - clz(++errors));
    }
    return bits;
  }

  /** After `apply`. Zeros are a word of every code, and are also what a steady tone or silence gives. */
  isBlank(): bool {
    const bytes = (this.capture as Capture).bytes;
    for (let i = 0; i < this.length; i++) if (bytes[this.offset + i] !== 0) return false;
    return this.length - this.parityCount > MAX_BLANK_BYTES;
  }

  countBelow(confidence: i32): i32 {
    let count = 0;
    for (let i = 0; i < this.length; i++) if (this.confidenceAt(i) < confidence) count++;
    return count;
  }

  @inline private confidenceAt(position: i32): i32 {
    return (this.capture as Capture).confidenceAt(this.offset + position);
  }

  private solvePair(first: u8, second: u8): i32 {
    const decoder = this.decoder;
    decoder.erasures[0] = first;
    decoder.erasures[1] = second;
    this.erasureCount = 2;
    decoder.start(2);
    while (!decoder.step());
    return popcnt(i32(decoder.values[0])) + popcnt(i32(decoder.values[1]));
  }

  private isErased(position: i32): bool {
    for (let i = 0; i < this.erasureCount; i++) if (i32(this.decoder.erasures[i]) === position) return true;
    return false;
  }

  /** Lists the doubtful bytes, the least sure first, by a counting sort. */
  private rankBytes(): i32 {
    if (this.doubtfulCount >= 0) return this.doubtfulCount;
    const counts = this.confidenceCounts;
    for (let i = 0; i < CONFIDENCE_LEVELS; i++) counts[i] = 0;
    for (let i = 0; i < this.length; i++) counts[this.confidenceAt(i) >> 2]++;
    let total = 0;
    for (let i = 0; i < DOUBTFUL >> 2; i++) {
      const count = i32(counts[i]);
      counts[i] = u8(total);
      total += count;
    }
    for (let i = 0; i < this.length; i++) {
      const confidence = this.confidenceAt(i);
      if (confidence >= DOUBTFUL) continue;
      const rank = i32(counts[confidence >> 2]++);
      if (rank < MAX_PARITY) this.ranked[rank] = u8(i);
    }
    this.doubtfulCount = total;
    return total;
  }
}
