// STANAG 4539 above 2400 bit/s, which is Appendix C of MIL-STD-188-110B.

import { POINT_SHIFT } from "../../dsp/shaped-carrier";
import { DATA, Format, Interleave, TWO_BIT_PHASES } from "./format";
import { nextScrambling, THREE_BIT_PHASES } from "./format-4285";
import { qamPoint } from "./qam";
import { powerOf } from "./vectors";

export const DATA_SYMBOLS = 256;
export const PROBE_SYMBOLS = 31;
export const PROBE_PERIOD = 16;
export const FRAME_SYMBOLS = DATA_SYMBOLS + PROBE_SYMBOLS;
export const SYNC_SYMBOLS = 184;
/** Three words tell the mode. */
export const WORDS_AT = SYNC_SYMBOLS + PROBE_SYMBOLS + 1;
export const WORD_SYMBOLS = 13;
/** The end of the preamble comes again after every so many frames. */
const RUN_FRAMES = 72;
const REPEATED_SYMBOLS = 72;
const RUN_SYMBOLS = RUN_FRAMES * FRAME_SYMBOLS + REPEATED_SYMBOLS;
const SET_FRAMES = 18;

const SYNC: StaticArray<u8> = [
  1, 5, 1, 3, 6, 1, 3, 1, 1, 6, 3, 7, 7, 3, 5, 4, 3, 6, 6, 4, 5, 4, 0, 2, 2, 2, 6, 0, 7, 5, 7, 4, 0, 7, 5, 7, 1, 6, 1,
  0, 5, 2, 2, 6, 2, 3, 6, 0, 0, 5, 1, 4, 2, 2, 2, 3, 4, 0, 6, 2, 7, 4, 3, 3, 7, 2, 0, 2, 6, 4, 4, 1, 7, 6, 2, 0, 6, 2,
  3, 6, 7, 4, 3, 6, 1, 3, 7, 4, 6, 5, 7, 2, 0, 1, 1, 1, 4, 4, 0, 0, 5, 7, 7, 4, 7, 3, 5, 4, 1, 6, 5, 6, 6, 4, 6, 3, 4,
  3, 0, 7, 1, 3, 4, 7, 0, 1, 4, 3, 3, 3, 5, 1, 1, 1, 4, 6, 1, 0, 6, 0, 1, 3, 1, 4, 1, 7, 7, 6, 3, 0, 0, 7, 2, 7, 2, 0,
  2, 6, 1, 1, 1, 2, 7, 7, 5, 3, 3, 6, 0, 5, 3, 3, 1, 0, 7, 1, 1, 0, 3, 0, 4, 0, 7, 3,
];
const PROBE: StaticArray<u8> = [0, 0, 0, 0, 0, 2, 4, 6, 0, 4, 0, 4, 0, 6, 4, 2];
/** A Barker code, with the first symbol highest. */
const WORD_BITS = 0b0101001100000;

/** These two by their codes, less one. */
export const RATES: StaticArray<i32> = [3200, 4800, 6400, 8000, 9600];
export const INTERLEAVES: StaticArray<i32> = [
  Interleave.UltraShort,
  Interleave.VeryShort,
  Interleave.Short,
  Interleave.Medium,
  Interleave.Long,
  Interleave.VeryLong,
];
const BLOCK_FRAMES: StaticArray<i32> = [1, 3, 9, 18, 36, 72];
/** How far apart the interleaver puts one bit and the next: for each rate, at each length. */
const STEPS: StaticArray<u16> = [
  97, 229, 805, 1393, 3281, 6985, 145, 361, 1045, 2089, 5137, 10273, 189, 481, 1393, 3281, 6985, 11141, 201, 601, 1741,
  3481, 8561, 14441, 229, 805, 2089, 5137, 10273, 17329,
];

export function syncPhase(index: i32): i32 {
  return SYNC[index];
}

export function wordPhase(index: i32): i32 {
  return 4 * ((WORD_BITS >> (WORD_SYMBOLS - 1 - index)) & 1);
}

function probePhase(index: i32, isNegative: bool): i32 {
  return (PROBE[index % PROBE_PERIOD] + (isNegative ? 4 : 0)) & 7;
}

export class Format4539 extends Format {
  private readonly scramble: StaticArray<u8> = new StaticArray<u8>(DATA_SYMBOLS);
  private rateCode: i32 = 0;
  private lengthCode: i32 = 0;
  /** Undoes the interleaver's step. */
  private backStep: i32 = 0;

  select(bitsPerSecond: i32, interleave: Interleave): bool {
    const rate = RATES.indexOf(bitsPerSecond);
    const length = INTERLEAVES.indexOf(interleave);
    if (rate < 0 || length < 0) return false;
    this.bitsPerSecond = bitsPerSecond;
    this.interleave = interleave;
    this.rateCode = rate + 1;
    this.lengthCode = length + 1;
    this.preambleSymbols = FRAME_SYMBOLS;
    this.bitsPerSymbol = rate + 2;
    this.phases = rate === 0 ? TWO_BIT_PHASES : THREE_BIT_PHASES;
    this.blockBits = BLOCK_FRAMES[length] * DATA_SYMBOLS * this.bitsPerSymbol;
    this.circleBits = (3 * this.blockBits) / 4;
    this.spanBits = 2 * this.circleBits;
    this.backStep = 1;
    const step = i32(STEPS[rate * BLOCK_FRAMES.length + length]);
    while ((this.backStep * step) % this.blockBits !== 1) this.backStep++;
    this.prepareSymbols();
    return true;
  }

  describe(symbol: i32): i32 {
    const inRun = symbol < 0 ? RUN_SYMBOLS + symbol : symbol % RUN_SYMBOLS;
    if (symbol < 0 || inRun >= RUN_FRAMES * FRAME_SYMBOLS)
      return this.preamblePhase(inRun - RUN_SYMBOLS + FRAME_SYMBOLS);
    const frame = inRun / FRAME_SYMBOLS;
    const index = inRun % FRAME_SYMBOLS;
    if (index < DATA_SYMBOLS) return DATA | this.scramble[index];
    // The signs of a set of probes say the mode again, and which set it is.
    const signs = (0xfe << 10) | (this.rateCode << 7) | (this.lengthCode << 4) | ((frame / SET_FRAMES + 1) << 1);
    return probePhase(index - DATA_SYMBOLS, ((signs >> (SET_FRAMES - 1 - (frame % SET_FRAMES))) & 1) !== 0);
  }

  /** Of each six coded bits, the fourth and the fifth are not sent. */
  codedPlace(airBit: i32): i32 {
    const sent = i32((i64(airBit % this.blockBits) * this.backStep) % this.blockBits);
    return this.codedAfter(airBit) + 6 * (sent >> 2) + ((sent & 3) === 3 ? 5 : sent & 3);
  }

  codedAfter(airBits: i32): i32 {
    return (airBits / this.blockBits) * this.spanBits;
  }

  airBitsPerSecond(): i32 {
    return (4 * this.bitsPerSecond) / 3;
  }

  /** No code needs flushing, but zeros after the end pattern tell it from data. */
  airBitsFor(dataBits: i32): i32 {
    return ((dataBits + 64 + this.circleBits - 1) / this.circleBits) * this.blockBits;
  }

  pointOf(value: i32, description: i32): i32 {
    return this.bitsPerSymbol > 3
      ? qamPoint(this.bitsPerSymbol, value ^ (description - DATA))
      : super.pointOf(value, description);
  }

  private prepareSymbols(): void {
    const bits = max(3, this.bitsPerSymbol);
    let power = 0;
    for (let i = 0, register = 1; i < DATA_SYMBOLS; i++) {
      this.scramble[i] = u8(register & ((1 << bits) - 1));
      for (let shift = 0; shift < bits; shift++) register = nextScrambling(register);
    }
    for (let value = 0; value < 1 << this.bitsPerSymbol; value++) {
      const point = this.pointOf(value, DATA);
      power += powerOf(i16(point), point >> 16) >> POINT_SHIFT;
    }
    this.meanPower = (DATA_SYMBOLS * (power >> this.bitsPerSymbol) + (PROBE_SYMBOLS << POINT_SHIFT)) / FRAME_SYMBOLS;
  }

  private preamblePhase(index: i32): i32 {
    const inWords = index - WORDS_AT;
    if (index < SYNC_SYMBOLS) return syncPhase(index);
    if (inWords < -1) return probePhase(index - SYNC_SYMBOLS, false);
    if (inWords === -1) return 2;
    if (inWords === 3 * WORD_SYMBOLS) return 6;
    if (inWords > 3 * WORD_SYMBOLS) return probePhase(inWords - 3 * WORD_SYMBOLS - 1, true);
    const bit = 2 - inWords / WORD_SYMBOLS;
    const value = (((this.rateCode >> bit) & 1) << 1) | ((this.lengthCode >> bit) & 1);
    return (wordPhase(inWords % WORD_SYMBOLS) + (TWO_BIT_PHASES >> (3 * value))) & 7;
  }
}
