import { cosine, SINE_SHIFT, sine } from "../../dsp/sine";
import { ECHO_REACH, Search, Sighting } from "./follower";
import { PATTERN_SYMBOLS } from "./format";
import { fixedPattern, MODE_AT, preambleScramble, SEGMENT_PATTERNS, VARYING_PATTERNS } from "./format-110a";
import { FrontEnd } from "./front-end";
import { SegmentReader } from "./segment-reader";
import { newPairs, pairAt, powerOf, storePair } from "./vectors";

/** 50 Hz low, in tune and 50 Hz high. Each reaches 25 Hz to either side, and a little more. */
const TUNINGS = 3;
const TUNING_STEP = 89478485;
const SLOTS = 1024;
/** Scores are in sixteenths of what noise gives. A pattern counts for little beyond this, so that three cannot pass for ten. */
const PATTERN_CAP = 96;
const LEAST_SCORE = 36 * 16;
/** Below this, rounding could pass for a signal. */
const LEAST_ENERGY = 8;
const WARY_SCORE = 44 * 16;

/** Looks for the ten fixed patterns of a preamble's segment, at every sample and in three tunings. */
export class Search110a implements Search {
  private readonly reader: SegmentReader;
  private readonly reference: StaticArray<i32> = newPairs(PATTERN_SYMBOLS);
  /** For each quarter of a pattern, its correlation with each of the first four. */
  private readonly quarters: StaticArray<i32> = newPairs(16);
  /** For each of those patterns, in each tuning. */
  private readonly fits: StaticArray<i32> = new StaticArray<i32>(4 * TUNINGS);
  /** For segments that would end at samples yet to come. */
  private readonly scores: StaticArray<u16> = new StaticArray<u16>(SLOTS * TUNINGS);
  private next: i32 = 0;
  private bestScore: i32 = 0;
  private bestEnd: i32 = 0;
  private bestTuning: i32 = 0;

  constructor(private readonly frontEnd: FrontEnd) {
    this.reader = new SegmentReader(frontEnd);
    for (let i = 0; i < PATTERN_SYMBOLS; i++)
      storePair(pairAt(this.reference, i), cosine(preambleScramble(i) << 29), sine(preambleScramble(i) << 29));
  }

  execute(isWary: bool): Sighting | null {
    for (; this.next !== this.frontEnd.count; this.next++) {
      // Only a stronger signal could take over, and that shows even between its best samples.
      if (!isWary || this.next & 1) this.spread(this.next);
      this.judge(this.next, isWary ? WARY_SCORE : LEAST_SCORE);
    }
    if (this.bestScore === 0 || this.next - this.bestEnd <= 2 * ECHO_REACH) return null;
    this.bestScore = 0;
    return this.reader.read(this.bestEnd, (this.bestTuning - 1) * TUNING_STEP);
  }

  /** Of the 32 symbols that end at `end`. Returns their energy, in Q8. */
  private correlate(end: i32): i32 {
    let energy = 0;
    for (let i = 0; i < 16; i++) {
      const index = ((i & 12) << 1) | (i & 3);
      const first = this.frontEnd.at(end + 2 * (index + 1 - PATTERN_SYMBOLS));
      const second = this.frontEnd.at(end + 2 * (index + 5 - PATTERN_SYMBOLS));
      const reference = pairAt(this.reference, index);
      const a = i32(load<i16>(first));
      const b = i32(load<i16>(first, 2));
      const c = i32(load<i16>(second));
      const d = i32(load<i16>(second, 2));
      storePair(
        pairAt(this.quarters, i),
        (a * load<i32>(reference) +
          b * load<i32>(reference, 4) +
          c * load<i32>(reference, 32) +
          d * load<i32>(reference, 36)) >>
          SINE_SHIFT,
        (b * load<i32>(reference) -
          a * load<i32>(reference, 4) +
          d * load<i32>(reference, 32) -
          c * load<i32>(reference, 36)) >>
          SINE_SHIFT,
      );
      energy += (powerOf(a, b) + powerOf(c, d)) >> 4;
    }
    for (let i = 0; i < 8; i++) transformFour(pairAt(this.quarters, 2 * (i & 6)) + 4 * (i & 1));
    return (energy >> 8) + LEAST_ENERGY;
  }

  /** At 50 Hz the carrier turns by a sixth of a turn from one quarter to the next. */
  private combine(energy: i32): void {
    for (let pattern = 0; pattern < 4; pattern++) {
      const at = pairAt(this.quarters, pattern);
      const innerReal = load<i32>(at, 32) + load<i32>(at, 64);
      const innerImaginary = load<i32>(at, 36) + load<i32>(at, 68);
      const evenReal = (innerReal * 222) >> 8;
      const evenImaginary = (innerImaginary * 222) >> 8;
      const oddReal = ((load<i32>(at, 64) - load<i32>(at, 32)) >> 1) + load<i32>(at, 96) - load<i32>(at);
      const oddImaginary = ((load<i32>(at, 68) - load<i32>(at, 36)) >> 1) + load<i32>(at, 100) - load<i32>(at, 4);
      const to = changetype<usize>(this.fits) + pattern * 4 * TUNINGS;
      store<i32>(to, fitOf(evenReal - oddImaginary, evenImaginary + oddReal, energy));
      store<i32>(
        to,
        fitOf(
          innerReal + load<i32>(at) + load<i32>(at, 96),
          innerImaginary + load<i32>(at, 4) + load<i32>(at, 100),
          energy,
        ),
        4,
      );
      store<i32>(to, fitOf(evenReal + oddImaginary, evenImaginary - oddReal, energy), 8);
    }
  }

  /** Adds the pattern that ends here to each segment that it could be in. */
  private spread(end: i32): void {
    this.combine(this.correlate(end));
    for (let index = 0; index < SEGMENT_PATTERNS; index++) {
      if (index === MODE_AT) index += VARYING_PATTERNS;
      const to = this.slot(end + 2 * PATTERN_SYMBOLS * (SEGMENT_PATTERNS - 1 - index));
      const from = changetype<usize>(this.fits) + fixedPattern(index) * 4 * TUNINGS;
      store<u16>(to, load<u16>(to) + load<i32>(from));
      store<u16>(to, load<u16>(to, 2) + load<i32>(from, 4), 2);
      store<u16>(to, load<u16>(to, 4) + load<i32>(from, 8), 4);
    }
  }

  private judge(end: i32, least: i32): void {
    for (let tuning = 0, at = this.slot(end); tuning < TUNINGS; tuning++, at += 2) {
      const score = i32(load<u16>(at));
      store<u16>(at, 0);
      if (score < least || score <= this.bestScore) continue;
      this.bestScore = score;
      this.bestEnd = end;
      this.bestTuning = tuning;
    }
  }

  @inline private slot(end: i32): usize {
    return changetype<usize>(this.scores) + (end & (SLOTS - 1)) * 2 * TUNINGS;
  }
}

function fitOf(real: i32, imaginary: i32, energy: i32): i32 {
  const fit = powerOf(real >> 4, imaginary >> 4) / energy;
  return min(fit, PATTERN_CAP) + (fit >> 4);
}

/** The Walsh transform of four numbers that lie a pair apart. */
function transformFour(at: usize): void {
  const a = load<i32>(at) + load<i32>(at, 8);
  const b = load<i32>(at) - load<i32>(at, 8);
  const c = load<i32>(at, 16) + load<i32>(at, 24);
  const d = load<i32>(at, 16) - load<i32>(at, 24);
  store<i32>(at, a + c);
  store<i32>(at, b + d, 8);
  store<i32>(at, a - c, 16);
  store<i32>(at, b - d, 24);
}
