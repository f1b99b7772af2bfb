import { BitSource, NO_MORE_BITS } from "../modem/modem";

export enum Pattern {
  Mark,
  Space,
  Both,
}

export const PATTERN_NAMES: StaticArray<string> = ["mark", "space", "both"];

/** Calibration tones. At 9600 baud a steady level would not pass a radio, so all are square waves. */
export class TestPattern implements BitSource {
  bitsLeft: i32 = 0;
  private pattern: Pattern = Pattern.Both;
  private baseband: bool = false;

  start(pattern: Pattern, bitCount: i32, baseband: bool): void {
    this.pattern = pattern;
    this.bitsLeft = bitCount;
    this.baseband = baseband;
  }

  nextBit(): i32 {
    if (this.bitsLeft === 0) return NO_MORE_BITS;
    const count = --this.bitsLeft;
    if (this.pattern === Pattern.Both) return count & 1;
    // 1200 Hz for the mark and 2400 Hz for the space.
    if (this.baseband) return (count >> (this.pattern === Pattern.Mark ? 2 : 1)) & 1;
    return i32(this.pattern === Pattern.Mark);
  }
}
