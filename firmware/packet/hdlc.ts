// HDLC framing as in AX.25 2.2 sections 3.1 and 3.6 to 3.10: flags, bit stuffing and the FCS.

import { Crc16 } from "../fec/crc16";
import { BitSource, NO_MORE_BITS } from "../modem/modem";
import { MIN_FRAME_BYTES } from "./frame";

export const FLAG = 0x7e;
const FCS_BYTES = 2;
const ABORT = 0xfe;
const END_OF_ABORT = 0x7f;
const LONG_RUN = 0x1f;
const FCS_INITIAL = 0xffff;
/** What the register holds after a good frame and its FCS. */
const FCS_RESIDUE = 0xf0b8;
const FCS = new Crc16(0x8408);

export function frameCheck(frame: StaticArray<u8>, length: i32): i32 {
  return FCS.over(FCS_INITIAL, frame, length) ^ 0xffff;
}

/** Gives a frame's stuffed bytes, its FCS and the closing flag. The opening flag is the caller's. */
export class HdlcEncoder implements BitSource {
  private length: i32 = 0;
  private index: i32 = 0;
  private crc: i32 = 0;
  /** The unsent bits of the present byte, below a marker bit. */
  private pending: i32 = 0;
  private ones: i32 = 0;

  constructor(private readonly frame: StaticArray<u8>) {}

  start(length: i32): void {
    this.length = length;
    this.index = this.ones = 0;
    this.pending = 1;
    this.crc = FCS_INITIAL;
  }

  /** How many bits the frame just started will take. */
  countBits(): i32 {
    const fcs = frameCheck(this.frame, this.length);
    let bits = 8 * (this.length + FCS_BYTES + 1);
    let ones = 0;
    for (let i = 0; i < this.length + FCS_BYTES; i++) {
      const byte = i < this.length ? i32(this.frame[i]) : (fcs >> (8 * (i - this.length))) & 0xff;
      for (let rest = 0x100 | byte; rest > 1; rest >>= 1) {
        ones = rest & 1 ? ones + 1 : 0;
        if (ones < 5) continue;
        ones = 0;
        bits++;
      }
    }
    return bits;
  }

  nextBit(): i32 {
    if (this.ones === 5) {
      this.ones = 0;
      return 0;
    }
    const flagIndex = this.length + FCS_BYTES;
    if (this.pending === 1) {
      if (this.index > flagIndex) return NO_MORE_BITS;
      this.pending = 0x100 | this.byteAt(this.index++);
    }
    const bit = this.pending & 1;
    this.pending >>= 1;
    this.ones = bit && this.index <= flagIndex ? this.ones + 1 : 0;
    return bit;
  }

  private byteAt(index: i32): i32 {
    const past = index - this.length;
    if (past === FCS_BYTES) return FLAG;
    if (past >= 0) return (~this.crc >> (8 * past)) & 0xff;
    this.crc = FCS.update(this.crc, this.frame[index]);
    return this.frame[index];
  }
}

/** Finds frames in data bits. After `handleBit` returns true for a flag, the public fields describe what it closed. */
export class HdlcDecoder {
  readonly frame: StaticArray<u8>;
  /** The length without FCS if the frame is good, else 0. */
  goodLength: i32 = 0;
  /** Whole bytes with a wrong FCS: each such frame had one chance in 32768 of passing. */
  failedCheck: bool = false;
  overflowed: bool = false;
  /** Of the frame that is coming in. */
  length: i32 = 0;
  private recent: i32 = 0;
  /** The bits of the present byte, above a marker bit. */
  private partial: i32 = 0x80;
  private crc: i32 = 0;
  private inFrame: bool = false;

  constructor(maxLength: i32) {
    this.frame = new StaticArray<u8>(maxLength + FCS_BYTES);
  }

  /** Continues as if a flag had just passed. */
  reset(): void {
    this.recent = FLAG;
    this.partial = 0x80;
    this.length = 0;
    this.crc = FCS_INITIAL;
    this.inFrame = true;
  }

  @inline handleBit(bit: i32): bool {
    const recent = (this.recent >> 1) | (bit << 7);
    this.recent = recent;
    if ((recent & 0x7c) === 0x7c && (recent === FLAG || recent === ABORT || recent < 0x80)) return this.handleRun();
    const partial = this.partial;
    this.partial = (partial >> 1) | (bit << 7);
    if (partial & 1) this.handleByte();
    return false;
  }

  /** Five or more ones and a zero. A flag that is the first thing heard may look so, since its start is lost. */
  @inline get followsLongRun(): bool {
    return this.recent >> 2 === LONG_RUN;
  }

  @inline get followsAbort(): bool {
    return this.recent === END_OF_ABORT;
  }

  /** Five ones, then a stuffed zero, a flag or an abort. */
  private handleRun(): bool {
    if (this.recent === ABORT) this.inFrame = false;
    if (this.recent !== FLAG) return false;
    // Seven bits of the flag have gone in as data.
    const whole = this.inFrame && (this.partial & 1) !== 0;
    this.overflowed = whole && this.length > this.frame.length;
    const checked = whole && !this.overflowed && this.length >= MIN_FRAME_BYTES + FCS_BYTES;
    this.failedCheck = checked && this.crc !== FCS_RESIDUE;
    this.goodLength = checked && this.crc === FCS_RESIDUE ? this.length - FCS_BYTES : 0;
    this.reset();
    return true;
  }

  private handleByte(): void {
    const byte = this.partial;
    this.partial = 0x80;
    if (!this.inFrame) return;
    if (this.length < this.frame.length) unchecked((this.frame[this.length] = u8(byte)));
    if (this.length <= this.frame.length) this.length++;
    this.crc = FCS.update(this.crc, byte);
  }
}
