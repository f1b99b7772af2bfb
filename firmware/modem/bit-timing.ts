import { angleOf, clamp } from "../dsp/arithmetic";
import { SAMPLES_PER_BIT } from "./afsk-profile";

/** The estimate is centred this many bits in the past, so samples must wait that long in a ring. */
export const TIMING_DELAY_BITS = 40;
export const RING_SAMPLES = 512;
/** Times within the audio are counted in 256ths of a sample; sample n covers n to n + 1. */
export const SUBSAMPLE_SHIFT = 8;
export const SUBSAMPLES = 1 << SUBSAMPLE_SHIFT;

const BIT_SUBSAMPLES = SAMPLES_PER_BIT * SUBSAMPLES;
/** Turns a 32-bit angle of one bit period into subsamples. */
const ANGLE_SHIFT = 21;
const MAX_SLIP = SUBSAMPLES / 2;

class MovingSum {
  private readonly terms: StaticArray<i32> = new StaticArray<i32>(TIMING_DELAY_BITS);
  private sum: i32 = 0;

  reset(): void {
    for (let i = 0; i < TIMING_DELAY_BITS; i++) this.terms[i] = 0;
    this.sum = 0;
  }

  @inline replace(slot: i32, term: i32): i32 {
    this.sum += term - unchecked(this.terms[slot]);
    unchecked((this.terms[slot] = term));
    return this.sum;
  }
}

/**
 * Finds the bit clock in the contrast between the tones, which dips at each change of tone.
 * It averages over a triangular window around the bit in question instead of running a loop, so it
 * needs no preamble, cannot hang between bits and has no lag when the sender's clock is off.
 * After each `execute`, call `takeBit` while `bitIsDue`.
 */
export class BitTiming {
  /** Samples taken so far. */
  written: i32 = 0;
  /** Where the next bit starts, in subsamples. */
  bitStart: i32 = 0;
  private boundary: i32 = 0;
  private slot: i32 = 0;
  private readonly real1: MovingSum = new MovingSum();
  private readonly real2: MovingSum = new MovingSum();
  private readonly imaginary1: MovingSum = new MovingSum();
  private readonly imaginary2: MovingSum = new MovingSum();

  reset(): void {
    this.real1.reset();
    this.real2.reset();
    this.imaginary1.reset();
    this.imaginary2.reset();
    this.written = this.slot = 0;
    this.bitStart = -TIMING_DELAY_BITS * BIT_SUBSAMPLES;
  }

  /** Takes one bit period of contrast. */
  execute(contrast: StaticArray<i32>, at: i32): void {
    const oneEighth = abs(unchecked(contrast[at + 1])) - abs(unchecked(contrast[at + 5]));
    const threeEighths = abs(unchecked(contrast[at + 3])) - abs(unchecked(contrast[at + 7]));
    // 181 / 256 is the cosine of an eighth of a turn.
    const real =
      abs(unchecked(contrast[at])) - abs(unchecked(contrast[at + 4])) + (((oneEighth - threeEighths) * 181) >> 8);
    const imaginary =
      abs(unchecked(contrast[at + 2])) - abs(unchecked(contrast[at + 6])) + (((oneEighth + threeEighths) * 181) >> 8);
    const slot = this.slot;
    const peak = angleOf(
      this.real2.replace(slot, this.real1.replace(slot, real)),
      this.imaginary2.replace(slot, this.imaginary1.replace(slot, imaginary)),
    );
    // The contrast peaks at the last sample of a bit.
    this.boundary = (peak >> ANGLE_SHIFT) + SUBSAMPLES;
    this.slot = slot + 1 === TIMING_DELAY_BITS ? 0 : slot + 1;
    this.written += SAMPLES_PER_BIT;
  }

  @inline get bitIsDue(): bool {
    return ((this.written - TIMING_DELAY_BITS * SAMPLES_PER_BIT) << SUBSAMPLE_SHIFT) - this.bitStart > 0;
  }

  /** Moves `bitStart` past one bit and returns that bit's length. */
  @inline takeBit(): i32 {
    const slip = ((this.boundary - this.bitStart) << ANGLE_SHIFT) >> ANGLE_SHIFT;
    const length = BIT_SUBSAMPLES + clamp(slip, MAX_SLIP);
    this.bitStart += length;
    return length;
  }
}
