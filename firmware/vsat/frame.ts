// The radio frame (3.2), the start of its data field (4), and how long it takes.

import { MAX_DATA_BYTES, STUFFING_INTERVAL } from "./choices";

export const HEADER_BYTES = 8;
export const HEADER_PARITY_BYTES = 4;
export const CHECKSUM_BYTES = 2;
export const MIN_DATA_BYTES = 8;
export const WORD_BITS = 12;

export const RAMP_US = 320;
export const LONG_PREAMBLE_SYMBOLS = 256;
export const SHORT_PREAMBLE_SYMBOLS = 64;
export const SYNC_WORD = 0xba96;
export const SYNC_SYMBOLS = 16;
export const HEADER_SYMBOLS = WORD_BITS * (HEADER_BYTES + HEADER_PARITY_BYTES);
/** Of a BPSK data field, stuffing included. */
export const MAX_DATA_SYMBOLS = 3251;

export const HUB_ID = 0;
export const UNCONNECTED_ID = 0x1ffe;
export const BROADCAST_ID = 0x1fff;
const QPSK = 2;

/** From the start of the frame. */
export const PROTOCOL_AT = HEADER_BYTES + 2;
export const CONTENT_AT = HEADER_BYTES + 3;
/** Closes a list of allocations or of messages. */
export const END_MARK = 0xffff;
export const END_MARK_BYTES = 2;

export enum Protocol {
  Null = 0,
  Ipv4 = 2,
  Signalling = 13,
  Allocation = 14,
}

export function readField(bytes: StaticArray<u8>, at: i32, count: i32): i32 {
  let value = 0;
  for (let i = 0; i < count; i++) value = (value << 8) | bytes[at + i];
  return value;
}

/** Returns where the next field goes. */
export function writeField(bytes: StaticArray<u8>, at: i32, count: i32, value: i32): i32 {
  for (let i = 0; i < count; i++) bytes[at + i] = u8(value >> (8 * (count - 1 - i)));
  return at + count;
}

export function beginData(bytes: StaticArray<u8>, destination: i32, protocol: Protocol): void {
  writeField(bytes, HEADER_BYTES, 3, (destination << 8) | (protocol << 4));
}

/** Bit `index` of the pattern 1100, which may be negative. */
export function preambleBit(index: i32): i32 {
  return i32((index & 2) === 0);
}

export function parityBytesFor(dataBytes: i32): i32 {
  return dataBytes <= 96 ? 8 * ((dataBytes + 23) / 24) : dataBytes <= 144 ? 48 : 64;
}

function codedBytesFor(dataBytes: i32): i32 {
  return dataBytes + CHECKSUM_BYTES + parityBytesFor(dataBytes);
}

export function dataSymbols(dataBytes: i32, isQpsk: bool): i32 {
  const symbols = (WORD_BITS * codedBytesFor(dataBytes)) >> i32(isQpsk);
  return symbols + (symbols - 1) / STUFFING_INTERVAL;
}

export function frameSymbols(dataBytes: i32, isQpsk: bool, isFirst: bool): i32 {
  const preamble = isFirst ? LONG_PREAMBLE_SYMBOLS : SHORT_PREAMBLE_SYMBOLS;
  return preamble + SYNC_SYMBOLS + HEADER_SYMBOLS + dataSymbols(dataBytes, isQpsk);
}

/** The longest data field that fits; less than MIN_DATA_BYTES if none does. */
export function dataBytesWithin(symbols: i32, isQpsk: bool, isFirst: bool): i32 {
  let bytes = MAX_DATA_BYTES;
  while (bytes >= MIN_DATA_BYTES && frameSymbols(bytes, isQpsk, isFirst) > symbols) bytes--;
  return bytes;
}

function headerChecksum(bytes: StaticArray<u8>): u8 {
  let sum = 0;
  for (let i = 0; i < HEADER_BYTES - 1; i++) sum += bytes[i];
  return u8(sum + (sum >> 8));
}

export enum HeaderFault {
  None,
  Checksum,
  Length,
  Modulation,
}

export class Header {
  /** Top Synchro. */
  isFirst: bool = false;
  dataBytes: i32 = 0;
  /** The hub's slot counter, or a client's need. */
  thirdByte: i32 = 0;
  isQpsk: bool = false;
  sender: i32 = 0;
  burstCounter: i32 = 0;
  channel: i32 = 0;
  microSlot: i32 = 0;

  get symbols(): i32 {
    return frameSymbols(this.dataBytes, this.isQpsk, this.isFirst);
  }

  parse(bytes: StaticArray<u8>): HeaderFault {
    const station = readField(bytes, 3, 2);
    const burst = readField(bytes, 5, 2);
    this.isFirst = bytes[0] >= 0x80;
    this.dataBytes = readField(bytes, 0, 2) & 0x7fff;
    this.thirdByte = bytes[2];
    this.isQpsk = station >> 13 === QPSK;
    this.sender = station & 0x1fff;
    this.burstCounter = burst >> 12;
    this.channel = (burst >> 7) & 31;
    this.microSlot = burst & 127;
    if (bytes[HEADER_BYTES - 1] !== headerChecksum(bytes)) return HeaderFault.Checksum;
    if (this.dataBytes < MIN_DATA_BYTES || this.dataBytes > MAX_DATA_BYTES) return HeaderFault.Length;
    return this.isQpsk || station >> 13 === 0 ? HeaderFault.None : HeaderFault.Modulation;
  }

  emit(bytes: StaticArray<u8>): void {
    writeField(bytes, 0, 3, (i32(this.isFirst) << 23) | (this.dataBytes << 8) | this.thirdByte);
    writeField(bytes, 3, 2, ((this.isQpsk ? QPSK : 0) << 13) | this.sender);
    writeField(bytes, 5, 2, (this.burstCounter << 12) | (this.channel << 7) | (this.microSlot & 127));
    bytes[HEADER_BYTES - 1] = headerChecksum(bytes);
  }
}
