import { magnitude } from "../dsp/arithmetic";
import { SINE_SHIFT } from "../dsp/sine";
import { BitSink, CLEAN_CONFIDENCE, MAX_CONFIDENCE } from "./modem";
import { ToneModel } from "./tone-model";

/** A path is named by its last two tones. */
const STATES = 4;
/** Paths have merged by this many bits back. */
const DECISION_DEPTH = 12;
const CONTEST_SLOTS = 16;
/** A contest settles the tone two bits before it. */
export const DETECTOR_DELAY_BITS = DECISION_DEPTH + 2;

@unmanaged
class Path {
  /** The score, less the length of the reference, which the next extension adds back. */
  base!: i32;
  /** The phase expected at the start of the next bit; longer when it has held for longer. */
  real!: i32;
  imaginary!: i32;
  /** The newest is lowest. */
  tones!: i32;
}
const PATH_BYTES = 16;

/**
 * Non-coherent sequence detection. AFSK keeps its phase from bit to bit, so a run of tones is scored by
 * how well its correlations add up as vectors, older ones fading. The margin by which a path won each
 * contest, and where the loser differed, are the soft output.
 */
export class SequenceDetector {
  /** The tones of the best path so far. */
  bestTones: i32 = 0;
  private readonly paths: StaticArray<i32> = new StaticArray<i32>(2 * STATES * 4);
  private readonly margins: StaticArray<i32> = new StaticArray<i32>(CONTEST_SLOTS * STATES);
  private readonly rivals: StaticArray<i32> = new StaticArray<i32>(CONTEST_SLOTS * STATES);
  private memory: i32 = 0;
  private count: i32 = 0;
  private bestScore: i32 = 0;

  constructor(private readonly sink: BitSink) {}

  /** `memory` is in 256ths: 0 is the ordinary detector and 230 is nearly coherent. */
  reset(memory: i32): void {
    for (let i = 0; i < this.paths.length; i++) this.paths[i] = 0;
    for (let i = 0; i < this.margins.length; i++) this.margins[i] = this.rivals[i] = 0;
    for (let state = 0; state < STATES; state++) this.path(0, state).tones = state;
    this.memory = memory;
    this.count = this.bestScore = this.bestTones = 0;
  }

  /** `time` is when the bit that comes out, DETECTOR_DELAY_BITS ago, ended. */
  execute(space: ToneModel, mark: ToneModel, time: i32): void {
    const count = ++this.count;
    const lastBest = this.bestScore;
    const level = ((space.level + mark.level) >> 1) + 1;
    // The likelihood of a tone weighs its correlation by its level, and charges half its energy.
    const twist = ((mark.level - space.level) << 7) / level;
    const charge = (level * twist) >> 8;
    this.bestScore = i32.MIN_VALUE;
    this.extend(0, space, 256 - twist, lastBest - charge);
    this.extend(1, mark, 256 + twist, lastBest + charge);

    const tones = this.bestTones;
    const contest = ((count - DECISION_DEPTH) & (CONTEST_SLOTS - 1)) * STATES + ((tones >> DECISION_DEPTH) & 3);
    const confidence = (unchecked(this.margins[contest]) * CLEAN_CONFIDENCE) / level;
    const rival = unchecked(this.rivals[contest]) >>> 2;
    this.sink.handleBit((tones >> DETECTOR_DELAY_BITS) & 1, min(confidence, MAX_CONFIDENCE), rival | 1, time);
  }

  @inline private path(count: i32, state: i32): Path {
    return changetype<Path>(changetype<usize>(this.paths) + ((count & 1) * STATES + state) * PATH_BYTES);
  }

  /** Extends all four paths by one tone and keeps the better of each pair that then meet. */
  private extend(tone: i32, model: ToneModel, weight: i32, charge: i32): void {
    const count = this.count;
    const real = (model.real * weight) >> 8;
    const imaginary = (model.imaginary * weight) >> 8;
    for (let last = 0; last < 2; last++) {
      const first = this.path(count - 1, last);
      const second = this.path(count - 1, last + 2);
      const firstLength = magnitude(first.real + real, first.imaginary + imaginary);
      const secondLength = magnitude(second.real + real, second.imaginary + imaginary);
      const lead = first.base + firstLength - second.base - secondLength;
      const winner = select(first, second, lead >= 0);
      const length = select(firstLength, secondLength, lead >= 0);
      const score = winner.base + length - charge;
      const tones = (winner.tones << 1) | tone;

      const state = (last << 1) | tone;
      const contest = (count & (CONTEST_SLOTS - 1)) * STATES + state;
      unchecked((this.margins[contest] = abs(lead)));
      unchecked((this.rivals[contest] = (first.tones ^ second.tones) << 1));

      const keptReal = ((winner.real + real) * this.memory) >> 8;
      const keptImaginary = ((winner.imaginary + imaginary) * this.memory) >> 8;
      const next = this.path(count, state);
      next.base = score - ((length * this.memory) >> 8);
      next.real = (keptReal * model.advanceCosine - keptImaginary * model.advanceSine) >> SINE_SHIFT;
      next.imaginary = (keptReal * model.advanceSine + keptImaginary * model.advanceCosine) >> SINE_SHIFT;
      next.tones = tones;
      const best = score > this.bestScore;
      this.bestTones = select(tones, this.bestTones, best);
      this.bestScore = select(score, this.bestScore, best);
    }
  }
}
