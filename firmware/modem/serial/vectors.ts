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
  for (let a = first, b = second, end = first + (count << 3); a < end; a += PAIR_BYTES, b += PAIR_BYTES) {
    real -= load<i32>(a) * load<i32>(b) + load<i32>(a, 4) * load<i32>(b, 4);
    imaginary -= load<i32>(a, 4) * load<i32>(b) - load<i32>(a) * load<i32>(b, 4);
  }
  storePair(total, real, imaginary);
}

/** A complex gain that moves in a straight line. Its parts and their steps have 8 more bits than the gain. */
@unmanaged
export class Ramp {
  real!: i32;
  imaginary!: i32;
  realStep!: i32;
  imaginaryStep!: i32;
}

const SCRATCH = memory.data(16, 4);

/** The result is lent until the next call. */
export function rampOf(real: i32, imaginary: i32, realStep: i32, imaginaryStep: i32): Ramp {
  storePair(SCRATCH, real, imaginary);
  storePair(SCRATCH + PAIR_BYTES, realStep, imaginaryStep);
  return changetype<Ramp>(SCRATCH);
}

/** Takes each of `factors` times the gain from each of `totals`. The gain is held for two, which saves time and errs little. */
export function subtractScaled(totals: usize, factors: usize, count: i32, gain: Ramp): void {
  gain.real += (gain.realStep >> 1) + 128;
  gain.imaginary += (gain.imaginaryStep >> 1) + 128;
  for (let to = totals, from = factors, end = totals + (count << 3); to < end; to += 16, from += 16) {
    const real = gain.real >> 8;
    const imaginary = gain.imaginary >> 8;
    gain.real += gain.realStep << 1;
    gain.imaginary += gain.imaginaryStep << 1;
    store<i32>(to, load<i32>(to) - load<i32>(from) * real + load<i32>(from, 4) * imaginary);
    store<i32>(to, load<i32>(to, 4) - load<i32>(from) * imaginary - load<i32>(from, 4) * real, 4);
    store<i32>(to, load<i32>(to, 8) - load<i32>(from, 8) * real + load<i32>(from, 12) * imaginary, 8);
    store<i32>(to, load<i32>(to, 12) - load<i32>(from, 8) * imaginary - load<i32>(from, 12) * real, 12);
  }
}
