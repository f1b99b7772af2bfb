// Says which frames have come: in one bitmap for 8-bit numbers, and for 16-bit ones in parts, each encoded the shorter way.

import {
  ACK_ENCODING_AT,
  ACK_IN_RUNS,
  ACK_LENGTH_AT,
  ACK_OFFSET_FRAMES,
  Dpdu,
  LONG_ACK_FIELDS,
  LONG_DATA_ACK_FIELDS,
  MAX_FIELDS,
  MOST_HEADER_ACK_BYTES,
  NO_TAIL,
  RUN_ARRIVED,
  RUN_IS_WIDE,
  RUN_LENGTH_MASK,
} from "../wire/dpdu";
import { ArqReceiver } from "./arq-receiver";

/** The least that always reaches the next offset. A longer part would only be lost more often. */
const PART_BYTES = ACK_OFFSET_FRAMES / 8;

/** `choose` a part, size a D_PDU by `fields` and `tailBytes`, and `emit` it. Bits count from the frame after the lower edge. */
export class AckWriter {
  private receiver!: ArqReceiver;
  private isWithData: bool = false;
  private from: i32 = 0;
  private to: i32 = 0;
  private isInRuns: bool = false;
  private length: i32 = 0;

  get fields(): i32 {
    if (!this.receiver.isLong) return 1 + this.length;
    if (this.isWithData) return ACK_LENGTH_AT + this.length;
    return LONG_ACK_FIELDS + (this.tailBytes === NO_TAIL ? this.length : 0);
  }

  get tailBytes(): i32 {
    return this.length > MOST_HEADER_ACK_BYTES ? this.length : NO_TAIL;
  }

  /** Where the next part starts; 0 after the last. */
  get next(): i32 {
    return this.to < this.receiver.span - 1 ? this.to : 0;
  }

  /** In a data D_PDU there is room only for the start of the first part. */
  choose(receiver: ArqReceiver, from: i32, isWithData: bool): void {
    const end = max(0, receiver.span - 1);
    const mostBytes = isWithData ? MAX_FIELDS - LONG_DATA_ACK_FIELDS : PART_BYTES;
    this.receiver = receiver;
    this.isWithData = isWithData;
    this.from = from < end ? from : 0;
    const bitmapTo = min(end, this.from + 8 * mostBytes);
    const bitmapBytes = (bitmapTo - this.from + 7) >> 3;
    if (receiver.isLong) this.writeRuns(end, mostBytes, null, 0);
    if (receiver.isLong && this.to < end && !isWithData)
      this.writeRuns(this.to - (this.to % ACK_OFFSET_FRAMES), mostBytes, null, 0);
    this.isInRuns = receiver.isLong && (this.to > bitmapTo || (this.to === bitmapTo && this.length < bitmapBytes));
    if (this.isInRuns) return;
    this.to = bitmapTo;
    this.length = bitmapBytes;
  }

  /** From field `at` on. */
  emit(dpdu: Dpdu, at: i32): void {
    const receiver = this.receiver;
    const dataAt = this.tailBytes === NO_TAIL ? dpdu.fieldsAt + at + this.fields - this.length : dpdu.tailAt;
    dpdu.setNumber(at, receiver.lowerEdge);
    if (receiver.isLong)
      dpdu.setField(at + ACK_ENCODING_AT, (this.isInRuns ? ACK_IN_RUNS : 0) | (this.from / ACK_OFFSET_FRAMES));
    if (receiver.isLong && !this.isWithData) dpdu.setField(ACK_LENGTH_AT, this.length);
    if (this.isInRuns) this.writeRuns(this.to, this.length, dpdu.bytes, dataAt);
    else this.writeBitmap(dpdu.bytes, dataAt);
  }

  private writeBitmap(bytes: StaticArray<u8>, at: i32): void {
    for (let i = 0; i < this.length; i++) {
      let byte = 0;
      for (let bit = this.from + 8 * i; bit < min(this.to, this.from + 8 * i + 8); bit++)
        byte |= i32(this.receiver.has(1 + bit)) << (bit & 7);
      bytes[at + i] = u8(byte);
    }
  }

  /** Sets `to` and `length` by the runs before `end` that fit. With no `bytes` it only measures. */
  private writeRuns(end: i32, mostBytes: i32, bytes: StaticArray<u8> | null, at: i32): void {
    this.length = 0;
    for (this.to = this.from; this.to < end;) {
      const arrived = this.receiver.has(1 + this.to);
      let more = 0;
      while (this.to + more + 1 < end && this.receiver.has(2 + this.to + more) === arrived) more++;
      const isWide = more > RUN_LENGTH_MASK;
      if (this.length + 1 + i32(isWide) > mostBytes) return;
      if (bytes)
        bytes[at + this.length] = u8((arrived ? RUN_ARRIVED : 0) | (isWide ? RUN_IS_WIDE | (more >> 8) : more));
      if (bytes && isWide) bytes[at + this.length + 1] = u8(more);
      this.length += 1 + i32(isWide);
      this.to += more + 1;
    }
  }
}
