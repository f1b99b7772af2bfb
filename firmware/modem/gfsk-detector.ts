import { cosine, sine } from "../dsp/sine";
import { HIGHEST, LEVELS, phaseBetween, SAMPLES_PER_SYMBOL, turnOf } from "./gfsk";

/** Symbols are decided this long after they arrive. */
const DECISION_SYMBOLS = 6;
const IMPOSSIBLE = -(1 << 28);
/** From the sum of four sines in Q14 to a phase: each symbol corrects about a quarter of the error. */
const PHASE_SHIFT = 5;
const TUNING_SHIFT = 3;
const TIMING_SHIFT = 15;

/** The best guess at the signal so far, among those that end in one symbol. */
class Path {
  score: i32 = 0;
  phase: i32 = 0;
  /** Two bits each, the newest lowest. */
  symbols: i32 = 0;
}

function makePaths(): StaticArray<Path> {
  return [new Path(), new Path(), new Path(), new Path()];
}

/**
 * A Viterbi detector on the phase. The pulses overlap enough to close a four-level eye, and each symbol also
 * shows in the phase of all that follow, so whole paths are compared; each follows the carrier by itself.
 */
export class GfskDetector {
  /** From the centre of one symbol to just before the next; the caller fills it before each `step`. */
  readonly phases: StaticArray<i32> = new StaticArray<i32>(SAMPLES_PER_SYMBOL);
  /** How much later than planned the next step should start, in 1/65536 of a sample. */
  timingCorrection: i32 = 0;
  private readonly shapes: StaticArray<i32> = new StaticArray<i32>(LEVELS * LEVELS * SAMPLES_PER_SYMBOL);
  private paths: StaticArray<Path> = makePaths();
  private nextPaths: StaticArray<Path> = makePaths();
  private symbolStride: i32 = 1;
  /** Phase per symbol, times 256. */
  private tuning: i32 = 0;

  constructor() {
    for (let i = 0; i < this.shapes.length; i++) this.shapes[i] = phaseBetween(i >> 4, (i >> 2) & 3, i & 3);
  }

  /** `phase` is that at the centre of a highest symbol, where the first step will start. */
  begin(bitsPerSymbol: i32, phase: i32, tuningError: i32): void {
    this.symbolStride = bitsPerSymbol === 1 ? HIGHEST : 1;
    this.tuning = tuningError << 8;
    for (let symbol = 0; symbol < LEVELS; symbol++) this.paths[symbol].score = symbol === HIGHEST ? 0 : IMPOSSIBLE;
    this.paths[HIGHEST].phase = phase - turnOf(HIGHEST) / 2;
    this.paths[HIGHEST].symbols = HIGHEST;
  }

  /** Returns the symbol of DECISION_SYMBOLS ago. */
  step(): i32 {
    const drift = this.tuning >> 8;
    for (let i = 1; i < SAMPLES_PER_SYMBOL; i++) this.phases[i] -= (i * drift) / SAMPLES_PER_SYMBOL;
    let best = 0;
    for (let symbol = 0; symbol < LEVELS; symbol += this.symbolStride) {
      this.extend(symbol, drift);
      if (this.nextPaths[symbol].score > this.nextPaths[best].score) best = symbol;
    }
    const winner = this.nextPaths[best];
    const topScore = winner.score;
    this.track((winner.symbols >> 2) & 3, best);
    for (let symbol = 0; symbol < LEVELS; symbol += this.symbolStride) this.nextPaths[symbol].score -= topScore;
    const paths = this.paths;
    this.paths = this.nextPaths;
    this.nextPaths = paths;
    return (winner.symbols >> (2 * DECISION_SYMBOLS)) & 3;
  }

  private extend(symbol: i32, drift: i32): void {
    const next = this.nextPaths[symbol];
    let from = 0;
    next.score = i32.MIN_VALUE;
    for (let last = 0; last < LEVELS; last += this.symbolStride) {
      const path = unchecked(this.paths[last]);
      let score = path.score;
      for (let i = 0; i < SAMPLES_PER_SYMBOL; i++) score += cosine(this.errorAt(path.phase, last, symbol, i));
      if (score <= next.score) continue;
      next.score = score;
      from = last;
    }
    const parent = this.paths[from];
    next.phase = parent.phase + turnOf(from) + drift + (this.phaseError(from, symbol) >> PHASE_SHIFT);
    next.symbols = (parent.symbols << 2) | symbol;
  }

  /** A late signal lags where its phase rises and leads where it falls. */
  private track(last: i32, symbol: i32): void {
    const error = this.phaseError(last, symbol);
    this.tuning += error >> TUNING_SHIFT;
    this.timingCorrection = -(((error >> 2) * ((turnOf(last) + turnOf(symbol)) >> 2)) >> TIMING_SHIFT);
  }

  private phaseError(last: i32, symbol: i32): i32 {
    const phase = this.paths[last].phase;
    let error = 0;
    for (let i = 0; i < SAMPLES_PER_SYMBOL; i++) error += sine(this.errorAt(phase, last, symbol, i));
    return error;
  }

  @inline private errorAt(phase: i32, last: i32, symbol: i32, sample: i32): i32 {
    return (
      (unchecked(this.phases[sample]) - phase - unchecked(this.shapes[(last << 4) | (symbol << 2) | sample])) << 16
    );
  }
}
