import { angleOf } from "../../dsp/arithmetic";
import { ECHO_REACH, ECHOES, Sighting } from "./follower";
import { Interleave, PATTERN_SYMBOLS, patternPhase } from "./format";
import {
  fixedPattern,
  isLongCode,
  MODE_AT,
  preambleScramble,
  rateOfCode,
  SEGMENT_SYMBOLS,
  VARYING_PATTERNS,
} from "./format-110a";
import { FrontEnd } from "./front-end";
import { PATTERNS, PatternCorrelator } from "./pattern-correlator";

const SHORT_SEGMENTS = 3;
const LONG_SEGMENTS = 24;

/** Reads a segment of 110A's preamble that the search has found: its tuning, its echoes, the mode and the count. */
export class SegmentReader {
  private readonly sighting: Sighting = new Sighting();
  private readonly correlator: PatternCorrelator;
  private readonly echoes: StaticArray<i32> = new StaticArray<i32>(ECHOES);
  private readonly energies: StaticArray<i32> = new StaticArray<i32>(PATTERNS);
  /** The front end's index of the segment's first symbol, in the strongest echo. */
  private first: i32 = 0;
  private leastEcho: i32 = 0;

  constructor(frontEnd: FrontEnd) {
    this.correlator = new PatternCorrelator(frontEnd);
  }

  read(end: i32, roughTuning: i32): Sighting | null {
    const sighting = this.sighting;
    this.first = end - 2 * (SEGMENT_SYMBOLS - 1);
    sighting.tuning = roughTuning;
    sighting.certainty = 256;
    // Halves of patterns leave no doubt of whole turns, and whole ones are more exact.
    this.tune(PATTERN_SYMBOLS / 2);
    this.tune(PATTERN_SYMBOLS);
    this.findEchoes();
    let fields = 0;
    for (let i = 0; i < VARYING_PATTERNS; i++) fields = (fields << 3) | this.readPattern(MODE_AT + i);
    const count = (fields & 3) | ((fields >> 1) & 12) | ((fields >> 2) & 48);
    sighting.bitsPerSecond = rateOfCode(fields >> 9);
    const isLong = isLongCode(fields >> 9);
    sighting.interleave = isLong ? Interleave.Long : Interleave.Short;
    if (
      sighting.bitsPerSecond === 0 ||
      (fields & 0o444) !== 0o444 ||
      count >= (isLong ? LONG_SEGMENTS : SHORT_SEGMENTS)
    )
      return null;
    sighting.symbol = -count * SEGMENT_SYMBOLS;
    sighting.knownSymbols = SEGMENT_SYMBOLS;
    sighting.placeEchoes(end + 2 - 2 * sighting.symbol, this.echoes);
    return sighting;
  }

  private setReference(index: i32, pattern: i32 = 0): void {
    const tuning = this.sighting.tuning;
    for (let i = 0; i < PATTERN_SYMBOLS; i++)
      this.correlator.setReference(
        i,
        ((preambleScramble(i) + patternPhase(pattern, i)) << 29) + tuning * (index * PATTERN_SYMBOLS + i),
      );
  }

  /** By how far the phase turns from one run of `length` symbols to the next. */
  private tune(length: i32): void {
    const correlator = this.correlator;
    let real = 0;
    let imaginary = 0;
    let lastReal = 0;
    let lastImaginary = 0;
    for (let symbol = 0; symbol < MODE_AT * PATTERN_SYMBOLS; symbol += length) {
      const index = symbol / PATTERN_SYMBOLS;
      const from = symbol % PATTERN_SYMBOLS;
      if (from === 0) this.setReference(index);
      correlator.execute(this.first + 2 * (symbol - from), from, from + length);
      const a = correlator.real(fixedPattern(index));
      const b = correlator.imaginary(fixedPattern(index));
      real += (a * lastReal + b * lastImaginary) >> 4;
      imaginary += (b * lastReal - a * lastImaginary) >> 4;
      lastReal = a;
      lastImaginary = b;
    }
    this.sighting.tuning += angleOf(real, imaginary) / length;
  }

  private findEchoes(): void {
    const echoes = this.echoes;
    for (let echo = 0; echo < ECHOES; echo++) echoes[echo] = 0;
    for (let index = 2; index < MODE_AT; index++) {
      this.setReference(index, fixedPattern(index));
      for (let echo = 0; echo < ECHOES; echo++)
        echoes[echo] += this.correlator.plainPower(this.first + 2 * (index * PATTERN_SYMBOLS + echo - ECHO_REACH)) >> 4;
    }
    this.leastEcho = this.sighting.placeEchoes(0, echoes);
  }

  private readPattern(index: i32): i32 {
    const energies = this.energies;
    let best = 0;
    let second = 0;
    this.setReference(index);
    for (let pattern = 0; pattern < PATTERNS; pattern++) energies[pattern] = 0;
    for (let echo = 0; echo < ECHOES; echo++) {
      if (this.echoes[echo] < this.leastEcho) continue;
      this.correlator.execute(this.first + 2 * (index * PATTERN_SYMBOLS + echo - ECHO_REACH));
      for (let pattern = 0; pattern < PATTERNS; pattern++) energies[pattern] += this.correlator.power(pattern) >> 4;
    }
    for (let pattern = 1; pattern < PATTERNS; pattern++) if (energies[pattern] > energies[best]) best = pattern;
    for (let pattern = 0; pattern < PATTERNS; pattern++) if (pattern !== best) second = max(second, energies[pattern]);
    this.sighting.certainty = min(this.sighting.certainty, 256 - min(256, second / ((energies[best] >> 8) + 1)));
    return best;
  }
}
