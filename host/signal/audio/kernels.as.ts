// The host's two loops over every sample, in AssemblyScript with SIMD: in JavaScript they cost as much as
// half the receiver. All buffers are the caller's, at the given addresses.

/** `taps` is a multiple of 4. Output n is due at `due + n * down`, in 1/up of an input sample. */
export function resample(
  samples: usize,
  output: usize,
  count: i32,
  kernel: usize,
  taps: i32,
  phases: i32,
  up: i32,
  down: i32,
  due: i32,
): void {
  const rowBytes = usize(taps) << 2;
  let start = samples + (usize(due / up) << 2);
  let fraction = due % up;
  for (let to = output, end = output + (usize(count) << 2); to < end; to += 4) {
    const row = kernel + usize(phases === up ? fraction : i32((i64(fraction) * phases) / up)) * rowBytes;
    let sums = f32x4.splat(0);
    for (let i: usize = 0; i < rowBytes; i += 16)
      sums = f32x4.add(sums, f32x4.mul(v128.load(start + i), v128.load(row + i)));
    sums = f32x4.add(sums, v128.shuffle<f32>(sums, sums, 2, 3, 0, 1));
    store<f32>(to, f32x4.extract_lane(sums, 0) + f32x4.extract_lane(sums, 1));
    for (fraction += down; fraction >= up; fraction -= up) start += 4;
  }
}

/** Rounds and clips floats to 16 bits in place, eight at a time. */
export function narrow(samples: usize, count: i32): void {
  for (let i: usize = 0; i < usize(count); i += 8) {
    const first = i32x4.trunc_sat_f32x4_s(f32x4.nearest(v128.load(samples + 4 * i)));
    const second = i32x4.trunc_sat_f32x4_s(f32x4.nearest(v128.load(samples + 4 * i, 16)));
    v128.store(samples + 2 * i, i16x8.narrow_i32x4_s(first, second));
  }
}
