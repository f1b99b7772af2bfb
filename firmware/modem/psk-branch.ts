import { SAMPLE_RATE_HZ } from "../../hal/audio";
import { PULSE_STEPS } from "../dsp/pulse";
import { cosine, SINE_SHIFT, sine } from "../dsp/sine";
import { BitTiming, SUBSAMPLE_SHIFT, SUBSAMPLES } from "./bit-timing";
import { ClockSearch } from "./clock-search";
import { PskDetectors } from "./psk-detectors";
import { PskProfile, SAMPLES_PER_SYMBOL } from "./psk-profile";
import { PskTuner, TUNER_REACH } from "./psk-tuner";

const DELAY_SYMBOLS = 56;
/** Real and imaginary parts for that delay, the filters and a block more. */
export const RING_VALUES = 1024;
/** Symbols to each side of the matched filter's centre. */
export const MATCHED_REACH = 4;
const TAPS = 2 * MATCHED_REACH * SAMPLES_PER_SYMBOL;
const STEPS_PER_SAMPLE = PULSE_STEPS / SAMPLES_PER_SYMBOL;

/** Hears the signals near one frequency. Samples wait until their clock and tuning are known, and only then meet the matched filter. */
export class PskBranch {
  readonly tuner: PskTuner;
  private readonly timing: BitTiming = new BitTiming(new ClockSearch(DELAY_SYMBOLS, 0, 0));
  private readonly symbolSamples: i32;

  constructor(
    profile: PskProfile,
    offsetHz: i32,
    private readonly pulse: StaticArray<i16>,
    private readonly ring: StaticArray<i32>,
    private readonly detectors: PskDetectors,
  ) {
    this.tuner = new PskTuner(profile, offsetHz, pulse, DELAY_SYMBOLS);
    this.symbolSamples = SAMPLE_RATE_HZ / profile.symbolsPerSecond;
  }

  /** The samples are already in the ring. */
  execute(samples: StaticArray<i32>, time: i32): void {
    const tuner = this.tuner;
    const timing = this.timing;
    tuner.filter.execute(samples);
    for (let i = 0; 2 * SAMPLES_PER_SYMBOL * i < samples.length; i++) {
      tuner.takeSymbol(i);
      timing.execute(tuner.envelope, 0);
      while (timing.bitIsDue) this.detectSymbol(time + (i - DELAY_SYMBOLS - TUNER_REACH) * this.symbolSamples);
    }
    tuner.conclude();
  }

  private detectSymbol(time: i32): void {
    this.timing.takeBit();
    // The timing counts two of its samples for each of these, and marks the end of the one at the peak.
    const peak = (this.timing.bitStart >> 1) - SUBSAMPLES - TUNER_REACH * SAMPLES_PER_SYMBOL * SUBSAMPLES;
    const centre = (peak * STEPS_PER_SAMPLE + SUBSAMPLES / 2) >> SUBSAMPLE_SHIFT;
    const late = centre & (STEPS_PER_SAMPLE - 1);
    const turn = this.tuner.turn;
    const step = turn / SAMPLES_PER_SYMBOL;
    const ring = changetype<usize>(this.ring);
    const pulse = changetype<usize>(this.pulse);
    let sample = ((centre - late) / STEPS_PER_SAMPLE - TAPS / 2 + 1) << 3;
    let angle = step * (TAPS / 2 - 1) + (step / STEPS_PER_SAMPLE) * late;
    let real = 0;
    let imaginary = 0;
    for (
      let at = STEPS_PER_SAMPLE - late;
      at <= TAPS * STEPS_PER_SAMPLE;
      at += STEPS_PER_SAMPLE, sample += 8, angle -= step
    ) {
      const tap = i32(load<i16>(pulse + (at << 1)));
      const tapReal = (tap * cosine(angle)) >> (SINE_SHIFT + 4);
      const tapImaginary = (tap * sine(angle)) >> (SINE_SHIFT + 4);
      const from = ring + (sample & (4 * RING_VALUES - 1));
      real += load<i32>(from) * tapReal - load<i32>(from, 4) * tapImaginary;
      imaginary += load<i32>(from) * tapImaginary + load<i32>(from, 4) * tapReal;
    }
    this.detectors.execute(real >> 10, imaginary >> 10, turn, time);
  }
}
