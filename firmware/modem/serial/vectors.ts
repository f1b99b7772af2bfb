// Runs of complex numbers, each a pair of 32-bit parts.

export const PAIR_BYTES = 8;

export function newPairs(count: i32): StaticArray<i32> {
  return new StaticArray<i32>(2 * count);
}

export function pairAt(pairs: StaticArray<i32>, index: i32): usize {
  return changetype<usize>(pairs) + (index << 3);
}

export function storePair(at: usize, real: i32, imaginary: i32): void {
  store<i32>(at, real);
  store<i32>(at, imaginary, 4);
}

export function powerOf(real: i32, imaginary: i32): i32 {
  return real * real + imaginary * imaginary;
}

/** Takes from the pair at `total` the sum of each of `first` times the conjugate of each of `second`. */
export function subtractProducts(total: usize, first: usize, second: usize, count: i32): void {
  let real = load<i32>(total);
  let imaginary = load<i32>(total, 4);
  let a = first;
  let b = second;
  // Two at a time: fixed offsets share one bounds check on a chip.
  for (let pairs = count >> 1; pairs > 0; pairs--, a += 2 * PAIR_BYTES, b += 2 * PAIR_BYTES) {
    real -= load<i32>(a) * load<i32>(b) + load<i32>(a, 4) * load<i32>(b, 4);
    imaginary -= load<i32>(a, 4) * load<i32>(b) - load<i32>(a) * load<i32>(b, 4);
    real -= load<i32>(a, 8) * load<i32>(b, 8) + load<i32>(a, 12) * load<i32>(b, 12);
    imaginary -= load<i32>(a, 12) * load<i32>(b, 8) - load<i32>(a, 8) * load<i32>(b, 12);
  }
  if (count & 1) {
    real -= load<i32>(a) * load<i32>(b) + load<i32>(a, 4) * load<i32>(b, 4);
    imaginary -= load<i32>(a, 4) * load<i32>(b) - load<i32>(a) * load<i32>(b, 4);
  }
  storePair(total, real, imaginary);
}

/**
 * Takes each of `factors`, times a gain that moves in a straight line, from each of `totals`. The gain and its steps have
 * 8 more bits. `count` is a multiple of four, for which the gain is held: that saves time, and errs little.
 */
export function subtractScaled(
  totals: usize,
  factors: usize,
  count: i32,
  real: i32,
  imaginary: i32,
  realStep: i32,
  imaginaryStep: i32,
): void {
  let x = real + realStep + (realStep >> 1) + 128;
  let y = imaginary + imaginaryStep + (imaginaryStep >> 1) + 128;
  for (let at: usize = 0; at < usize(count << 3); at += 4 * PAIR_BYTES, x += realStep << 2, y += imaginaryStep << 2)
    subtractFour(totals + at, factors + at, x >> 8, y >> 8);
}

function subtractFour(to: usize, from: usize, real: i32, imaginary: i32): void {
  let a = load<i32>(from);
  let b = load<i32>(from, 4);
  store<i32>(to, load<i32>(to) - a * real + b * imaginary);
  store<i32>(to, load<i32>(to, 4) - a * imaginary - b * real, 4);
  a = load<i32>(from, 8);
  b = load<i32>(from, 12);
  store<i32>(to, load<i32>(to, 8) - a * real + b * imaginary, 8);
  store<i32>(to, load<i32>(to, 12) - a * imaginary - b * real, 12);
  a = load<i32>(from, 16);
  b = load<i32>(from, 20);
  store<i32>(to, load<i32>(to, 16) - a * real + b * imaginary, 16);
  store<i32>(to, load<i32>(to, 20) - a * imaginary - b * real, 20);
  a = load<i32>(from, 24);
  b = load<i32>(from, 28);
  store<i32>(to, load<i32>(to, 24) - a * real + b * imaginary, 24);
  store<i32>(to, load<i32>(to, 28) - a * imaginary - b * real, 28);
}
