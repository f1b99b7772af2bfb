import { cosine, SINE_ONE, SINE_SHIFT } from "./sine";

/** A pulse is known at this many points in each symbol period. */
export const PULSE_STEPS = 32;
/** Its spectrum is summed in steps of this fraction of the symbol rate. */
const SPECTRUM_STEPS = 32;

/**
 * A root-raised-cosine pulse that reaches `reach` symbols to each side, and whose steps in one symbol period each sum to 1
 * in Q12. It is summed from its spectrum, since the formula for it divides zero by zero. Slow: for set-up only.
 */
export function rootRaisedCosine(rollOffPercent: i32, reach: i32): StaticArray<i16> {
  const half = reach * PULSE_STEPS;
  const pulse = new StaticArray<i16>(2 * half + 1);
  const flatEnd = (SPECTRUM_STEPS * (100 - rollOffPercent)) / 2;
  const slope = (1 << 30) / (SPECTRUM_STEPS * rollOffPercent);
  for (let at = 0; at <= half; at++) {
    let sum = SINE_ONE / 2;
    let step = 1;
    for (; 100 * step <= flatEnd; step++) sum += cosine((step * at) << 22);
    for (; 100 * step < flatEnd + SPECTRUM_STEPS * rollOffPercent; step++)
      sum += (cosine((100 * step - flatEnd) * slope) * cosine((step * at) << 22)) >> SINE_SHIFT;
    // The last symbol period fades, so that the cut does not splatter.
    const value = ((sum >> 6) * min(PULSE_STEPS, half - at)) / PULSE_STEPS;
    pulse[half - at] = pulse[half + at] = i16(value);
  }
  return pulse;
}
