import { clamp } from "../dsp/arithmetic";
import { cosine, SINE_SHIFT, sine } from "../dsp/sine";
import { SAMPLES_PER_BIT } from "./afsk-profile";
import { SUBSAMPLE_SHIFT } from "./bit-timing";
import { CORRELATION_SHIFT } from "./tone-filter";

/** Sixteen degrees a bit: 53 Hz at 1200 baud. A wider range loses more to wandering than it finds. */
const MAX_DRIFT = 16 * 11930465;
const DRIFT_LEAK_SHIFT = 9;

/** What is known of one tone of the present sender, and how the present bit correlates with it. */
export class ToneModel {
  /** The correlation, with the phase that the tone had at the start of the bit. */
  real: i32 = 0;
  imaginary: i32 = 0;
  /** The turn from the start of this bit to the start of the next. */
  advanceCosine: i32 = 0;
  advanceSine: i32 = 0;
  /** The usual size of the correlation when this tone is sent, times 32. */
  levelSum: i32 = 0;
  /** How much further than nominal the phase advances in a bit: the tone's frequency error. */
  drift: i32 = 0;
  private step: i32 = 0;
  private readonly reference: StaticArray<i16> = new StaticArray<i16>(2 * (SAMPLES_PER_BIT + 1));

  reset(step: i32): void {
    for (let i = 0; i <= SAMPLES_PER_BIT; i++) {
      this.reference[2 * i] = i16(cosine(step * i));
      this.reference[2 * i + 1] = i16(-sine(step * i));
    }
    this.step = step;
    this.levelSum = this.drift = this.real = this.imaginary = 0;
  }

  @inline get level(): i32 {
    return this.levelSum >> 5;
  }

  /**
   * Correlates with the nine samples that the bit touches, the outer two already weighted.
   * The bit starts `lead` subsamples after the first and lasts `length`; `skew` is a phase to take out.
   */
  correlate(window: StaticArray<i32>, lead: i32, length: i32, skew: i32): void {
    const reference = changetype<usize>(this.reference);
    let real = 0;
    let imaginary = 0;
    for (let i = 0; i <= SAMPLES_PER_BIT; i++) {
      const sample = unchecked(window[i]);
      real += sample * i32(load<i16>(reference + (i << 2)));
      imaginary += sample * i32(load<i16>(reference + (i << 2), 2));
    }
    real >>= CORRELATION_SHIFT;
    imaginary >>= CORRELATION_SHIFT;
    const subsampleStep = i32(u32(this.step) >>> SUBSAMPLE_SHIFT);
    const turn = subsampleStep * lead - (this.drift >> 1) - skew;
    const turnCosine = cosine(turn);
    const turnSine = sine(turn);
    this.real = (real * turnCosine - imaginary * turnSine) >> SINE_SHIFT;
    this.imaginary = (real * turnSine + imaginary * turnCosine) >> SINE_SHIFT;
    const advance = subsampleStep * length + this.drift;
    this.advanceCosine = cosine(advance);
    this.advanceSine = sine(advance);
  }

  /** The leak keeps noise between transmissions from leading the estimate far astray. */
  @inline adjustDrift(error: i32): void {
    this.drift = clamp(this.drift + error - (this.drift >> DRIFT_LEAK_SHIFT), MAX_DRIFT);
  }
}
