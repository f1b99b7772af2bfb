export function clamp(value: i32, limit: i32): i32 {
  return max(-limit, min(limit, value));
}

/** The length of a vector within 1%, from two straight lines. Components stay below 2^22. */
export function magnitude(x: i32, y: i32): i32 {
  const long = max(abs(x), abs(y));
  const short = min(abs(x), abs(y));
  return max(long * 254 + short * 50, long * 215 + short * 144) >> 8;
}

/** Rounded down. Slow: not for every sample. */
export function squareRoot(value: u32): i32 {
  let root: u32 = 0;
  for (let bit: u32 = 1 << 15; bit > 0; bit >>= 1) if ((root | bit) * (root | bit) <= value) root |= bit;
  return root;
}

/** The angle of a vector, as a 32-bit fraction of a turn, within 0.3 degrees. */
export function angleOf(x: i32, y: i32): i32 {
  const long = max(abs(x), abs(y));
  if (long === 0) return 0;
  const excess = max(0, 17 - clz(long));
  const ratio = ((min(abs(x), abs(y)) >> excess) << 12) / (long >> excess);
  // A parabola through the first octant.
  let angle = ratio * (131072 + (((4096 - ratio) * 45560) >> 12));
  if (abs(y) > abs(x)) angle = (1 << 30) - angle;
  if (x < 0) angle = (1 << 31) - angle;
  return y < 0 ? -angle : angle;
}

/** Of a power, rounded. */
export function decibelsOf(power: i32): i32 {
  const octaves = 31 - clz(max(1, power));
  // The rest, in 256ths, with a parabola for its logarithm.
  const rest = ((max(1, power) << (30 - octaves)) >> 22) & 0xff;
  return (((octaves << 8) + rest + ((rest * (256 - rest) * 88) >> 16)) * 771 + 32768) >> 16;
}
