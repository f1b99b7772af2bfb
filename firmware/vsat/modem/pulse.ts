import { cosine, SINE_ONE, turns } from "../../dsp/sine";
import { ROLL_OFF_PERCENT } from "../choices";

/** The pulse is cut off this many symbols each side of its peak. */
export const PULSE_SYMBOLS = 5;
export const MAX_SAMPLES_PER_SYMBOL = 64;
/** Steps of frequency to the symbol rate. */
const STEPS = 400;
/** Makes the sine table round instead of cut. */
export const HALF_STEP = 1 << 21;

/**
 * The root-raised-cosine pulse, or its square, at `numerator / denominator` symbols from its peak. The square's peak
 * is SINE_ONE. It is summed from its spectrum, since the closed form has poles.
 */
export function pulseAt(numerator: i32, denominator: i32, isRoot: bool): i32 {
  const slopeSteps = (STEPS * ROLL_OFF_PERCENT) / 100;
  const flatSteps = (STEPS - slopeSteps) / 2;
  let sum: i64 = 0;
  for (let step = 0; step < flatSteps + slopeSteps; step++) {
    const root = step < flatSteps ? SINE_ONE : cosine(turns(2 * (step - flatSteps) + 1, 8 * slopeSteps) + HALF_STEP);
    const height = isRoot ? root : (root * root) / SINE_ONE;
    sum += height * cosine(turns(numerator * (2 * step + 1), 2 * STEPS * denominator) + HALF_STEP);
  }
  return i32((2 * sum) / (STEPS * SINE_ONE));
}
