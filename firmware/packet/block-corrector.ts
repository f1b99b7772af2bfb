import { ReedSolomon } from "../fec/reed-solomon";
import { ReedSolomonDecoder, UNCORRECTABLE } from "../fec/reed-solomon-decoder";
import { Capture, DOUBTFUL } from "./capture";

/** The share of the parity that each attempt spends on erasures, in eighths. */
const ERASURE_EIGHTHS: StaticArray<i32> = [0, 2, 4, 5, 6];

export enum Progress {
  Working,
  Corrected,
  Failed,
}

/** Corrects one Reed-Solomon block of a capture, erasing more of its least sure bytes at each attempt. */
export class BlockCorrector {
  private readonly decoder: ReedSolomonDecoder = new ReedSolomonDecoder();
  private readonly confidenceCounts: StaticArray<u8> = new StaticArray<u8>(DOUBTFUL);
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
    if (!this.decoder.step()) return Progress.Working;
    if (this.decoder.errataCount !== UNCORRECTABLE) return Progress.Corrected;
    return this.retry() ? Progress.Working : Progress.Failed;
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
      if (this.erase(((this.parityCount * ERASURE_EIGHTHS[this.attempt]) >> 4) << 1)) return true;
    }
    return false;
  }

  /** Starts again with up to `count` erasures. Returns false if that is no more than last time. */
  erase(count: i32): bool {
    const possible = min(count, this.rankBytes());
    if (possible <= this.erasureCount) return false;
    this.erasureCount = possible;
    this.decoder.start(possible);
    return true;
  }

  /**
   * How unlikely it is, in bits, that a block beyond repair would yield this correction: the parity left
   * after erasures, less what it took to say where each error was and what it was.
   */
  evidenceBits(): i32 {
    const decoder = this.decoder;
    let bits = 8 * (this.parityCount - this.erasureCount);
    let errors = 0;
    for (let i = 0; i < decoder.errataCount; i++) {
      const position = i32(decoder.positions[i]);
      if (this.isErased(position)) continue;
      const confidence = this.confidenceAt(position);
      const places = confidence < DOUBTFUL / 2 ? this.countBelow(DOUBTFUL / 2) : this.length;
      const valueBits = popcnt(i32(decoder.values[i])) <= 2 ? 5 : 8;
      bits -= 32 - clz(places - 1) + valueBits - (31 - clz(++errors));
    }
    return bits;
  }

  countBelow(confidence: i32): i32 {
    let count = 0;
    for (let i = 0; i < this.length; i++) if (this.confidenceAt(i) < confidence) count++;
    return count;
  }

  @inline private confidenceAt(position: i32): i32 {
    return (this.capture as Capture).confidenceAt(this.offset + position);
  }

  private isErased(position: i32): bool {
    for (let i = 0; i < this.erasureCount; i++) if (i32(this.decoder.erasures[i]) === position) return true;
    return false;
  }

  /** Lists the doubtful bytes as erasures, the least sure first, by a counting sort. */
  private rankBytes(): i32 {
    if (this.doubtfulCount >= 0) return this.doubtfulCount;
    const counts = this.confidenceCounts;
    for (let i = 0; i < DOUBTFUL; i++) counts[i] = 0;
    for (let i = 0; i < this.length; i++) if (this.confidenceAt(i) < DOUBTFUL) counts[this.confidenceAt(i)]++;
    let total = 0;
    for (let i = 0; i < DOUBTFUL; i++) {
      const count = i32(counts[i]);
      counts[i] = u8(total);
      total += count;
    }
    for (let i = 0; i < this.length; i++) {
      if (this.confidenceAt(i) >= DOUBTFUL) continue;
      const rank = i32(counts[this.confidenceAt(i)]++);
      if (rank < this.parityCount) this.decoder.erasures[rank] = u8(i);
    }
    this.doubtfulCount = total;
    return total;
  }
}
