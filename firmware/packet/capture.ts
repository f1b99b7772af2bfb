import { copyBytes } from "../../hal/copy-bytes";
import { CLEAN_CONFIDENCE } from "../modem/modem";
import { Span } from "./frame";

/** Decisions surer than this are not worth remembering. */
export const DOUBTFUL = (CLEAN_CONFIDENCE * 5) / 8;
/** The most confidence that a capture can hold. */
export const SURE = 60;
/** One wrong line bit spoils data up to this many bytes later. */
const SPOILED_AHEAD = 4;
/** The doubt of a toss-up. */
export const ONE_ERROR = 256;

/**
 * Roughly the chance that a decision is wrong. Near the point where frames start to fail, the odds
 * halve with every three steps of confidence; on better signals hardly any decision counts.
 */
export function doubtOf(confidence: i32): i32 {
  const thirds = confidence * 86;
  return (ONE_ERROR - ((thirds & 0xff) >> 1)) >> (thirds >> 8);
}

export enum CaptureKind {
  Repair,
  Fx25,
  Il2p,
}

/** Received bits that need more work than a detector has time for, with how sure each byte is. */
export class Capture {
  readonly bytes: StaticArray<u8>;
  readonly span: Span = new Span();
  kind: CaptureKind = CaptureKind.Repair;
  /** The FX.25 tag's index, the IL2P layout, or for a repair the line code's spread. */
  variant: i32 = 0;
  bitCount: i32 = 0;
  /** The sum of `doubtOf` over all decisions: the number of errors to expect. */
  doubt: i32 = 0;
  /** A nibble for each byte, a quarter of its confidence: memory is short. */
  private readonly confidences: StaticArray<u8>;

  constructor(size: i32) {
    this.bytes = new StaticArray<u8>(size);
    this.confidences = new StaticArray<u8>((size + SPOILED_AHEAD + 1) >> 1);
  }

  begin(kind: CaptureKind, variant: i32, time: i32): void {
    this.kind = kind;
    this.variant = variant;
    this.span.set(time, time);
    this.bitCount = this.doubt = 0;
    for (let i = 0; i < SPOILED_AHEAD; i++) this.setConfidence(i, SURE);
  }

  confidenceAt(index: i32): i32 {
    return ((i32(this.confidences[index >> 1]) >> ((index & 1) << 2)) & 15) << 2;
  }

  setConfidence(index: i32, confidence: i32): void {
    const shift = (index & 1) << 2;
    const others = i32(this.confidences[index >> 1]) & (0xf0 >> shift);
    this.confidences[index >> 1] = u8(others | ((confidence >> 2) << shift));
  }

  /** Stores bits in the order they came, the first of each byte lowest. */
  @inline appendLowFirst(bit: i32): void {
    const index = this.advance();
    unchecked((this.bytes[index] = u8((this.bytes[index] >> 1) | (bit << 7))));
  }

  @inline appendHighFirst(bit: i32): void {
    const index = this.advance();
    unchecked((this.bytes[index] = u8((i32(this.bytes[index]) << 1) | bit)));
  }

  @inline private advance(): i32 {
    const count = this.bitCount++;
    if ((count & 7) === 0) this.setConfidence((count >> 3) + SPOILED_AHEAD, SURE);
    return count >> 3;
  }

  /** Lowers the confidence of every byte that the last decision's rival would change. */
  noteDoubt(confidence: i32, rival: i32, spread: i32): void {
    this.doubt += doubtOf(confidence);
    for (let at = this.bitCount - 1; rival !== 0 && at >= 0; at--, rival >>>= 1) {
      if ((rival & 1) === 0) continue;
      for (let index = at >> 3, bits = spread << (at & 7); bits !== 0; index++, bits >>>= 8) {
        if (bits & 0xff && confidence < this.confidenceAt(index)) this.setConfidence(index, confidence);
      }
    }
  }

  /** Takes over the whole bytes of another capture. */
  copyFrom(other: Capture): void {
    const count = other.bitCount >> 3;
    copyBytes(other.bytes, 0, this.bytes, 0, count);
    copyBytes(other.confidences, 0, this.confidences, 0, (count + SPOILED_AHEAD + 1) >> 1);
    this.bitCount = count << 3;
    this.doubt = other.doubt;
  }
}
