import { angleOf, clamp } from "../dsp/arithmetic";
import { isSideband, SAMPLES_PER_BIT } from "./afsk-profile";
import { Mode } from "./modem";

/** Holds the longest delay and a block more. */
export const RING_SAMPLES = 512;
/** Times within the audio are counted in 256ths of a sample; sample n covers n to n + 1. */
export const SUBSAMPLE_SHIFT = 8;
export const SUBSAMPLES = 1 << SUBSAMPLE_SHIFT;

/** A longer window slips less in noise, a shorter one follows a worse clock: up to 1% at 1200 baud. */
const FM_DELAY_BITS = 36;
const SIDEBAND_DELAY_BITS = 56;
const BIT_SUBSAMPLES = SAMPLES_PER_BIT * SUBSAMPLES;
/** Turns a 32-bit angle of one bit period into subsamples. */
const ANGLE_SHIFT = 21;
const MAX_SLIP = SUBSAMPLES / 2;
/** In a fade the clock coasts: Reed-Solomon can mend lost bits, but not a slipped count of them. */
const COASTING_SLIP = 4;
const USUAL_STRENGTH_SHIFT = 7;

/** The terms of two moving sums in a row, each real and imaginary. */
const SLOT_BYTES = 16;

/**
 * Finds the bit clock in the contrast between the tones, which dips at each change of tone.
 * It averages over a triangular window around the bit in question instead of running a loop, so it
 * needs no preamble, cannot hang between bits and has no lag when the sender's clock is off.
 * After each `execute`, call `takeBit` while `bitIsDue`.
 */
export class BitTiming {
  /** The estimate is centred this many bits in the past, so samples must wait that long in a ring. */
  delayBits: i32 = 0;
  /** Samples taken so far. */
  written: i32 = 0;
  /** Where the next bit starts, in subsamples. */
  bitStart: i32 = 0;
  private boundary: i32 = 0;
  private usualStrength: i32 = 0;
  private maxSlip: i32 = 0;
  private slot: i32 = 0;
  private readonly terms: StaticArray<i32> = new StaticArray<i32>(4 * SIDEBAND_DELAY_BITS);
  private real1: i32 = 0;
  private imaginary1: i32 = 0;
  private real2: i32 = 0;
  private imaginary2: i32 = 0;

  reset(mode: Mode): void {
    this.delayBits = isSideband(mode) ? SIDEBAND_DELAY_BITS : FM_DELAY_BITS;
    for (let i = 0; i < this.terms.length; i++) this.terms[i] = 0;
    this.real1 = this.imaginary1 = this.real2 = this.imaginary2 = this.written = this.slot = this.usualStrength = 0;
    this.bitStart = -this.delayBits * BIT_SUBSAMPLES;
  }

  /** Takes the four steps of one bit period, from `step` on. */
  execute(contrast: StaticArray<i32>, step: i32): void {
    const at = changetype<usize>(contrast) + (usize(step) << 2);
    const real = abs(load<i32>(at)) - abs(load<i32>(at, 8));
    const imaginary = abs(load<i32>(at, 4)) - abs(load<i32>(at, 12));
    const slot = this.slot;
    const terms = changetype<usize>(this.terms) + slot * SLOT_BYTES;
    const real1 = this.real1 + real - load<i32>(terms);
    const imaginary1 = this.imaginary1 + imaginary - load<i32>(terms, 4);
    this.real2 += real1 - load<i32>(terms, 8);
    this.imaginary2 += imaginary1 - load<i32>(terms, 12);
    store<i32>(terms, real);
    store<i32>(terms, imaginary, 4);
    store<i32>(terms, real1, 8);
    store<i32>(terms, imaginary1, 12);
    this.real1 = real1;
    this.imaginary1 = imaginary1;
    // The contrast peaks at the end of a bit, and the first step ends two samples in.
    this.boundary = (angleOf(this.real2, this.imaginary2) >> ANGLE_SHIFT) + 2 * SUBSAMPLES;
    const strength = abs(this.real2) + abs(this.imaginary2);
    this.usualStrength += (strength - this.usualStrength) >> USUAL_STRENGTH_SHIFT;
    this.maxSlip = 3 * strength < this.usualStrength ? COASTING_SLIP : MAX_SLIP;
    this.slot = slot + 1 === this.delayBits ? 0 : slot + 1;
    this.written += SAMPLES_PER_BIT;
  }

  @inline get bitIsDue(): bool {
    return ((this.written - this.delayBits * SAMPLES_PER_BIT) << SUBSAMPLE_SHIFT) - this.bitStart > 0;
  }

  /** Moves `bitStart` past one bit and returns that bit's length. */
  @inline takeBit(): i32 {
    const slip = ((this.boundary - this.bitStart) << ANGLE_SHIFT) >> ANGLE_SHIFT;
    const length = BIT_SUBSAMPLES + clamp(slip, this.maxSlip);
    this.bitStart += length;
    return length;
  }
}
