import { BLOCK_SAMPLES, SAMPLE_RATE_HZ } from "../../hal/audio";
import { SINE_SHIFT, sine, turns } from "../dsp/sine";
import { markHz, spaceHz } from "./afsk-profile";
import { BitSource, Mode, Modulator, NO_MORE_BITS } from "./modem";

/** One oscillator whose step changes with the tone, so the phase never jumps. */
export class AfskModulator implements Modulator {
  private readonly markStep: i32;
  private readonly spaceStep: i32;
  private readonly samplesPerBit: i32;
  private amplitude: i32 = 0;
  private phase: i32 = 0;
  private step: i32 = 0;
  private samplesLeft: i32 = 0;

  constructor(mode: Mode, shiftHz: i32) {
    this.markStep = turns(markHz(mode) + shiftHz, SAMPLE_RATE_HZ);
    this.spaceStep = turns(spaceHz(mode) + shiftHz, SAMPLE_RATE_HZ);
    this.samplesPerBit = SAMPLE_RATE_HZ / mode.bitsPerSecond;
  }

  start(amplitude: i32): void {
    this.amplitude = amplitude;
    this.phase = this.samplesLeft = 0;
  }

  execute(source: BitSource, block: StaticArray<i16>): bool {
    for (let i = 0; i < BLOCK_SAMPLES; i++) {
      if (this.samplesLeft === 0) {
        const bit = source.nextBit();
        if (bit === NO_MORE_BITS) {
          while (i < BLOCK_SAMPLES) block[i++] = 0;
          return false;
        }
        this.step = bit ? this.markStep : this.spaceStep;
        this.samplesLeft = this.samplesPerBit;
      }
      this.samplesLeft--;
      unchecked((block[i] = i16((sine(this.phase) * this.amplitude) >> SINE_SHIFT)));
      this.phase += this.step;
    }
    return true;
  }
}
