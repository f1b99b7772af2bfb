import { angleOf } from "../dsp/arithmetic";
import { SAMPLES_PER_SYMBOL } from "./gfsk";

const PERIOD = 2 * SAMPLES_PER_SYMBOL;
const WINDOW = 32 * SAMPLES_PER_SYMBOL;
/** Differences over this many samples are less noisy than over one, and still never wrap. */
export const TURN_LAG = 2;
const TURN_SHIFT = 6;
const TONE_ONE = 128;
const TONE: StaticArray<i32> = [128, 91, 0, -91, -128, -91, 0, 91];
/** Of the swing in frequency, the share that must be the preamble's tone. */
const TONE_PERCENT = 55;
/** A third of the power that a preamble has. A steady carrier has none, and would pass on shape alone. */
const LEAST_SWING = WINDOW * 6000;

/** Finds 1010... by the tone that it makes in the frequency, which also gives the timing and the tuning error. */
export class PreambleDetector {
  private readonly turns: StaticArray<i32> = new StaticArray<i32>(WINDOW);
  private sum: i32 = 0;
  private sumOfSquares: i32 = 0;
  private inPhase: i32 = 0;
  private quadrature: i32 = 0;

  get hearsPreamble(): bool {
    const swing = i64(this.sumOfSquares) - (i64(this.sum) * this.sum) / WINDOW;
    const tone =
      (2 * (i64(this.inPhase) * this.inPhase + i64(this.quadrature) * this.quadrature)) /
      (WINDOW * TONE_ONE * TONE_ONE);
    return swing > LEAST_SWING && 100 * tone > TONE_PERCENT * swing;
  }

  /** Phase per symbol. */
  get tuningError(): i32 {
    return ((this.sum << TURN_SHIFT) * SAMPLES_PER_SYMBOL) / (WINDOW * TURN_LAG);
  }

  /** Where in its period of eight samples the high symbol has its centre, in 1/256 of a sample. */
  get highCentre(): i32 {
    return ((angleOf(this.inPhase, this.quadrature) >>> 21) - 128 * TURN_LAG) & (256 * PERIOD - 1);
  }

  /** `turn` is how far the phase moved in the TURN_LAG samples up to sample `index`. */
  push(index: i32, turn: i32): void {
    const newest = (turn + (1 << (TURN_SHIFT - 1))) >> TURN_SHIFT;
    const oldest = unchecked(this.turns[index & (WINDOW - 1)]);
    unchecked((this.turns[index & (WINDOW - 1)] = newest));
    this.sum += newest - oldest;
    this.sumOfSquares += newest * newest - oldest * oldest;
    this.inPhase += (newest - oldest) * unchecked(TONE[index & (PERIOD - 1)]);
    this.quadrature += (newest - oldest) * unchecked(TONE[(index - PERIOD / 4) & (PERIOD - 1)]);
  }
}
