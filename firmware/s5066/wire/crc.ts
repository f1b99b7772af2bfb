// C.3.2.8 and C.3.2.11. Both are reflected, start at zero, and go low byte first.

import { Crc16 } from "../../fec/crc16";

export const HEADER_CRC = new Crc16(0x9299);

/** A table for whole bytes would cost a kilobyte of memory. */
const NIBBLES = new StaticArray<u32>(16);
for (let nibble: u32 = 0; nibble < 16; nibble++) {
  let crc = nibble;
  for (let bit = 0; bit < 4; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0xf3a4e550 : crc >>> 1;
  NIBBLES[nibble] = crc;
}

export function segmentCrc(bytes: StaticArray<u8>, start: i32, end: i32): u32 {
  let crc: u32 = 0;
  for (let i = start; i < end; i++) {
    crc ^= bytes[i];
    crc = (crc >>> 4) ^ unchecked(NIBBLES[crc & 15]);
    crc = (crc >>> 4) ^ unchecked(NIBBLES[crc & 15]);
  }
  return crc;
}
