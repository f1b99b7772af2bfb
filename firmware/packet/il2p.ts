// IL2P v0.6: sync word, a 13-byte header with 2 parity bytes, payload blocks, and an optional CRC.
// Bytes go high bit first, straight to the modulator.

import { ReedSolomon } from "../fec/reed-solomon";

export const SYNC_WORD = 0xf15e48;
export const SYNC_BYTES = 3;
export const HEADER_BYTES = 13;
export const CODED_HEADER_BYTES = 15;
export const MAX_PAYLOAD_BYTES = 1023;
export const TRAILER_BYTES = 4;
/** From the header to the end of the trailer. */
export const MAX_IL2P_BYTES = CODED_HEADER_BYTES + MAX_PAYLOAD_BYTES + 5 * 16 + TRAILER_BYTES;

export const HEADER_CODE = new ReedSolomon(2, 0);
const FULL_CODE = new ReedSolomon(16, 0);
const BASELINE_CODES: StaticArray<ReedSolomon> = [
  HEADER_CODE,
  new ReedSolomon(4, 0),
  new ReedSolomon(6, 0),
  new ReedSolomon(8, 0),
];

/** How a payload is cut into blocks. The baseline layout of earlier drafts has less parity. */
export class PayloadLayout {
  blockCount: i32 = 0;
  code: ReedSolomon = FULL_CODE;
  private payloadBytes: i32 = 0;
  private shortBytes: i32 = 0;

  set(payloadBytes: i32, baseline: bool): void {
    const most = baseline ? 247 : 239;
    this.payloadBytes = payloadBytes;
    this.blockCount = (payloadBytes + most - 1) / most;
    this.shortBytes = payloadBytes / max(1, this.blockCount);
    this.code = baseline ? BASELINE_CODES[this.shortBytes / 62] : FULL_CODE;
  }

  dataBytes(block: i32): i32 {
    return this.shortBytes + i32(block < this.payloadBytes - this.shortBytes * this.blockCount);
  }

  get codedBytes(): i32 {
    return this.payloadBytes + this.blockCount * this.code.parityCount;
  }
}

// The scrambler is 1 + x^4 + x^9, and starts each block with all ones behind it.
const SCRAMBLER_START = 0x1ff;

export function scramble(from: StaticArray<u8>, fromAt: i32, to: StaticArray<u8>, toAt: i32, count: i32): void {
  let sent = SCRAMBLER_START;
  for (let i = 0; i < count; i++) {
    // The nearest tap is four bits back, so a nibble can go at once.
    const byte = i32(from[fromAt + i]);
    sent = (sent << 4) | (((byte >> 4) ^ sent ^ (sent >> 5)) & 15);
    sent = (sent << 4) | ((byte ^ sent ^ (sent >> 5)) & 15);
    to[toAt + i] = u8(sent);
  }
}

export function descramble(from: StaticArray<u8>, fromAt: i32, to: StaticArray<u8>, toAt: i32, count: i32): void {
  let heard = SCRAMBLER_START;
  for (let i = 0; i < count; i++) {
    heard = (heard << 8) | from[fromAt + i];
    to[toAt + i] = u8(heard ^ (heard >> 4) ^ (heard >> 9));
  }
}

/** The Hamming (7,4) word of each nibble of the trailing CRC. */
const TRAILER_WORDS: StaticArray<u8> = [
  0x00, 0x71, 0x62, 0x13, 0x54, 0x25, 0x36, 0x47, 0x38, 0x49, 0x5a, 0x2b, 0x6c, 0x1d, 0x0e, 0x7f,
];

export function trailerByte(crc: i32, index: i32): i32 {
  return TRAILER_WORDS[(crc >> (12 - 4 * index)) & 15];
}

/**
 * Whether each of the four bytes at `at` is within a bit of its word, or two bits are wrong in all, as one wrong PSK symbol
 * leaves them. The eighth bit carries nothing.
 */
export function trailerMatches(bytes: StaticArray<u8>, at: i32, crc: i32): bool {
  let most = 0;
  let total = 0;
  for (let i = 0; i < TRAILER_BYTES; i++) {
    const wrong = popcnt((i32(bytes[at + i]) & 0x7f) ^ trailerByte(crc, i));
    most = max(most, wrong);
    total += wrong;
  }
  return most <= 1 || total <= 2;
}

/** No header bit announces the CRC. Four exact words are one, unless they are just a steady tone. */
export function looksLikeTrailer(bytes: StaticArray<u8>, at: i32): bool {
  let any = 0;
  for (let i = 0; i < TRAILER_BYTES; i++) {
    if (bytes[at + i] !== TRAILER_WORDS[bytes[at + i] & 15]) return false;
    any |= bytes[at + i];
  }
  return any !== 0;
}
