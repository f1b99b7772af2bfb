import { Baseband } from "../dsp/baseband";
import { bandPassTap, convolve } from "../dsp/fir";
import { SIDEBAND_CENTRE_HZ } from "./afsk-profile";

const SAMPLES = 24;
const DECIMATION = 20;
const SHARP_TAPS = 65;
const SHARP_HALF = SHARP_TAPS >> 1;
/** It is 50 dB down at 350 Hz from the centre. Sampled at 2400 Hz, that centre looks like 700 Hz. */
const SHARP_LOW_HZ = 700 - 275;
const SHARP_HIGH_HZ = 700 + 275;
const POWER_SHIFT = 3;

/**
 * For 300 baud: 880 Hz of audio around any centre, moved to the usual one and sampled at 2400 Hz. While something strong
 * lies beside the signal, a sharper filter cuts it off; that also trims a mistuned signal, so it is not always used.
 */
export class SidebandFilter {
  private readonly baseband: Baseband;
  private readonly taps: StaticArray<i32> = new StaticArray<i32>(SHARP_HALF + 1);
  private readonly history: StaticArray<i32> = new StaticArray<i32>(SHARP_TAPS - 1 + SAMPLES);
  private wideLevel: i32 = 0;
  private sharpLevel: i32 = 0;

  constructor(centreHz: i32) {
    this.baseband = new Baseband(161, centreHz, 440, SAMPLES, SIDEBAND_CENTRE_HZ);
    for (let i = 0; i <= SHARP_HALF; i++)
      this.taps[i] =
        bandPassTap(SHARP_HALF - i, SHARP_TAPS, DECIMATION * SHARP_LOW_HZ, DECIMATION * SHARP_HIGH_HZ) >> 3;
  }

  get delaySamples(): i32 {
    return this.baseband.delaySamples + DECIMATION * SHARP_HALF;
  }

  execute(block: StaticArray<i16>, output: StaticArray<i32>): void {
    const history = this.history;
    let wide = 0;
    let sharp = 0;
    this.baseband.execute(block);
    for (let i = 0; i < SHARP_TAPS - 1; i++) history[i] = history[i + SAMPLES];
    for (let i = 0; i < SAMPLES; i++) history[SHARP_TAPS - 1 + i] = this.baseband.outputs[2 * i];
    for (let i = 0; i < SAMPLES; i++) {
      const middle = SHARP_HALF + i;
      const first = changetype<usize>(history) + (i << 2);
      output[i] = convolve(first, first + 4 * (SHARP_TAPS - 1), changetype<usize>(this.taps)) >> 11;
      wide += abs(history[middle]);
      sharp += abs(output[i]);
    }
    this.wideLevel += (wide - this.wideLevel) >> POWER_SHIFT;
    this.sharpLevel += (sharp - this.sharpLevel) >> POWER_SHIFT;
    if (4 * this.wideLevel < 5 * this.sharpLevel && 2 * wide < 3 * sharp)
      for (let i = 0; i < SAMPLES; i++) output[i] = history[SHARP_HALF + i];
  }
}
