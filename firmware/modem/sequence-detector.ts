import { magnitude } from "../dsp/arithmetic";
import { SINE_SHIFT } from "../dsp/sine";
import { BitSink, CLEAN_CONFIDENCE, MAX_CONFIDENCE } from "./modem";
import { ToneModel } from "./tone-model";

/** A path is named by the last two bits of its history. */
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
  /** The tones, or else the running parity of the marks. The newest is lowest. */
  history!: i32;
}
const PATH_BYTES = 16;
const HISTORY_AT = 12;
/** The winner's margin, then the history in which the loser differed. */
const CONTEST_BYTES = 8;

/**
 * Non-coherent sequence detection. AFSK keeps its phase from bit to bit, so a run of tones is scored by
 * how well its correlations add up as vectors, older ones fading. The margin by which a path won each
 * contest, and where the loser differed, are the soft output.
 *
 * In Bell 202 one wrong tone puts all later phases only 60 degrees out, which takes many bits to show. So with
 * `byParity`, paths meet only if both have had an even number of marks, or both an odd one. That is worth 0.6 dB.
 */
export class SequenceDetector {
  /** The tones of the best path so far. */
  bestTones: i32 = 0;
  private readonly paths: StaticArray<i32> = new StaticArray<i32>(2 * STATES * 4);
  private readonly contests: StaticArray<i32> = new StaticArray<i32>(CONTEST_SLOTS * STATES * 2);
  private count: i32 = 0;
  private bestScore: i32 = 0;
  private bestHistory: i32 = 0;

  /** `memory` is in 256ths: 0 is the ordinary detector and 230 is nearly coherent. */
  constructor(
    private readonly sink: BitSink,
    private readonly memory: i32,
    private readonly byParity: bool,
  ) {
    for (let state = 0; state < STATES; state++) this.path(0, state).history = state;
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

    const tones = this.tonesOf(this.bestHistory);
    // Two parities make a tone, so their contest comes a bit sooner.
    const age = DECISION_DEPTH + i32(this.byParity);
    const contest = this.contest(count - age, (this.bestHistory >> age) & 3);
    const lostBy = load<i32>(contest);
    const margin = this.byParity && this.hasDissenters() ? this.dropDissenters(tones, lostBy, level) : lostBy;
    const rival = margin < lostBy ? 0 : this.tonesOf(load<i32>(contest, 4)) >>> i32(!this.byParity);
    const confidence = min((margin * CLEAN_CONFIDENCE) / level, MAX_CONFIDENCE);
    this.bestTones = tones;
    this.sink.handleBit((tones >> DETECTOR_DELAY_BITS) & 1, confidence, rival | 1, time);
  }

  @inline private tonesOf(history: i32): i32 {
    return this.byParity ? history ^ (history >> 1) : history;
  }

  /** Whether the paths disagree on the tone that comes out. It is written out because this is asked at every bit. */
  @inline private hasDissenters(): bool {
    const at = changetype<usize>(this.path(this.count, 0));
    const first = load<i32>(at, HISTORY_AT);
    const a = first ^ load<i32>(at, HISTORY_AT + PATH_BYTES);
    const b = first ^ load<i32>(at, HISTORY_AT + 2 * PATH_BYTES);
    const c = first ^ load<i32>(at, HISTORY_AT + 3 * PATH_BYTES);
    return (((a ^ (a >> 1)) | (b ^ (b >> 1)) | (c ^ (c >> 1))) & (1 << DETECTOR_DELAY_BITS)) !== 0;
  }

  /** A path that differs in one tone never meets the best, so it ends here. Returns the least margin. */
  private dropDissenters(tones: i32, margin: i32, level: i32): i32 {
    let least = margin;
    for (let state = 0; state < STATES; state++) {
      const path = this.path(this.count, state);
      if (((this.tonesOf(path.history) ^ tones) & (1 << DETECTOR_DELAY_BITS)) === 0) continue;
      least = min(least, this.bestScore - path.base - magnitude(path.real, path.imaginary));
      path.base -= level << 3;
    }
    return max(0, least);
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
    const paths = changetype<usize>(this.path(count, 0));
    const contests = this.contest(count, 0);
    let from = changetype<usize>(this.path(count - 1, 0));
    for (let state = tone; state < STATES; state = (state ^ i32(this.byParity)) + 2, from += PATH_BYTES) {
      const contest = contests + state * CONTEST_BYTES;
      const first = changetype<Path>(from);
      const second = changetype<Path>(from + 2 * PATH_BYTES);
      const firstScore = first.base + magnitude(first.real + real, first.imaginary + imaginary);
      const secondScore = second.base + magnitude(second.real + real, second.imaginary + imaginary);
      store<i32>(contest, abs(firstScore - secondScore));
      store<i32>(contest, first.history ^ second.history, 4);

      const winner = select(first, second, firstScore >= secondScore);
      const total = max(firstScore, secondScore);
      const score = total - charge;
      const sumReal = winner.real + real;
      const sumImaginary = winner.imaginary + imaginary;
      const history = (winner.history << 1) | (state & 1);
      const next = changetype<Path>(paths + state * PATH_BYTES);
      next.base = score - (((total - winner.base) * memory) >> 8);
      next.real = (sumReal * turnCosine - sumImaginary * turnSine) >> SINE_SHIFT;
      next.imaginary = (sumReal * turnSine + sumImaginary * turnCosine) >> SINE_SHIFT;
      next.history = history;
      this.bestHistory = select(history, this.bestHistory, score > this.bestScore);
      this.bestScore = max(score, this.bestScore);
    }
  }

  @inline private contest(count: i32, state: i32): usize {
    return changetype<usize>(this.contests) + ((count & (CONTEST_SLOTS - 1)) * STATES + state) * CONTEST_BYTES;
  }
}
