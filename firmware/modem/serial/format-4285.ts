// STANAG 4285, with the coding and interleaving of its Annex E.

import { DATA, Format, Interleave, ONE_BIT_PHASES, TWO_BIT_PHASES } from "./format";

export const FRAME_SYMBOLS = 256;
export const SYNC_SYMBOLS = 80;
export const SYNC_PERIOD = 31;
/** The first bit is the highest. */
const SYNC_BITS = 0b0101100111110001101110101000010;
export const THREE_BIT_PHASES = 0o45763201;
const START_OF_MESSAGE = 0x03873c3c;
const FRAME_DATA_SYMBOLS = 128;
const GROUP_BITS = 32;
/** Beyond what empties the interleaver. */
const FLUSH_BITS = 102;
/** The long interleaver has this many times the delay of the short. */
const LONG_FACTOR = 12;

/** The next bit to come out is the lowest. */
export function nextScrambling(register: i32): i32 {
  return (register >> 1) | (((register ^ (register >> 4)) & 1) << 8);
}

export function syncBit(index: i32): i32 {
  return (SYNC_BITS >> (SYNC_PERIOD - 1 - (index % SYNC_PERIOD))) & 1;
}

export class Format4285 extends Format {
  private readonly scramble: StaticArray<u8> = new StaticArray<u8>(FRAME_SYMBOLS - SYNC_SYMBOLS);
  /** In groups, from each place of a group to the next. */
  private delay: i32 = 0;
  /** At 2400 bit/s every fourth place is left out. */
  private sentPerGroup: i32 = GROUP_BITS;

  constructor() {
    super();
    this.startOfMessage = START_OF_MESSAGE;
    this.isAnnounced = false;
    for (let i = 0, register = 0x1ff; i < this.scramble.length; i++) {
      this.scramble[i] = u8(register & 7);
      for (let shift = 0; shift < 3; shift++) register = nextScrambling(register);
    }
  }

  select(bitsPerSecond: i32, interleave: Interleave): bool {
    if (interleave > Interleave.Long) return false;
    if (bitsPerSecond < 75 || bitsPerSecond > 2400 || bitsPerSecond % 75 !== 0 || popcnt(bitsPerSecond / 75) !== 1)
      return false;
    this.bitsPerSecond = bitsPerSecond;
    this.interleave = interleave;
    this.bitsPerSymbol = bitsPerSecond === 2400 ? 3 : bitsPerSecond === 1200 ? 2 : 1;
    this.phases = bitsPerSecond === 2400 ? THREE_BIT_PHASES : bitsPerSecond === 1200 ? TWO_BIT_PHASES : ONE_BIT_PHASES;
    this.copies = max(1, 600 / bitsPerSecond);
    this.delay = max(1, bitsPerSecond / 600) * (interleave === Interleave.Long ? LONG_FACTOR : interleave);
    this.sentPerGroup = bitsPerSecond === 2400 ? 24 : GROUP_BITS;
    this.blockBits = FRAME_DATA_SYMBOLS * this.bitsPerSymbol;
    this.leadBits = (GROUP_BITS - 1) * this.delay * GROUP_BITS;
    this.spanBits = this.leadBits + GROUP_BITS;
    return true;
  }

  describe(symbol: i32): i32 {
    const index = (symbol & (FRAME_SYMBOLS - 1)) - SYNC_SYMBOLS;
    if (index < 0) return 4 * syncBit(index + SYNC_SYMBOLS);
    return i32(this.scramble[index]) | (index % 48 < 32 ? DATA : 0);
  }

  codedPlace(airBit: i32): i32 {
    const sent = airBit % this.sentPerGroup;
    const place = this.sentPerGroup === GROUP_BITS ? sent : sent + sent / 3;
    // Bits are loaded 9 places apart, and 25 undoes that.
    return (
      this.leadBits + (airBit / this.sentPerGroup - this.delay * place) * GROUP_BITS + ((25 * place) & (GROUP_BITS - 1))
    );
  }

  codedAfter(airBits: i32): i32 {
    return (airBits / this.sentPerGroup) * GROUP_BITS;
  }

  /** As far as half of the bits have come. Nothing can be made of a signal that is too short for that. */
  codedAtLoss(airBits: i32): i32 {
    const coded = this.codedAfter(airBits);
    return coded < this.leadBits >> 1 ? 0 : coded + (this.leadBits >> 1);
  }

  airBitsPerSecond(): i32 {
    return 1200 * this.bitsPerSymbol;
  }

  airBitsFor(dataBits: i32): i32 {
    const groups =
      ((dataBits + 32 + FLUSH_BITS) * this.codedPerBit + GROUP_BITS - 1) / GROUP_BITS + GROUP_BITS * this.delay;
    return ((groups * this.sentPerGroup + this.blockBits - 1) / this.blockBits) * this.blockBits;
  }
}
