// Angles are 32-bit fractions of a turn, so they wrap by themselves. Sines are Q14.

export const SINE_SHIFT = 14;
export const SINE_ONE = 1 << SINE_SHIFT;

const STEPS = 1024;
const QUARTER = STEPS / 4;
/** A quarter turn longer than one period, so that a cosine needs no second wrap. */
const TABLE: usize = memory.data((STEPS + QUARTER) * 2, 4);
const HALF_PI_Q30: i64 = 1686629713;

/** Taylor series to the 11th power, in Q30. */
function firstQuadrantSine(step: i32): i32 {
  const x = (HALF_PI_Q30 * i64(step)) >> 8;
  const square = (x * x) >> 30;
  let series: i32 = 1 << 30;
  for (let power = 10; power > 0; power -= 2) {
    series = (1 << 30) - i32((square * i64(series / (power * (power + 1)))) >> 30);
  }
  return i32((x * i64(series) + (i64(1) << 45)) >> 46);
}

function fillTable(): void {
  for (let step = 0; step <= QUARTER; step++) {
    const value = firstQuadrantSine(step);
    store<i16>(TABLE + step * 2, value);
    store<i16>(TABLE + (2 * QUARTER - step) * 2, value);
    store<i16>(TABLE + (2 * QUARTER + step) * 2, -value);
    store<i16>(TABLE + (STEPS - step) * 2, -value);
    if (step < QUARTER) store<i16>(TABLE + (STEPS + step) * 2, value);
  }
}
fillTable();

export function sine(angle: i32): i32 {
  return load<i16>(TABLE + ((angle >>> 22) << 1));
}

export function cosine(angle: i32): i32 {
  return load<i16>(TABLE + QUARTER * 2 + ((angle >>> 22) << 1));
}

/** The angle of `numerator / denominator` turns. Slow: for set-up only. */
export function turns(numerator: i32, denominator: i32): i32 {
  if (u32(denominator) >> 16) return i32((i64(numerator) << 32) / i64(denominator));
  // The same in two 16-bit digits: the RP2040 divides 32 bits in hardware, and 64 bit by bit.
  const divisor = u32(denominator);
  const high = (u32(abs(numerator)) % divisor) << 16;
  const angle = i32(((high / divisor) << 16) | (((high % divisor) << 16) / divisor));
  return numerator < 0 ? -angle : angle;
}
