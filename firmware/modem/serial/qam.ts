// The constellations of STANAG 4539, in Q10. Two are tables G-3 and G-4 of STANAG 5066.

import { pointAt } from "../../dsp/shaped-carrier";

const POINTS_OF_16: StaticArray<i16> = [
  887, 512, 512, 887, 1024, 0, 265, 265, -512, 887, 0, 1024, -887, 512, -265, 265, 512, -887, 0, -1024, 887, -512, 265,
  -265, -887, -512, -512, -887, -1024, 0, -265, -265,
];
/** Only the first quadrant of these two: two bits of a symbol choose the signs. */
const POINTS_OF_32: StaticArray<i16> = [
  887, 511, 1008, 178, 511, 887, 178, 1008, 533, 533, 533, 178, 178, 533, 178, 178,
];
const POINTS_OF_64: StaticArray<i16> = [
  1024, 0, 843, 582, 841, 157, 955, 369, 582, 843, 603, 603, 603, 121, 603, 362, 157, 841, 121, 603, 121, 121, 121, 362,
  369, 955, 362, 603, 362, 121, 362, 362,
];

function mirrored(points: StaticArray<i16>, index: i32, isLeft: bool, isBelow: bool): i32 {
  const real = i32(points[2 * index]);
  const imaginary = i32(points[2 * index + 1]);
  return pointAt(isLeft ? -real : real, isBelow ? -imaginary : imaginary);
}

export function qamPoint(bitsPerSymbol: i32, value: i32): i32 {
  if (bitsPerSymbol === 4) return mirrored(POINTS_OF_16, value, false, false);
  if (bitsPerSymbol === 5) return mirrored(POINTS_OF_32, value & 7, (value & 8) !== 0, (value & 16) !== 0);
  // The corners of the square have been moved onto the axes.
  if (value === 4) return pointAt(0, -1024);
  if (value === 32) return pointAt(0, 1024);
  return mirrored(POINTS_OF_64, (value & 3) | ((value >> 1) & 12), (value & 32) !== 0, (value & 4) !== 0);
}
