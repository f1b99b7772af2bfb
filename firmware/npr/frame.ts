// NPR section 4: a length byte, the TDMA byte, then the raw bytes under FEC.

import { LENGTH_BIAS } from "../../hal/packet-radio";
import { ALL_PARTS, DATA_PARTS, encodeParts, PartsDecoder, Verdict } from "../fec/xor-parts";

const TDMA_AT = 1;
const BLOCK_AT = 2;

// In the raw bytes.
const CLIENT_AT = 0;
const PROTOCOL_AT = 1;
export const CONTENT_AT = 2;
export const MIN_RAW_BYTES = 66;
export const MAX_RAW_BYTES = 255;

export const MAX_CLIENTS = 7;
export const DISCOVERY_ID = 0x7e;
/** Also the master's own ID in signalling. */
export const BROADCAST_ID = 0x7f;
export const NO_ID = -1;

export enum Protocol {
  Null = 0x00,
  Ipv4 = 0x02,
  Signalling = 0x1e,
  Allocation = 0x1f,
}

// In the TDMA byte.
const DOWNLINK = 0x40;
const TOP = 0x20;
export const COUNTER_MASK = 0x1f;
export const MAX_NEED = 30;

/** The size that an NPR-70 gives it. */
const NULL_RAW_BYTES = 70;

function withParity(bits: i32): i32 {
  return bits | ((popcnt(bits) & 1) << 7);
}

function hasParity(byte: i32): bool {
  return (popcnt(byte) & 1) === 0;
}

export function downlinkByte(top: bool, counter: i32): i32 {
  return withParity(DOWNLINK | (top ? TOP : 0) | (counter & COUNTER_MASK));
}

export function uplinkByte(top: bool, need: i32): i32 {
  return withParity((top ? TOP : 0) | min(need, MAX_NEED));
}

function partBytesFor(rawBytes: i32): i32 {
  return (max(rawBytes, MIN_RAW_BYTES) + DATA_PARTS - 1) / DATA_PARTS;
}

export function frameBytesFor(rawBytes: i32): i32 {
  return BLOCK_AT + ALL_PARTS * (partBytesFor(rawBytes) + 1);
}

/** The most raw bytes that a frame of `frameBytes` or less can hold. */
export function rawBytesIn(frameBytes: i32): i32 {
  return min(MAX_RAW_BYTES, DATA_PARTS * (((frameBytes - BLOCK_AT) >> 2) - 1));
}

export function beginRaw(raw: StaticArray<u8>, clientId: i32, protocol: Protocol): void {
  raw[CLIENT_AT] = u8(withParity(clientId));
  raw[PROTOCOL_AT] = u8(protocol);
}

export function emitNull(raw: StaticArray<u8>, clientId: i32): i32 {
  beginRaw(raw, clientId, Protocol.Null);
  for (let i = CONTENT_AT; i < NULL_RAW_BYTES; i++) raw[i] = 0;
  return NULL_RAW_BYTES;
}

/** Pads `raw` with zeros, and returns the frame's length. */
export function emitFrame(raw: StaticArray<u8>, rawBytes: i32, tdmaByte: i32, frame: StaticArray<u8>): i32 {
  const partBytes = partBytesFor(rawBytes);
  const length = frameBytesFor(rawBytes);
  for (let i = rawBytes; i < DATA_PARTS * partBytes; i++) raw[i] = 0;
  frame[0] = u8(length - LENGTH_BIAS);
  frame[TDMA_AT] = u8(tdmaByte);
  encodeParts(raw, partBytes, frame, BLOCK_AT);
  return length;
}

/** A frame as it was heard. The TDMA byte and the FEC block can each survive without the other. */
export class HeardFrame {
  readonly raw: StaticArray<u8> = new StaticArray<u8>(MAX_RAW_BYTES);
  /** 0 if the block could not be read. */
  rawBytes: i32 = 0;
  /** Whether the length byte is one that a sender can give, and all its bytes came. */
  isWhole: bool = false;
  verdict: Verdict = Verdict.Lost;
  badParts: i32 = 0;
  /** NO_ID if its parity is wrong. Known, though less surely, even when the block could not be read. */
  clientId: i32 = NO_ID;
  private tdmaByte: i32 = 0;
  private readonly decoder: PartsDecoder = new PartsDecoder();

  /** Whether the next three can be believed. */
  get hasTdmaByte(): bool {
    return hasParity(this.tdmaByte);
  }

  get isDownlink(): bool {
    return (this.tdmaByte & DOWNLINK) !== 0;
  }

  get isTop(): bool {
    return (this.tdmaByte & TOP) !== 0;
  }

  /** The master's frame counter, or a client's need. */
  get tdmaCount(): i32 {
    return this.tdmaByte & COUNTER_MASK;
  }

  get protocol(): i32 {
    return this.raw[PROTOCOL_AT];
  }

  parse(frame: StaticArray<u8>, length: i32): void {
    const blockBytes = length - BLOCK_AT;
    const partBytes = blockBytes / ALL_PARTS - 1;
    this.isWhole = length === i32(frame[0]) + LENGTH_BIAS && blockBytes % ALL_PARTS === 0;
    this.tdmaByte = frame[TDMA_AT];
    this.verdict = this.isWhole ? this.decoder.decode(frame, BLOCK_AT, partBytes, this.raw) : Verdict.Lost;
    this.badParts = this.isWhole ? this.decoder.badParts : ALL_PARTS;
    this.rawBytes = this.verdict < Verdict.Lost ? DATA_PARTS * partBytes : 0;
    const clientByte = i32(this.rawBytes > 0 ? this.raw[CLIENT_AT] : frame[BLOCK_AT + CLIENT_AT]);
    this.clientId = hasParity(clientByte) ? clientByte & 0x7f : NO_ID;
  }
}
