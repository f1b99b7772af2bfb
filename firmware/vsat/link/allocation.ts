import { readField, writeField } from "../frame";

export const ALLOCATION_BYTES = 4;

/** Some slots on one channel, for one station (4.3). */
export class Allocation {
  station: i32 = 0;
  channel: i32 = 0;
  slots: i32 = 0;
  firstSlot: i32 = 0;

  parse(bytes: StaticArray<u8>, at: i32): void {
    const fields = readField(bytes, at, ALLOCATION_BYTES);
    this.station = fields >>> 19;
    this.channel = (fields >> 13) & 63;
    this.slots = (fields >> 8) & 31;
    this.firstSlot = fields & 255;
  }

  emit(bytes: StaticArray<u8>, at: i32): i32 {
    return writeField(
      bytes,
      at,
      ALLOCATION_BYTES,
      (this.station << 19) | (this.channel << 13) | (this.slots << 8) | this.firstSlot,
    );
  }
}
