import { POINT_SHIFT } from "../../dsp/shaped-carrier";
import { Format } from "./format";
import { powerOf } from "./vectors";
import { Window } from "./window";

const MAX_POINTS = 64;
/** Likelihoods are natural logarithms in Q4. Beyond this a point has no weight. */
const HOPELESS = 96;

/** Weighs what a data symbol could be. */
export class SymbolJudge {
  private readonly points: StaticArray<i32> = new StaticArray<i32>(MAX_POINTS);
  private readonly likelihoods: StaticArray<i32> = new StaticArray<i32>(MAX_POINTS);

  /** `real` and `imaginary` are where it seems to be, and `precision` is signal over noise, in Q6. The window gets its mean. */
  judge(format: Format, description: i32, real: i32, imaginary: i32, precision: i32, window: Window, index: i32): void {
    const count = 1 << format.bitsPerSymbol;
    let best = i32.MIN_VALUE;
    for (let value = 0; value < count; value++) {
      const point = format.pointOf(value, description);
      const nearness = 2 * (real * i32(i16(point)) + imaginary * (point >> 16)) - powerOf(i16(point), point >> 16);
      const likelihood = ((nearness >> POINT_SHIFT) * precision) >> 12;
      unchecked((this.points[value] = point));
      unchecked((this.likelihoods[value] = likelihood));
      best = max(best, likelihood);
    }
    let total = 0;
    let meanReal = 0;
    let meanImaginary = 0;
    let power = 0;
    for (let value = 0; value < count; value++) {
      const behind = best - unchecked(this.likelihoods[value]);
      if (behind > HOPELESS) continue;
      // Halvings, in Q8, with a straight line between each two.
      const halvings = behind * 23;
      const weight = (1024 - ((halvings & 0xff) << 1)) >> (halvings >> 8);
      const point = unchecked(this.points[value]);
      total += weight;
      meanReal += weight * i32(i16(point));
      meanImaginary += weight * (point >> 16);
      power += weight * (powerOf(i16(point), point >> 16) >> POINT_SHIFT);
    }
    meanReal /= total;
    meanImaginary /= total;
    window.setSymbol(
      index,
      meanReal,
      meanImaginary,
      max(0, power / total - (powerOf(meanReal, meanImaginary) >> POINT_SHIFT)),
    );
  }

  /** Of the symbol last judged, the first bit being 0. It is positive for a 0. */
  softBit(bitsPerSymbol: i32, bit: i32): i32 {
    return softBitOf(this.likelihoods, bitsPerSymbol, bit);
  }
}

export function softBitOf(likelihoods: StaticArray<i32>, bitsPerSymbol: i32, bit: i32): i32 {
  const mask = 1 << (bitsPerSymbol - 1 - bit);
  let zero = i32.MIN_VALUE;
  let one = i32.MIN_VALUE;
  for (let value = 0; value < 1 << bitsPerSymbol; value++) {
    if (value & mask) one = max(one, unchecked(likelihoods[value]));
    else zero = max(zero, unchecked(likelihoods[value]));
  }
  return zero - one;
}
