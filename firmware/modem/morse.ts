import { BLOCK_MS, BLOCK_SAMPLES, SAMPLE_RATE_HZ } from "../../hal/audio";
import { cosine, SINE_ONE, SINE_SHIFT, sine, turns } from "../dsp/sine";

/** 20 words a minute. */
const DOT_BLOCKS = 6;
const TONE_HZ = 1000;
/** Each element rises and falls over half a block, so that it does not click. */
const EDGE_SAMPLES = BLOCK_SAMPLES / 2;
const EDGE_STEP = i32.MAX_VALUE / EDGE_SAMPLES;
const LETTER_GAP_DOTS = 3;
const FIRST_SIGN = 0x2f;
const FIRST_LETTER = 0x41;
/** Of the stroke, the digits and the letters. The first element is lowest, a dash is 1, and a further 1 marks the end. */
const CODES: StaticArray<u8> = [
  41, 63, 62, 60, 56, 48, 32, 33, 35, 39, 47, 6, 17, 21, 9, 2, 20, 11, 16, 4, 30, 13, 18, 7, 5, 15, 22, 27, 10, 8, 3,
  12, 24, 14, 25, 29, 19,
];
const SIGNS = 11;

/** 0 for anything but a capital, a digit or a stroke. */
export function morseCode(letter: i32): i32 {
  if (letter >= FIRST_SIGN && letter < FIRST_SIGN + SIGNS) return CODES[letter - FIRST_SIGN];
  return letter >= FIRST_LETTER && letter < FIRST_LETTER + 26 ? CODES[SIGNS + letter - FIRST_LETTER] : 0;
}

/** Sends a text that ends at the first letter with no code. */
export class MorseSender {
  private readonly step: i32 = turns(TONE_HZ, SAMPLE_RATE_HZ);
  private index: i32 = 0;
  private code: i32 = 1;
  private gapBlocks: i32 = 0;
  private toneBlocks: i32 = 0;
  private isRising: bool = false;

  constructor(private readonly text: StaticArray<u8>) {}

  get lengthMs(): i32 {
    let dots = 0;
    for (let i = 0; this.codeAt(i) !== 0; i++) {
      const elements = 31 - clz(this.codeAt(i));
      dots += LETTER_GAP_DOTS - 1 + 2 * (elements + popcnt(this.codeAt(i)) - 1);
    }
    return dots * DOT_BLOCKS * BLOCK_MS;
  }

  start(): void {
    this.index = this.gapBlocks = this.toneBlocks = 0;
    this.code = 1;
  }

  /** Fills the block. Returns false, with silence, once all has gone. */
  execute(amplitude: i32, block: StaticArray<i16>): bool {
    const isSending = this.toneBlocks > 0 || this.takeElement();
    const isOn = isSending && --this.gapBlocks < 0;
    const isFalling = isOn && --this.toneBlocks === 0;
    for (let i = 0; i < BLOCK_SAMPLES; i++) {
      const fromEdge = min(EDGE_SAMPLES, this.isRising ? i : isFalling ? BLOCK_SAMPLES - 1 - i : EDGE_SAMPLES);
      const level = isOn ? (amplitude * (SINE_ONE - cosine(fromEdge * EDGE_STEP))) >> (SINE_SHIFT + 1) : 0;
      // A block holds whole cycles.
      block[i] = i16((level * sine(i * this.step)) >> SINE_SHIFT);
    }
    if (isOn) this.isRising = false;
    return isSending;
  }

  private codeAt(index: i32): i32 {
    return index < this.text.length ? morseCode(this.text[index]) : 0;
  }

  private takeElement(): bool {
    const startsLetter = this.code === 1;
    if (startsLetter && this.codeAt(this.index) === 0) return false;
    if (startsLetter) this.code = this.codeAt(this.index++);
    this.gapBlocks = (startsLetter ? LETTER_GAP_DOTS : 1) * DOT_BLOCKS;
    this.toneBlocks = (this.code & 1 ? 3 : 1) * DOT_BLOCKS;
    this.code >>= 1;
    this.isRising = true;
    return true;
  }
}
