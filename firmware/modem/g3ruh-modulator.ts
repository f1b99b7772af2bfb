import { BLOCK_SAMPLES, SAMPLE_RATE_HZ } from "../../hal/audio";
import { bandPassTap } from "../dsp/fir";
import { SINE_ONE, SINE_SHIFT } from "../dsp/sine";
import { BitSource, Mode, Modulator, NO_MORE_BITS } from "./modem";

const PULSE_BITS = 6;
const PATTERNS = 1 << PULSE_BITS;

/**
 * Baseband pulses for an FM transmitter. The pulse is a windowed sinc: it is zero at the other bits'
 * centres and has little energy above three quarters of the bit rate. The waveform of every run of six bits is tabled.
 */
export class G3ruhModulator implements Modulator {
  private readonly waveforms: StaticArray<i16>;
  private readonly samplesPerBit: i32;
  private amplitude: i32 = 0;
  private pattern: i32 = 0;
  private flushBitsLeft: i32 = 0;

  constructor(mode: Mode) {
    const samplesPerBit = SAMPLE_RATE_HZ / mode.bitsPerSecond;
    const span = PULSE_BITS * samplesPerBit;
    const waveforms = new StaticArray<i16>(PATTERNS * samplesPerBit);
    this.waveforms = waveforms;
    this.samplesPerBit = samplesPerBit;
    for (let i = 0; i < span; i++) {
      const tap = bandPassTap(abs(i - span / 2), span - 1, 0, mode.bitsPerSecond / 2) * samplesPerBit;
      const age = i / samplesPerBit;
      const phase = i % samplesPerBit;
      for (let pattern = 0; pattern < PATTERNS; pattern++) {
        waveforms[pattern * samplesPerBit + phase] += i16((pattern >> age) & 1 ? tap : -tap);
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
    const samplesPerBit = this.samplesPerBit;
    for (let i = 0; i < BLOCK_SAMPLES; i += samplesPerBit) {
      let bit = source.nextBit();
      if (bit === NO_MORE_BITS) {
        if (this.flushBitsLeft-- === 0) {
          while (i < BLOCK_SAMPLES) block[i++] = 0;
          return false;
        }
        bit = ~this.pattern & 1;
      }
      this.pattern = ((this.pattern << 1) | bit) & (PATTERNS - 1);
      const row = this.pattern * samplesPerBit;
      for (let phase = 0; phase < samplesPerBit; phase++) {
        unchecked((block[i + phase] = i16((i32(this.waveforms[row + phase]) * this.amplitude) >> SINE_SHIFT)));
      }
    }
    return true;
  }
}
