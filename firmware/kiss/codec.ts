// KISS framing (Chepponis and Karn, 1987).

import { ByteRing } from "../../hal/byte-ring";
import { Counters } from "../console/counters";

const FEND = 0xc0;
const FESC = 0xdb;
const TFEND = 0xdc;
const TFESC = 0xdd;

/** Gathers one message from bytes. The first needs no leading FEND. */
export class KissDecoder {
  readonly message: StaticArray<u8>;
  length: i32 = 0;
  /** The message stays until `clear`. */
  complete: bool = false;
  private escaped: bool = false;
  private discarding: bool = false;

  constructor(
    private readonly maxBytes: i32,
    private readonly counters: Counters,
    private readonly oversizeCounter: i32,
    private readonly escapeCounter: i32,
  ) {
    this.message = new StaticArray<u8>(maxBytes);
  }

  clear(): void {
    this.length = 0;
    this.complete = this.escaped = this.discarding = false;
  }

  /** Drops the message up to the next FEND. */
  discard(counter: i32): void {
    if (!this.discarding) this.counters.add(counter);
    this.discarding = true;
  }

  /** Takes up to `maxBytes`, and stops at the end of a message. */
  takeFrom(ring: ByteRing, maxBytes: i32): void {
    for (let left = maxBytes; left > 0 && ring.length > 0 && !this.complete;) {
      const plain = this.escaped ? 0 : ring.countBefore(FEND, FESC, min(left, this.maxBytes - this.length));
      if (plain > 0) ring.popAll(this.message, plain, this.length);
      else this.handleByte(ring.pop());
      this.length += plain;
      left -= max(plain, 1);
    }
  }

  handleByte(byte: i32): void {
    if (byte === FEND) {
      if (this.escaped) this.discard(this.escapeCounter);
      if (this.discarding) this.clear();
      this.complete = this.length > 0;
    } else if (this.escaped) {
      this.escaped = false;
      // A damaged frame must not go on the air under a good FCS.
      if (byte === TFEND || byte === TFESC) this.append(byte === TFEND ? FEND : FESC);
      else this.discard(this.escapeCounter);
    } else if (byte === FESC) {
      this.escaped = true;
    } else {
      this.append(byte);
    }
  }

  private append(byte: i32): void {
    if (this.length === this.maxBytes) this.discard(this.oversizeCounter);
    else unchecked((this.message[this.length++] = u8(byte)));
  }
}

/** Holds whole messages, and escapes them only as the port has room. */
export class KissEncoder {
  readonly pending: ByteRing;
  private bytesLeft: i32 = 0;

  constructor(pendingBytes: i32) {
    this.pending = new ByteRing(pendingBytes);
  }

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

  drainInto(out: ByteRing, maxBytes: i32): void {
    const pending = this.pending;
    for (let i = 0; i < maxBytes && pending.length > 0 && out.free >= 4; i++) {
      if (this.bytesLeft === 0) {
        this.bytesLeft = pending.popPair();
        out.push(FEND);
      }
      // The last byte is left to the slow way, which ends the message.
      const plain = pending.countBefore(FEND, FESC, min(min(maxBytes - i, this.bytesLeft) - 1, out.free - 3));
      pending.moveTo(out, plain);
      this.bytesLeft -= plain;
      i += plain;
      const byte = pending.pop();
      if (byte === FEND || byte === FESC) out.push(FESC);
      out.push(byte === FEND ? TFEND : byte === FESC ? TFESC : byte);
      if (--this.bytesLeft === 0) out.push(FEND);
    }
  }
}
