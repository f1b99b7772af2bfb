// Frames for the loopback. They are not AX.25, so that they cannot be taken for traffic, and any image can make them.

import { decodeLine, encodeLine } from "../modem/line-code";
import { BitSink, BitSource, NO_MORE_BITS } from "../modem/modem";

export const TEST_FRAMES = 3;
const FRAME_WORDS = 4;
/** Of zeros, which the scrambler makes into a preamble. */
const LEAD_WORDS = 4;
const TAIL_WORDS = 2;

function wordOf(frame: i32, index: i32): i32 {
  return (frame * FRAME_WORDS + index + 1) * 0x2545f491;
}

export class TestSender implements BitSource {
  private sent: i32 = 0;
  private lineBits: i32 = 0;

  start(): void {
    this.sent = 0;
  }

  nextBit(): i32 {
    const at = (this.sent >> 5) - LEAD_WORDS;
    if (at >= TEST_FRAMES * FRAME_WORDS + TAIL_WORDS) return NO_MORE_BITS;
    const word = at < 0 ? 0 : wordOf(at / FRAME_WORDS, at % FRAME_WORDS);
    const bit = encodeLine(this.lineBits, (word >> (31 - (this.sent++ & 31))) & 1, true);
    this.lineBits = (this.lineBits << 1) | bit;
    return bit;
  }
}

/** A frame is heard only if all of its bits are right. */
export class TestListener implements BitSink {
  /** A bit for each frame. */
  heard: i32 = 0;
  private lineBits: i32 = 0;
  private readonly words: StaticArray<i32> = new StaticArray<i32>(FRAME_WORDS);

  handleBit(bit: i32, _confidence: i32, _rival: i32, _time: i32): void {
    const words = this.words;
    this.lineBits = (this.lineBits << 1) | bit;
    for (let i = 0; i < FRAME_WORDS; i++)
      words[i] = (words[i] << 1) | (i + 1 < FRAME_WORDS ? words[i + 1] >>> 31 : decodeLine(this.lineBits, true));
    for (let frame = 0; frame < TEST_FRAMES; frame++) {
      let same = 0;
      while (same < FRAME_WORDS && words[same] === wordOf(frame, same)) same++;
      if (same === FRAME_WORDS) this.heard |= 1 << frame;
    }
  }
}
