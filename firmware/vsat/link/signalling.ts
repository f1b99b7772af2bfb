// The lists of messages in a signalling frame (4.4).

import { copyBytes } from "../../../hal/copy-bytes";
import { CALLSIGN_BYTES, Callsign } from "../../npr/callsign";
import {
  BROADCAST_ID,
  beginData,
  CONTENT_AT,
  END_MARK,
  END_MARK_BYTES,
  HEADER_BYTES,
  MIN_DATA_BYTES,
  Protocol,
  readField,
  writeField,
} from "../frame";
import { Peer } from "./peers";

export enum Message {
  Who = 0x01,
  Request = 0x05,
  Acknowledge = 0x06,
  Refuse = 0x07,
  Channel = 0x11,
  Timing = 0x12,
  Network = 0x21,
  Routes = 0x22,
  Ranges = 0x24,
}

export enum Refusal {
  None = 0,
  NoAddresses = 2,
  TooManyClients = 3,
  TooLarge = 4,
}

export const RANGE_BYTES = 6;
/** By their codes (4.4.5). */
export const SYMBOL_RATES: StaticArray<i32> = [100, 50, 200];
const MESSAGE_HEADER_BYTES = 2;

/** 0 for a type whose length varies, or that we do not know. */
function lengthOf(type: i32): i32 {
  if (type === Message.Who) return 23;
  if (type === Message.Request) return 25;
  if (type === Message.Acknowledge) return 27;
  if (type === Message.Refuse) return 21;
  if (type === Message.Channel) return 5;
  if (type === Message.Timing) return 8;
  return type === Message.Network ? 13 : 0;
}

/** Ends a list of messages or of allocations at `at`. Returns the length of the data field. */
export function closeList(frame: StaticArray<u8>, at: i32): i32 {
  let end = writeField(frame, at, END_MARK_BYTES, END_MARK);
  while (end < HEADER_BYTES + MIN_DATA_BYTES) frame[end++] = 0;
  return end - HEADER_BYTES;
}

export class MessageWriter {
  private at: i32 = 0;
  private limit: i32 = 0;

  constructor(private readonly frame: StaticArray<u8>) {}

  /** What one more message could hold. */
  get room(): i32 {
    return this.limit - this.at - MESSAGE_HEADER_BYTES;
  }

  /** `room` is for the whole data field. */
  open(room: i32): MessageWriter {
    this.at = CONTENT_AT;
    this.limit = HEADER_BYTES + room - END_MARK_BYTES;
    return this;
  }

  /** If this is true, the caller writes exactly the message's fields. */
  begin(type: Message, length: i32 = lengthOf(type)): bool {
    if (length > this.room) return false;
    this.field(1, type).field(1, length);
    return true;
  }

  field(bytes: i32, value: i32): MessageWriter {
    this.at = writeField(this.frame, this.at, bytes, value);
    return this;
  }

  callsign(callsign: Callsign): MessageWriter {
    copyBytes(callsign.bytes, 0, this.frame, this.at, CALLSIGN_BYTES);
    this.at += CALLSIGN_BYTES;
    return this;
  }

  range(peer: Peer): MessageWriter {
    return this.field(2, peer.firstIp).field(2, peer.ipCount);
  }

  who(peer: Peer): bool {
    if (!this.begin(Message.Who)) return false;
    this.field(2, peer.id).callsign(peer.callsign).field(1, 0).range(peer);
    return true;
  }

  /** Returns the length of the data field, or 0 if it has no message. */
  close(): i32 {
    if (this.at === CONTENT_AT) return 0;
    beginData(this.frame, BROADCAST_ID, Protocol.Signalling);
    return closeList(this.frame, this.at);
  }
}

export class MessageReader {
  type: i32 = 0;
  private frame: StaticArray<u8> | null = null;
  private at: i32 = 0;
  private end: i32 = 0;

  /** Of this message. */
  get bytesLeft(): i32 {
    return this.end - this.at;
  }

  /** Returns false unless every message lies within the frame and is long enough, and the end mark follows them. */
  open(frame: StaticArray<u8>, length: i32): bool {
    this.frame = frame;
    this.end = CONTENT_AT;
    for (let at = CONTENT_AT; at + END_MARK_BYTES <= length; at += MESSAGE_HEADER_BYTES + frame[at + 1]) {
      if (readField(frame, at, END_MARK_BYTES) === END_MARK) return true;
      if (i32(frame[at + 1]) < lengthOf(frame[at])) return false;
      if (i32(frame[at]) === Message.Ranges && frame[at + 1] % RANGE_BYTES !== 0) return false;
    }
    return false;
  }

  next(): bool {
    this.at = this.end;
    this.type = this.field(1);
    const length = this.field(1);
    this.end = this.at + length;
    return ((this.type << 8) | length) !== END_MARK;
  }

  field(bytes: i32): i32 {
    this.at += bytes;
    return readField(this.frame as StaticArray<u8>, this.at - bytes, bytes);
  }

  callsign(into: Callsign): void {
    into.read(this.frame as StaticArray<u8>, this.at);
    this.at += CALLSIGN_BYTES;
  }
}
