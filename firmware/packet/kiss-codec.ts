// KISS framing (Chepponis and Karn, 1987), with the SMACK checksum.

import { ByteRing } from "../../hal/byte-ring";
import { Crc16 } from "../fec/crc16";
import { Counter, Counters } from "./counters";
import { MAX_FRAME_BYTES } from "./frame";

const FEND = 0xc0;
const FESC = 0xdb;
const TFEND = 0xdc;
const TFESC = 0xdd;

export const SMACK_CRC = new Crc16(0xa001);
/** The type byte, and an ACKMODE tag or a SMACK CRC. */
const MAX_MESSAGE_BYTES = MAX_FRAME_BYTES + 3;
/** The longest frame and about half a second more at 9600 baud. */
const OUTGOING_BYTES = 3200;

/** Spreads a long frame over several blocks of audio, and still outruns the air. */
export const BYTES_PER_POLL = 16;

/** Gathers one message from bytes. The first needs no leading FEND. */
export class KissDecoder {
  readonly message: StaticArray<u8> = new StaticArray<u8>(MAX_MESSAGE_BYTES);
  length: i32 = 0;
  /** The message stays until `clear`. */
  complete: bool = false;
  private escaped: bool = false;
  private discarding: bool = false;

  constructor(private readonly counters: Counters) {}

  clear(): void {
    this.length = 0;
    this.complete = this.escaped = this.discarding = false;
  }

  /** Drops the message up to the next FEND. */
  discard(reason: Counter): void {
    if (!this.discarding) this.counters.add(reason);
    this.discarding = true;
  }

  handleByte(byte: i32): void {
    if (byte === FEND) {
      if (this.escaped) this.discard(Counter.KissBadEscape);
      if (this.discarding) this.clear();
      this.complete = this.length > 0;
    } else if (this.escaped) {
      this.escaped = false;
      // A damaged frame must not go on the air under a good FCS.
      if (byte === TFEND || byte === TFESC) this.append(byte === TFEND ? FEND : FESC);
      else this.discard(Counter.KissBadEscape);
    } else if (byte === FESC) {
      this.escaped = true;
    } else {
      this.append(byte);
    }
  }

  private append(byte: i32): void {
    if (this.length === MAX_MESSAGE_BYTES) this.discard(Counter.KissOversize);
    else unchecked((this.message[this.length++] = u8(byte)));
  }
}

/** Holds whole messages, and escapes them only as the port has room. */
export class KissEncoder {
  readonly pending: ByteRing = new ByteRing(OUTGOING_BYTES);
  private bytesLeft: i32 = 0;

  clear(): void {
    this.pending.clear();
    this.bytesLeft = 0;
  }

  /** If there is room, the caller then pushes exactly `length` bytes onto `pending`. */
  begin(length: i32): bool {
    if (this.pending.free < length + 2) return false;
    this.pending.pushPair(length);
    return true;
  }

  drainInto(out: ByteRing): void {
    const pending = this.pending;
    for (let i = 0; i < BYTES_PER_POLL && pending.length > 0 && out.free >= 4; i++) {
      if (this.bytesLeft === 0) {
        this.bytesLeft = pending.popPair();
        out.push(FEND);
      }
      const byte = pending.pop();
      if (byte === FEND || byte === FESC) out.push(FESC);
      out.push(byte === FEND ? TFEND : byte === FESC ? TFESC : byte);
      if (--this.bytesLeft === 0) out.push(FEND);
    }
  }
}
