import { clamp } from "../dsp/arithmetic";
import { ClockSearch } from "./clock-search";

/** Of the audio that is timed. */
export const SAMPLES_PER_BIT = 8;
/** Holds the longest delay and a block more. */
export const RING_SAMPLES = 512;
/** Times within the audio are counted in 256ths of a sample; sample n covers n to n + 1. */
export const SUBSAMPLE_SHIFT = 8;
export const SUBSAMPLES = 1 << SUBSAMPLE_SHIFT;

const BIT_SUBSAMPLES = SAMPLES_PER_BIT * SUBSAMPLES;
/** Turns a 32-bit angle of one bit period into subsamples. */
const ANGLE_SHIFT = 21;
const MAX_SLIP = SUBSAMPLES / 2;
/** In a fade the clock coasts: Reed-Solomon can mend lost bits, but not a slipped count of them. */
const COASTING_SLIP = 4;
const USUAL_STRENGTH_SHIFT = 7;

/**
 * Finds the bit clock in something that dips between unlike bits: the contrast of two tones, or the power of PSK.
 * After each `execute`, call `takeBit` while `bitIsDue`.
 */
export class BitTiming {
  /** The estimate is centred this many bits in the past, so samples must wait that long in a ring. */
  readonly delayBits: i32;
  /** Samples taken so far. */
  written: i32 = 0;
  /** Where the next bit starts, in subsamples. */
  bitStart: i32;
  private boundary: i32 = 0;
  private usualStrength: i32 = 0;
  private maxSlip: i32 = 0;

  constructor(readonly clock: ClockSearch) {
    this.delayBits = clock.delay;
    this.bitStart = -clock.delay * BIT_SUBSAMPLES;
  }

  /** Takes the four steps of one bit period, from `step` on. */
  execute(contrast: StaticArray<i32>, step: i32): void {
    const at = changetype<usize>(contrast) + (usize(step) << 2);
    const clock = this.clock;
    clock.execute(abs(load<i32>(at)) - abs(load<i32>(at, 8)), abs(load<i32>(at, 4)) - abs(load<i32>(at, 12)));
    // The contrast peaks at the end of a bit, and the first step ends two samples in.
    this.boundary = (clock.angle >> ANGLE_SHIFT) + 2 * SUBSAMPLES;
    this.usualStrength += (clock.strength - this.usualStrength) >> USUAL_STRENGTH_SHIFT;
    this.maxSlip = 3 * clock.strength < this.usualStrength ? COASTING_SLIP : MAX_SLIP;
    this.written += SAMPLES_PER_BIT;
  }

  @inline get bitIsDue(): bool {
    return ((this.written - this.delayBits * SAMPLES_PER_BIT) << SUBSAMPLE_SHIFT) - this.bitStart > 0;
  }

  /** Moves `bitStart` past one bit and returns that bit's length. */
  @inline takeBit(): i32 {
    const haste = this.clock.rate >> ANGLE_SHIFT;
    const slip = ((this.boundary - this.bitStart) << ANGLE_SHIFT) >> ANGLE_SHIFT;
    const length = BIT_SUBSAMPLES - haste + clamp(slip, this.maxSlip);
    this.bitStart += length;
    return length;
  }
}
