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
/** The winner's margin, then the tones in which the loser differed. */
const CONTEST_BYTES = 8;

/**
 * Non-coherent sequence detection. AFSK keeps its phase from bit to bit, so a run of tones is scored by
 * how well its correlations add up as vectors, older ones fading. The margin by which a path won each
 * contest, and where the loser differed, are the soft output.
 */
export class SequenceDetector {
  /** The tones of the best path so far. */
  bestTones: i32 = 0;
  private readonly paths: StaticArray<i32> = new StaticArray<i32>(2 * STATES * 4);
  private readonly contests: StaticArray<i32> = new StaticArray<i32>(CONTEST_SLOTS * STATES * 2);
  private memory: i32 = 0;
  private count: i32 = 0;
  private bestScore: i32 = 0;

  constructor(private readonly sink: BitSink) {}

  /** `memory` is in 256ths: 0 is the ordinary detector and 230 is nearly coherent. */
  reset(memory: i32): void {
    for (let i = 0; i < this.paths.length; i++) this.paths[i] = 0;
    for (let i = 0; i < this.contests.length; i++) this.contests[i] = 0;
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
    const contest = this.contest(count - DECISION_DEPTH, (tones >> DECISION_DEPTH) & 3);
    const confidence = (load<i32>(contest) * CLEAN_CONFIDENCE) / level;
    const rival = load<i32>(contest, 4) >>> 1;
    this.sink.handleBit((tones >> DETECTOR_DELAY_BITS) & 1, min(confidence, MAX_CONFIDENCE), rival | 1, time);
  }

  @inline private path(count: i32, state: i32): Path {
    return changetype<Path>(changetype<usize>(this.paths) + ((count & 1) * STATES + state) * PATH_BYTES);
  }

  /** Extends all four paths by one tone and keeps the better of each pair that then meet. */
  private extend(tone: i32, model: ToneModel, weight: i32, charge: i32): void {
    const count = this.count;
    const memory = this.memory;
    const real = (model.real * weight) >> 8;
    const imaginary = (model.imaginary * weight) >> 8;
    const turnCosine = (model.advanceCosine * memory) >> 8;
    const turnSine = (model.advanceSine * memory) >> 8;
    let from = changetype<usize>(this.path(count - 1, 0));
    let to = changetype<usize>(this.path(count, tone));
    let contest = this.contest(count, tone);
    for (let last = 0; last < 2; last++, from += PATH_BYTES, to += 2 * PATH_BYTES, contest += 2 * CONTEST_BYTES) {
      const first = changetype<Path>(from);
      const second = changetype<Path>(from + 2 * PATH_BYTES);
      const firstScore = first.base + magnitude(first.real + real, first.imaginary + imaginary);
      const secondScore = second.base + magnitude(second.real + real, second.imaginary + imaginary);
      store<i32>(contest, abs(firstScore - secondScore));
      store<i32>(contest, first.tones ^ second.tones, 4);

      const winner = select(first, second, firstScore >= secondScore);
      const total = max(firstScore, secondScore);
      const score = total - charge;
      const sumReal = winner.real + real;
      const sumImaginary = winner.imaginary + imaginary;
      const tones = (winner.tones << 1) | tone;
      const next = changetype<Path>(to);
      next.base = score - (((total - winner.base) * memory) >> 8);
      next.real = (sumReal * turnCosine - sumImaginary * turnSine) >> SINE_SHIFT;
      next.imaginary = (sumReal * turnSine + sumImaginary * turnCosine) >> SINE_SHIFT;
      next.tones = tones;
      this.bestTones = select(tones, this.bestTones, score > this.bestScore);
      this.bestScore = max(score, this.bestScore);
    }
  }

  @inline private contest(count: i32, state: i32): usize {
    return changetype<usize>(this.contests) + ((count & (CONTEST_SLOTS - 1)) * STATES + state) * CONTEST_BYTES;
  }
}
