// MIL-STD-188-110A, section 5.3: the serial-tone waveform.

import { DATA, Format, Interleave, ONE_BIT_PHASES, PATTERN_SYMBOLS, patternPhase, TWO_BIT_PHASES } from "./format";

const THREE_BIT_PHASES = 0o54672310;
const SHORT_BLOCK_SYMBOLS = 1440;
/** A long block and its preamble are this many times the short ones. */
const LONG_FACTOR = 8;
const SCRAMBLER_PERIOD = 160;
const MARKED_PROBE_SYMBOLS = 16;

export const SEGMENT_PATTERNS = 15;
export const SEGMENT_SYMBOLS = SEGMENT_PATTERNS * PATTERN_SYMBOLS;
/** Where a segment's two patterns for the mode lie, followed by three for the count of segments to come. */
export const MODE_AT = 9;
const COUNT_AT = 11;
export const VARYING_PATTERNS = 5;
/** The other patterns, two bits each, the first lowest. */
const FIXED_PATTERNS = 0b00_10_01_11_01_00_11_01_00;
const PREAMBLE_SCRAMBLE: StaticArray<u8> = [
  7, 4, 3, 0, 5, 1, 5, 0, 2, 2, 1, 1, 5, 7, 4, 3, 5, 0, 2, 6, 2, 1, 6, 2, 0, 0, 5, 0, 5, 2, 6, 6,
];

const RATES: StaticArray<i32> = [75, 150, 300, 600, 1200, 2400, 4800];
/** For each rate, its two patterns with the short interleaver and with the long. */
const MODE_CODES: StaticArray<u8> = [
  0o75, 0o55, 0o74, 0o54, 0o67, 0o47, 0o66, 0o46, 0o65, 0o45, 0o64, 0o44, 0o76, 0o76,
];

export function fixedPattern(index: i32): i32 {
  return (FIXED_PATTERNS >> (2 * index)) & 3;
}

export function preambleScramble(index: i32): i32 {
  return unchecked(PREAMBLE_SCRAMBLE[index & (PATTERN_SYMBOLS - 1)]);
}

/** 0 if the code is of no data mode. */
export function rateOfCode(code: i32): i32 {
  for (let i = 0; i < MODE_CODES.length; i++) if (i32(MODE_CODES[i]) === code) return RATES[i >> 1];
  return 0;
}

export function isLongCode(code: i32): bool {
  return code >> 3 < 6;
}

export class Format110a extends Format {
  private readonly scramble: StaticArray<u8> = new StaticArray<u8>(SCRAMBLER_PERIOD);
  private code: i32 = 0;
  private blockSymbols: i32 = 0;
  private dataSymbols: i32 = 0;
  private frameSymbols: i32 = 0;
  private rows: i32 = 0;

  constructor() {
    super();
    for (let i = 0, register = 0xbad; i < SCRAMBLER_PERIOD; i++) {
      for (let shift = 0; shift < 8; shift++) register = (register << 1) ^ (register & 0x800 ? 0x1053 : 0);
      this.scramble[i] = u8(register & 7);
    }
  }

  select(bitsPerSecond: i32, interleave: Interleave): bool {
    const index = RATES.indexOf(bitsPerSecond);
    if (index < 0 || interleave > Interleave.Long) return false;
    const isUncoded = bitsPerSecond === 4800;
    const isLong = interleave === Interleave.Long && !isUncoded;
    const isFast = bitsPerSecond >= 2400;
    this.bitsPerSecond = bitsPerSecond;
    this.interleave = isUncoded ? Interleave.Zero : interleave;
    this.code = MODE_CODES[2 * index + i32(isLong)];
    this.isSpread = bitsPerSecond === 75;
    this.preambleSymbols = this.blockSymbols = SHORT_BLOCK_SYMBOLS * (isLong ? LONG_FACTOR : 1);
    this.bitsPerSymbol = isFast ? 3 : bitsPerSecond === 1200 || this.isSpread ? 2 : 1;
    this.phases = isFast ? THREE_BIT_PHASES : bitsPerSecond === 1200 ? TWO_BIT_PHASES : ONE_BIT_PHASES;
    this.copies = isUncoded ? 0 : this.isSpread ? 1 : max(1, 600 / bitsPerSecond);
    this.dataSymbols = isFast ? 32 : this.isSpread ? 1 : 20;
    this.frameSymbols = isFast ? 48 : this.isSpread ? PATTERN_SYMBOLS : 40;
    this.rows = !this.isSpread ? 40 : isLong ? 20 : 10;
    const frames = this.interleave === Interleave.Zero ? 1 : this.blockSymbols / this.frameSymbols;
    this.spanBits = this.blockBits = frames * this.dataSymbols * this.bitsPerSymbol;
    return true;
  }

  describe(symbol: i32): i32 {
    if (symbol < 0) return this.preamblePhase(symbol + this.preambleSymbols);
    const scramble = i32(this.scramble[symbol % SCRAMBLER_PERIOD]);
    const inProbe = (symbol % this.frameSymbols) - this.dataSymbols;
    if (this.isSpread || inProbe < 0) return DATA | scramble;
    // A block's last two probes say the mode again.
    const framesToGo = (this.blockSymbols - 1 - (symbol % this.blockSymbols)) / this.frameSymbols;
    if (framesToGo > 1 || inProbe >= MARKED_PROBE_SYMBOLS) return scramble;
    return (scramble + patternPhase(this.code >> (3 * framesToGo), inProbe)) & 7;
  }

  codedPlace(airBit: i32): i32 {
    if (this.interleave === Interleave.Zero) return airBit;
    const rows = this.rows;
    const columns = this.blockBits / rows;
    const within = airBit % this.blockBits;
    const row = within % rows;
    const column = (within / rows + row * (columns - (this.isSpread ? 7 : 17))) % columns;
    // Bits are loaded 9 rows apart, or 7; these are the inverses of those steps.
    return airBit - within + column * rows + ((row * (this.isSpread ? 3 : 9)) % rows);
  }

  patternOf(value: i32, symbol: i32): i32 {
    const endsBlock = symbol % this.blockSymbols >= this.blockSymbols - PATTERN_SYMBOLS;
    return (value ^ (value >> 1)) | (endsBlock ? 4 : 0);
  }

  private preamblePhase(symbol: i32): i32 {
    const index = (symbol % SEGMENT_SYMBOLS) / PATTERN_SYMBOLS;
    const count = (this.preambleSymbols - 1 - symbol) / SEGMENT_SYMBOLS;
    let pattern = fixedPattern(index);
    if (index >= MODE_AT && index < COUNT_AT) pattern = this.code >> (3 * (COUNT_AT - 1 - index));
    else if (index >= COUNT_AT && index < MODE_AT + VARYING_PATTERNS)
      pattern = 4 | (count >> (2 * (COUNT_AT + 2 - index)));
    return (patternPhase(pattern, symbol) + preambleScramble(symbol)) & 7;
  }
}
