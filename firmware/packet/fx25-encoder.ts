import { clearRegister, newRegister } from "../fec/reed-solomon";
import { BitSource, NO_MORE_BITS } from "../modem/modem";
import { Framing } from "./frame";
import { FX25_TAGS, Fx25Tag, MAX_FX25_DATA, TAG_BYTES } from "./fx25";
import { FLAG, HdlcEncoder } from "./hdlc";

/** Gives the data bits of a tag and its block, working out the parity as the bytes go by. */
export class Fx25Encoder implements BitSource {
  private readonly register: StaticArray<u8> = newRegister();
  private readonly byte: StaticArray<u8> = new StaticArray<u8>(1);
  private tag: Fx25Tag = FX25_TAGS[0];
  private index: i32 = 0;
  private flagBits: i32 = 0;
  private zerosLeft: i32 = 0;

  constructor(private readonly hdlc: HdlcEncoder) {}

  /** Uses the shortest block that fits the frame that `hdlc` has just started. Returns false if none does. */
  start(length: i32, framing: Framing): bool {
    if (length > MAX_FX25_DATA) return false;
    const bits = 8 + this.hdlc.countBits();
    for (let i = FX25_TAGS.length - 1; i >= 0; i--) {
      const tag = FX25_TAGS[i];
      if (tag.framing !== framing || tag.dataBytes * 8 < bits) continue;
      this.tag = tag;
      this.index = this.flagBits = 0;
      this.zerosLeft = tag.paddingBytes;
      clearRegister(this.register);
      return true;
    }
    return false;
  }

  nextBit(): i32 {
    const tag = this.tag;
    const at = (this.index >> 3) - TAG_BYTES;
    if (at === tag.blockBytes) return NO_MORE_BITS;
    const shift = this.index++ & 7;
    if (at < 0) return (tag.byteAt(at + TAG_BYTES) >> shift) & 1;
    if (at < tag.dataBytes) return this.nextDataBit(at === 0, shift === 7);
    for (this.byte[0] = 0; this.zerosLeft > 0; this.zerosLeft--) tag.code.divide(this.register, this.byte, 0, 1);
    return (i32(this.register[at - tag.dataBytes]) >> shift) & 1;
  }

  /** A flag, the frame, and more flags, off the byte boundary as they are. */
  private nextDataBit(opening: bool, endsByte: bool): i32 {
    let bit = opening ? NO_MORE_BITS : this.hdlc.nextBit();
    if (bit === NO_MORE_BITS) bit = (FLAG >> (this.flagBits++ & 7)) & 1;
    this.byte[0] = u8((i32(this.byte[0]) >> 1) | (bit << 7));
    if (endsByte) this.tag.code.divide(this.register, this.byte, 0, 1);
    return bit;
  }
}
