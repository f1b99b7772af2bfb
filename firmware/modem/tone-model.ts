import { clamp } from "../dsp/arithmetic";
import { cosine, SINE_ONE, SINE_SHIFT, sine } from "../dsp/sine";
import { SAMPLES_PER_BIT, SUBSAMPLE_SHIFT } from "./bit-timing";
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
  /** Cosine and sine at 1 to 4 samples from the middle of the window, about which they are symmetric. */
  private readonly reference: StaticArray<i32> = new StaticArray<i32>(SAMPLES_PER_BIT);

  reset(step: i32): void {
    for (let i = 0; i < SAMPLES_PER_BIT / 2; i++) {
      this.reference[2 * i] = cosine(step * (i + 1));
      this.reference[2 * i + 1] = sine(step * (i + 1));
    }
    this.step = step;
    this.levelSum = this.drift = this.real = this.imaginary = 0;
  }

  @inline get level(): i32 {
    return this.levelSum >> 5;
  }

  /**
   * Correlates with the nine samples that the bit touches, folded about the middle one: the sum and the
   * difference of each pair, from the inside out, and then the middle itself.
   * The bit starts `lead` subsamples after the middle (so before it) and lasts `length`; `skew` is a phase to take out.
   * The tone is taken to be high by `rate`, a 32-bit fraction.
   */
  correlate(window: StaticArray<i32>, lead: i32, length: i32, skew: i32, rate: i32): void {
    const reference = changetype<usize>(this.reference);
    const at = changetype<usize>(window);
    const real =
      (load<i32>(at, 32) * SINE_ONE +
        load<i32>(at) * load<i32>(reference) +
        load<i32>(at, 8) * load<i32>(reference, 8) +
        load<i32>(at, 16) * load<i32>(reference, 16) +
        load<i32>(at, 24) * load<i32>(reference, 24)) >>
      CORRELATION_SHIFT;
    const imaginary =
      (load<i32>(at, 4) * load<i32>(reference, 4) +
        load<i32>(at, 12) * load<i32>(reference, 12) +
        load<i32>(at, 20) * load<i32>(reference, 20) +
        load<i32>(at, 28) * load<i32>(reference, 28)) >>
      CORRELATION_SHIFT;
    const subsampleStep = i32(u32(this.step) >>> SUBSAMPLE_SHIFT);
    const drift = this.drift + (subsampleStep >> 8) * (rate >> 13);
    const turn = subsampleStep * lead - (drift >> 1) - skew;
    const turnCosine = cosine(turn);
    const turnSine = sine(turn);
    this.real = (real * turnCosine - imaginary * turnSine) >> SINE_SHIFT;
    this.imaginary = (real * turnSine + imaginary * turnCosine) >> SINE_SHIFT;
    const advance = subsampleStep * length + drift;
    this.advanceCosine = cosine(advance);
    this.advanceSine = sine(advance);
  }

  /** The leak keeps noise between transmissions from leading the estimate far astray. */
  @inline adjustDrift(error: i32): void {
    this.drift = clamp(this.drift + error - (this.drift >> DRIFT_LEAK_SHIFT), MAX_DRIFT);
  }
}
