// Reads an acknowledgement of either edition, in either encoding, as runs of frames.

import {
  ACK_ENCODING_AT,
  ACK_IN_RUNS,
  ACK_LENGTH_AT,
  ACK_OFFSET_FRAMES,
  DATA_FIELDS,
  Dpdu,
  LONG_ACK_FIELDS,
  NO_TAIL,
  RUN_ARRIVED,
  RUN_IS_WIDE,
  RUN_LENGTH_MASK,
  Type,
} from "../wire/dpdu";

export class AckReader {
  /** The oldest frame that the receiver lacks. */
  lowerEdge: i32 = 0;
  /** Whether the frames past its last run are missing too. A long acknowledgement may be one part of several. */
  isWhole: bool = false;
  /** The present run, counted from the lower edge, and what became of it. */
  from: i32 = 0;
  to: i32 = 0;
  arrived: bool = false;
  private bytes!: StaticArray<u8>;
  private isInRuns: bool = false;
  private bit: i32 = 0;
  private endBit: i32 = 0;

  /** Follow with `next`. */
  open(dpdu: Dpdu): void {
    const at = dpdu.kind === Type.DataAck ? DATA_FIELDS + i32(dpdu.isLong) : 0;
    const isAlone = dpdu.type === Type.LongAck;
    const encoding = dpdu.isLong ? dpdu.field(at + ACK_ENCODING_AT) : 0;
    const dataAt = isAlone ? LONG_ACK_FIELDS : at + (dpdu.isLong ? ACK_LENGTH_AT : 1);
    const hasTail = isAlone && dpdu.tailBytes !== NO_TAIL;
    const length = !hasTail ? dpdu.fieldCount - dataAt : dpdu.isIntact ? dpdu.tailBytes : 0;
    this.bytes = dpdu.bytes;
    this.lowerEdge = dpdu.number(at);
    this.isWhole = !dpdu.isLong;
    this.isInRuns = (encoding & ACK_IN_RUNS) !== 0;
    this.to = 1 + (isAlone ? ACK_OFFSET_FRAMES * (encoding & ~ACK_IN_RUNS) : 0);
    this.bit = 8 * (hasTail ? dpdu.tailAt : dpdu.fieldsAt + dataAt);
    this.endBit = this.bit + 8 * length;
  }

  /** Returns false when there are no more runs. One that is cut short is left out. */
  next(): bool {
    if (this.bit >= this.endBit) return false;
    const byte = i32(this.bytes[this.bit >> 3]);
    this.from = this.to++;
    if (!this.isInRuns) {
      this.arrived = ((byte >> (this.bit++ & 7)) & 1) !== 0;
      return true;
    }
    const isWide = (byte & RUN_IS_WIDE) !== 0;
    this.bit += isWide ? 16 : 8;
    if (this.bit > this.endBit) return false;
    this.arrived = (byte & RUN_ARRIVED) !== 0;
    this.to += isWide ? ((byte & RUN_LENGTH_MASK) << 8) | this.bytes[(this.bit >> 3) - 1] : byte & RUN_LENGTH_MASK;
    return true;
  }
}
