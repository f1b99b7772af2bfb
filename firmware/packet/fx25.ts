// FX.25: a 64-bit tag, then a Reed-Solomon block whose data is an ordinary HDLC frame padded with flags.

import { MAX_BLOCK, ReedSolomon } from "../fec/reed-solomon";
import { BitSource, NO_MORE_BITS } from "../modem/modem";
import { Framing } from "./frame";
import { FLAG, HdlcEncoder } from "./hdlc";

export const TAG_BYTES = 8;
export const MAX_FX25_DATA = 239;

const CODE_16 = new ReedSolomon(16, 1);
const CODE_32 = new ReedSolomon(32, 1);
const CODE_64 = new ReedSolomon(64, 1);

export class Fx25Tag {
  constructor(
    public readonly high: u32,
    public readonly low: u32,
    public readonly dataBytes: i32,
    public readonly code: ReedSolomon,
    public readonly framing: Framing,
  ) {}

  get blockBytes(): i32 {
    return this.dataBytes + this.code.parityCount;
  }

  /** Short blocks are coded with zeros between data and parity, as Dire Wolf does; the zeros are not sent. */
  get paddingBytes(): i32 {
    return MAX_BLOCK - this.blockBytes;
  }

  /** The low byte goes first. */
  byteAt(index: i32): i32 {
    return i32(((index < 4 ? this.low : this.high) >>> ((index & 3) << 3)) & 0xff);
  }
}

/** Tags 1 to 11; within each strength the longest comes first. */
export const FX25_TAGS: StaticArray<Fx25Tag> = [
  new Fx25Tag(0xb74db7df, 0x8a532f3e, 239, CODE_16, Framing.Fx25Parity16),
  new Fx25Tag(0x26ff60a6, 0x00cc8fde, 128, CODE_16, Framing.Fx25Parity16),
  new Fx25Tag(0xc7dc0508, 0xf3d9b09e, 64, CODE_16, Framing.Fx25Parity16),
  new Fx25Tag(0x8f056eb4, 0x369660ee, 32, CODE_16, Framing.Fx25Parity16),
  new Fx25Tag(0x6e260b1a, 0xc5835fae, 223, CODE_32, Framing.Fx25Parity32),
  new Fx25Tag(0xff94dc63, 0x4f1cff4e, 128, CODE_32, Framing.Fx25Parity32),
  new Fx25Tag(0x1eb7b9cd, 0xbc09c00e, 64, CODE_32, Framing.Fx25Parity32),
  new Fx25Tag(0xdbf869bd, 0x2dbb1776, 32, CODE_32, Framing.Fx25Parity32),
  new Fx25Tag(0x3adb0c13, 0xdeae2836, 191, CODE_64, Framing.Fx25Parity64),
  new Fx25Tag(0xab69db6a, 0x543188d6, 128, CODE_64, Framing.Fx25Parity64),
  new Fx25Tag(0x4a4abec4, 0xa724b796, 64, CODE_64, Framing.Fx25Parity64),
];

/** Gives the data bits of a tag and its block. */
export class Fx25Encoder implements BitSource {
  private readonly bytes: StaticArray<u8> = new StaticArray<u8>(TAG_BYTES + MAX_BLOCK);
  private bitCount: i32 = 0;
  private index: i32 = 0;

  /** Uses the shortest block that fits. Returns false, having drained `hdlc`, if none of this strength does. */
  start(hdlc: HdlcEncoder, framing: Framing): bool {
    const bytes = this.bytes;
    bytes[TAG_BYTES] = u8(FLAG);
    let used = 8;
    let partial = 0;
    for (let bit = hdlc.nextBit(); bit !== NO_MORE_BITS; bit = hdlc.nextBit()) {
      if (used === MAX_FX25_DATA * 8) return false;
      partial = (partial >> 1) | (bit << 7);
      if ((++used & 7) === 0) bytes[TAG_BYTES + (used >> 3) - 1] = u8(partial);
    }
    for (let i = FX25_TAGS.length - 1; i >= 0; i--) {
      const tag = FX25_TAGS[i];
      if (tag.framing !== framing || tag.dataBytes * 8 < used) continue;
      // Flags continue from the closing one, off the byte boundary as it is.
      const shift = used & 7;
      for (let at = used >> 3; at < tag.dataBytes; at++, partial = FLAG) {
        bytes[TAG_BYTES + at] = u8((partial >> (8 - shift)) | (FLAG << shift));
      }
      for (let at = 0; at < TAG_BYTES; at++) bytes[at] = u8(tag.byteAt(at));
      const parityAt = TAG_BYTES + tag.dataBytes;
      for (let at = 0; at < tag.paddingBytes; at++) bytes[parityAt + at] = 0;
      tag.code.parityOf(bytes, TAG_BYTES, tag.dataBytes + tag.paddingBytes, bytes, parityAt);
      this.bitCount = (TAG_BYTES + tag.blockBytes) * 8;
      this.index = 0;
      return true;
    }
    return false;
  }

  nextBit(): i32 {
    if (this.index === this.bitCount) return NO_MORE_BITS;
    const index = this.index++;
    return (i32(this.bytes[index >> 3]) >> (index & 7)) & 1;
  }
}
