// FX.25: a 64-bit tag, then a Reed-Solomon block whose data is an ordinary HDLC frame padded with flags.

import { MAX_BLOCK, ReedSolomon } from "../fec/reed-solomon";
import { Framing } from "./frame";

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
