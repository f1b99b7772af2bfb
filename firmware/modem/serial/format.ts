// What the serial-tone waveforms have in common: 2400 symbols a second on 1800 Hz, with known probes among the data.

import { phasePoint } from "../../dsp/shaped-carrier";

export const SYMBOLS_PER_SECOND = 2400;
export const CARRIER_HZ = 1800;
/** Sent top bit first. */
export const END_OF_MESSAGE = 0x4b65a5b2;
/** Zeros that push the end of a message through the far decoder. */
const FLUSH_BITS = 144;

/** STANAG 5066 numbers the first three. Only STANAG 4539 has the others. */
export enum Interleave {
  Zero,
  Short,
  Long,
  UltraShort,
  VeryShort,
  Medium,
  VeryLong,
}

/** In a symbol's description, marks data; the bits below are its scrambling. Without it they are a known phase, in eighths. */
export const DATA = 0x100;

/** The phases, in eighths, by the value of a symbol's bits: one digit each, the first lowest. */
export const ONE_BIT_PHASES = 0o40;
export const TWO_BIT_PHASES = 0o4620;

/** The number of symbols in one of the patterns that carry the preamble of 110A, and its data at 75 bit/s. */
export const PATTERN_SYMBOLS = 32;

/** In eighths. The eight patterns are the Walsh functions of length 8, four times over. */
export function patternPhase(pattern: i32, index: i32): i32 {
  return (0x96 >> (pattern & index & 7)) & 1 ? 4 : 0;
}

/** One waveform at one rate. Symbols are counted from the first of the data, and the bits on the air from 0. */
export abstract class Format {
  bitsPerSecond: i32 = 0;
  interleave: Interleave = Interleave.Short;
  preambleSymbols: i32 = 0;
  bitsPerSymbol: i32 = 1;
  /** How often each coded pair is sent, or 0 with no coding. */
  copies: i32 = 1;
  /** A transmission is a whole number of blocks of so many bits on the air. */
  blockBits: i32 = 1;
  /** How far ahead of the whole coded bits one that comes may lie. */
  spanBits: i32 = 1;
  /** Coded bits that stand for the time before the transmission, in an interleaver that is never empty. */
  leadBits: i32 = 0;
  /** If it is not 0, each so many bits of data are coded by themselves, in a circle. */
  circleBits: i32 = 0;
  /** Of its symbols, in Q10. */
  meanPower: i32 = 1024;
  /** Goes before the data, unless it is 0. */
  startOfMessage: i32 = 0;
  /** Whether the signal tells its mode. */
  isAnnounced: bool = true;
  /** Whether its data goes in patterns, with no probes. */
  isSpread: bool = false;
  protected phases: i32 = ONE_BIT_PHASES;

  /** Returns false, changing nothing, if the waveform has no such mode. */
  abstract select(bitsPerSecond: i32, interleave: Interleave): bool;

  abstract describe(symbol: i32): i32;

  /** Where a bit on the air lies among the coded bits, copies included. */
  abstract codedPlace(airBit: i32): i32;

  /** How many coded bits are wholly there once so many have been on the air. */
  codedAfter(airBits: i32): i32 {
    return airBits - (airBits % this.blockBits);
  }

  /** How many are worth decoding if the signal ends there: a block of which three fifths came. */
  codedAtLoss(airBits: i32): i32 {
    return this.codedAfter(airBits + (2 * this.blockBits) / 5);
  }

  get codedPerBit(): i32 {
    return max(1, 2 * this.copies);
  }

  airBitsPerSecond(): i32 {
    return this.bitsPerSecond * this.codedPerBit;
  }

  /** From the end of the preamble to the end of a transmission of so many bytes. It is for up to 200 s. */
  lengthMs(bytes: i32): i32 {
    return (1000 * this.airBitsFor(8 * bytes + (this.startOfMessage === 0 ? 0 : 32))) / this.airBitsPerSecond();
  }

  /** The air bits that a transmission needs for so many bits of data, with its end pattern. */
  airBitsFor(dataBits: i32): i32 {
    const coded = (dataBits + 32 + FLUSH_BITS) * this.codedPerBit;
    return ((coded + this.blockBits - 1) / this.blockBits) * this.blockBits;
  }

  /** `value` holds a symbol's bits, the first highest. */
  pointOf(value: i32, description: i32): i32 {
    return phasePoint((this.phases >> (3 * value)) + description);
  }

  /** For spread data: the pattern that carries two bits from this symbol on. */
  patternOf(value: i32, _symbol: i32): i32 {
    return value;
  }
}
