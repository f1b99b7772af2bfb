// GF(256) on x^8 + x^4 + x^3 + x^2 + 1 with alpha = 2, the field of FX.25, IL2P and NPR-VSAT.

const POLYNOMIAL = 0x11d;
export const FIELD_ORDER = 255;
/** Stands for the logarithm of zero. A sum with it indexes a zero power, so products need no test. */
export const LOG_ZERO = 510;

const POWERS: usize = memory.data(2 * LOG_ZERO + 1);
const LOGARITHMS: usize = memory.data(256 * 2, 2);

function fillTables(): void {
  let value = 1;
  for (let exponent = 0; exponent < FIELD_ORDER; exponent++) {
    store<u8>(POWERS + exponent, value);
    store<u8>(POWERS + exponent + FIELD_ORDER, value);
    store<u16>(LOGARITHMS + value * 2, exponent);
    value <<= 1;
    if (value > 0xff) value ^= POLYNOMIAL;
  }
  store<u16>(LOGARITHMS, LOG_ZERO);
}
fillTables();

/** Alpha to a power that is the sum of at most two logarithms. */
export function power(exponent: i32): i32 {
  return load<u8>(POWERS + exponent);
}

export function logarithm(value: i32): i32 {
  return load<u16>(LOGARITHMS + (value << 1));
}

export function multiply(a: i32, b: i32): i32 {
  return power(logarithm(a) + logarithm(b));
}

/** Reduces a non-negative exponent below 65536 modulo 255, without the division that an M0 lacks. */
export function reduce(exponent: i32): i32 {
  const folded = (exponent & 0xff) + (exponent >> 8);
  const once = folded >= FIELD_ORDER ? folded - FIELD_ORDER : folded;
  return once >= FIELD_ORDER ? once - FIELD_ORDER : once;
}
