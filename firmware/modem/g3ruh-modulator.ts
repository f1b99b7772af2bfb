import { BLOCK_SAMPLES } from "../../hal/audio";
import { bandPassTap } from "../dsp/fir";
import { SINE_ONE, SINE_SHIFT } from "../dsp/sine";
import { BitSource, Modulator, NO_MORE_BITS } from "./modem";

const SAMPLES_PER_BIT = 5;
const PULSE_BITS = 6;
const PATTERNS = 1 << PULSE_BITS;
const NYQUIST_HZ = 4800;

/**
 * Baseband pulses for an FM transmitter. The pulse is a windowed sinc: it is zero at the other bits'
 * centres and has little energy above 7 kHz. The waveform of every run of six bits is tabled.
 */
export class G3ruhModulator implements Modulator {
  private readonly waveforms: StaticArray<i16> = new StaticArray<i16>(PATTERNS * SAMPLES_PER_BIT);
  private amplitude: i32 = 0;
  private pattern: i32 = 0;
  private flushBitsLeft: i32 = 0;

  constructor() {
    const span = PULSE_BITS * SAMPLES_PER_BIT;
    const waveforms = this.waveforms;
    for (let i = 0; i < span; i++) {
      const tap = bandPassTap(abs(i - span / 2), span - 1, 0, NYQUIST_HZ) * SAMPLES_PER_BIT;
      const age = i / SAMPLES_PER_BIT;
      const phase = i % SAMPLES_PER_BIT;
      for (let pattern = 0; pattern < PATTERNS; pattern++) {
        waveforms[pattern * SAMPLES_PER_BIT + phase] += i16((pattern >> age) & 1 ? tap : -tap);
      }
    }
    let peak = 0;
    for (let i = 0; i < waveforms.length; i++) peak = max(peak, i32(waveforms[i]));
    for (let i = 0; i < waveforms.length; i++) waveforms[i] = i16((i32(waveforms[i]) * SINE_ONE) / peak);
  }

  start(amplitude: i32): void {
    this.amplitude = amplitude;
    this.pattern = 0b010101;
    this.flushBitsLeft = PULSE_BITS;
  }

  execute(source: BitSource, block: StaticArray<i16>): bool {
    for (let i = 0; i < BLOCK_SAMPLES; i += SAMPLES_PER_BIT) {
      let bit = source.nextBit();
      if (bit === NO_MORE_BITS) {
        if (this.flushBitsLeft-- === 0) {
          while (i < BLOCK_SAMPLES) block[i++] = 0;
          return false;
        }
        bit = ~this.pattern & 1;
      }
      this.pattern = ((this.pattern << 1) | bit) & (PATTERNS - 1);
      const row = this.pattern * SAMPLES_PER_BIT;
      for (let phase = 0; phase < SAMPLES_PER_BIT; phase++) {
        unchecked((block[i + phase] = i16((i32(this.waveforms[row + phase]) * this.amplitude) >> SINE_SHIFT)));
      }
    }
    return true;
  }
}
