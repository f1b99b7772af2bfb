import { magnitude } from "../dsp/arithmetic";
import { cosine, sine } from "../dsp/sine";
import { SAMPLES_PER_BIT } from "./afsk-profile";

/** Scales a correlation so that a tone at the controlled level gives about 1600. */
export const CORRELATION_SHIFT = 15;

/** The strength of one tone over the last bit period, at every sample. */
export class ToneFilter {
  private readonly products: StaticArray<i32> = new StaticArray<i32>(2 * SAMPLES_PER_BIT);
  private step: i32 = 0;
  private phase: i32 = 0;
  private real: i32 = 0;
  private imaginary: i32 = 0;

  reset(step: i32): void {
    for (let i = 0; i < this.products.length; i++) this.products[i] = 0;
    this.step = step;
    this.phase = this.real = this.imaginary = 0;
  }

  /** `count` is a whole number of bit periods. */
  execute(samples: StaticArray<i32>, count: i32, strengths: StaticArray<i32>): void {
    const products = changetype<usize>(this.products);
    const step = this.step;
    let phase = this.phase;
    let real = this.real;
    let imaginary = this.imaginary;
    for (let i = 0; i < count; i++) {
      const sample = unchecked(samples[i]);
      const slot = products + ((i & (SAMPLES_PER_BIT - 1)) << 3);
      const inPhase = sample * cosine(phase);
      real += inPhase - load<i32>(slot);
      store<i32>(slot, inPhase);
      const quadrature = sample * sine(phase);
      imaginary += quadrature - load<i32>(slot, 4);
      store<i32>(slot, quadrature, 4);
      phase += step;
      unchecked((strengths[i] = magnitude(real >> CORRELATION_SHIFT, imaginary >> CORRELATION_SHIFT)));
    }
    this.phase = phase;
    this.real = real;
    this.imaginary = imaginary;
  }
}
