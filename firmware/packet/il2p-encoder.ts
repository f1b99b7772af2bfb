import { MAX_BLOCK } from "../fec/reed-solomon";
import { BitSource, NO_MORE_BITS } from "../modem/modem";
import { frameCheck } from "./hdlc";
import {
  CODED_HEADER_BYTES,
  HEADER_BYTES,
  HEADER_CODE,
  MAX_PAYLOAD_BYTES,
  PayloadLayout,
  SYNC_BYTES,
  SYNC_WORD,
  scramble,
  TRAILER_BYTES,
  trailerByte,
} from "./il2p";
import { Il2pHeader } from "./il2p-header";

export enum Il2pParity {
  /** 16 bytes a block, announced in the header as deployed receivers expect. */
  Full,
  Baseline,
  /** 16 bytes a block with the header bit clear, as in the examples of draft 0.6. */
  Unannounced,
}

/** Gives the line bits of one IL2P packet, coding each block as it is needed. */
export class Il2pEncoder implements BitSource {
  private readonly header: Il2pHeader = new Il2pHeader();
  private readonly layout: PayloadLayout = new PayloadLayout();
  private readonly bytes: StaticArray<u8> = new StaticArray<u8>(MAX_BLOCK);
  private bitCount: i32 = 0;
  private index: i32 = 0;
  private block: i32 = 0;
  private consumed: i32 = 0;
  private trailerDue: bool = false;

  constructor(private readonly frame: StaticArray<u8>) {}

  /** Returns false if the frame is too long for IL2P. */
  start(length: i32, parity: Il2pParity, withCrc: bool): bool {
    this.consumed = this.header.describe(this.frame, length, parity === Il2pParity.Full);
    if (length - this.consumed > MAX_PAYLOAD_BYTES) return false;
    this.layout.set(length - this.consumed, parity === Il2pParity.Baseline);
    for (let i = 0; i < SYNC_BYTES; i++) this.bytes[i] = u8(SYNC_WORD >> (16 - 8 * i));
    scramble(this.header.bytes, 0, this.bytes, SYNC_BYTES, HEADER_BYTES);
    HEADER_CODE.encode(this.bytes, SYNC_BYTES, HEADER_BYTES);
    this.bitCount = (SYNC_BYTES + CODED_HEADER_BYTES) * 8;
    this.index = this.block = 0;
    this.trailerDue = withCrc;
    return true;
  }

  nextBit(): i32 {
    if (this.index === this.bitCount) {
      this.index = 0;
      this.bitCount = this.refill() * 8;
      if (this.bitCount === 0) return NO_MORE_BITS;
    }
    const index = this.index++;
    return (i32(this.bytes[index >> 3]) >> (7 - (index & 7))) & 1;
  }

  private refill(): i32 {
    if (this.block < this.layout.blockCount) {
      const count = this.layout.dataBytes(this.block++);
      scramble(this.frame, this.consumed, this.bytes, 0, count);
      this.layout.code.encode(this.bytes, 0, count);
      this.consumed += count;
      return count + this.layout.code.parityCount;
    }
    if (!this.trailerDue) return 0;
    this.trailerDue = false;
    const crc = frameCheck(this.frame, this.consumed);
    for (let i = 0; i < TRAILER_BYTES; i++) this.bytes[i] = u8(trailerByte(crc, i));
    return TRAILER_BYTES;
  }
}
