import { cosine, sine } from "../dsp/sine";
import { phaseBetween, SAMPLES_PER_SYMBOL, turnOf } from "./gfsk";

/** The power rises and falls over this many extra symbols, so that keying does not splatter. */
const RAMP_SYMBOLS = 2;
const FULL_GAIN = RAMP_SYMBOLS * SAMPLES_PER_SYMBOL;

/** Writes one transmission as pairs of I and Q, at half of full scale. */
export class GfskModulator {
  /** Pairs written since `begin`. */
  sampleCount: i32 = 0;
  private phase: i32 = 0;
  private last: i32 = 0;
  private gain: i32 = 0;

  constructor(private readonly samples: StaticArray<i16>) {}

  begin(firstSymbol: i32): void {
    this.sampleCount = this.gain = 0;
    this.last = firstSymbol;
    for (let i = 0; i < RAMP_SYMBOLS; i++) this.write(firstSymbol, 1);
  }

  push(symbol: i32): void {
    this.write(symbol, 0);
  }

  end(): void {
    this.write(this.last, 0);
    for (let i = 0; i < RAMP_SYMBOLS; i++) this.write(this.last, -1);
  }

  /** From the centre of the last symbol to the centre of this. */
  private write(symbol: i32, gainStep: i32): void {
    for (let i = 0; i < SAMPLES_PER_SYMBOL; i++, this.sampleCount++) {
      const angle = (this.phase + phaseBetween(this.last, symbol, i)) << 16;
      this.gain += gainStep;
      this.samples[2 * this.sampleCount] = i16((cosine(angle) * this.gain) / FULL_GAIN);
      this.samples[2 * this.sampleCount + 1] = i16((sine(angle) * this.gain) / FULL_GAIN);
    }
    this.phase += turnOf(this.last);
    this.last = symbol;
  }
}
