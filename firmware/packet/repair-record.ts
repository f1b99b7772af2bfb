import { doubtOf } from "./capture";

/** About 380 bytes: enough for 256 bytes of information behind a full path. */
export const MAX_REPAIR_BITS = 3200;
export const SUSPECT_COUNT = 7;

// The layout of a record, which is also how it lies in a capture: the suspects, then the data bits.
const SUSPECT_BYTES = 8;
const RIVAL = 0;
const POSITION = 4;
const CONFIDENCE = 6;
export const BITS_OFFSET = SUSPECT_COUNT * SUSPECT_BYTES;
const NO_SUSPECT = 0xffff;

function suspectAt(record: StaticArray<u8>, index: i32): usize {
  return changetype<usize>(record) + index * SUSPECT_BYTES;
}

export function suspectConfidence(record: StaticArray<u8>, index: i32): i32 {
  return load<u16>(suspectAt(record, index), CONFIDENCE);
}

export function suspectRival(record: StaticArray<u8>, index: i32): i32 {
  return load<i32>(suspectAt(record, index), RIVAL);
}

export function suspectPosition(record: StaticArray<u8>, index: i32): i32 {
  return load<u16>(suspectAt(record, index), POSITION);
}

/** The data bits since the last flag, still stuffed, and the least sure decisions among them. */
export class RepairRecord {
  readonly bytes: StaticArray<u8> = new StaticArray<u8>(BITS_OFFSET + MAX_REPAIR_BITS / 8);
  bitCount: i32 = 0;
  /** The sum of `doubtOf` over all decisions. */
  doubt: i32 = 0;
  private surestSuspect: i32 = 0;

  reset(): void {
    this.bitCount = this.doubt = this.surestSuspect = 0;
    for (let i = 0; i < SUSPECT_COUNT; i++) store<u16>(suspectAt(this.bytes, i), NO_SUSPECT, CONFIDENCE);
  }

  /** Counting stops one past the limit. */
  @inline append(bit: i32): void {
    const count = this.bitCount;
    if (count < MAX_REPAIR_BITS) {
      const index = BITS_OFFSET + (count >> 3);
      unchecked((this.bytes[index] = u8(((count & 7) === 0 ? 0 : i32(this.bytes[index])) | (bit << (count & 7)))));
    }
    this.bitCount = min(count, MAX_REPAIR_BITS) + 1;
  }

  noteDoubt(confidence: i32, rival: i32): void {
    const bytes = this.bytes;
    this.doubt = min(this.doubt + doubtOf(confidence), 1 << 30);
    if (confidence >= suspectConfidence(bytes, this.surestSuspect)) return;
    const suspect = suspectAt(bytes, this.surestSuspect);
    store<i32>(suspect, rival, RIVAL);
    store<u16>(suspect, this.bitCount - 1, POSITION);
    store<u16>(suspect, confidence, CONFIDENCE);
    let surest = 0;
    for (let i = 1; i < SUSPECT_COUNT; i++)
      if (suspectConfidence(bytes, i) > suspectConfidence(bytes, surest)) surest = i;
    this.surestSuspect = surest;
  }
}
