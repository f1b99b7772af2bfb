import { BLOCK_SAMPLES, SAMPLE_RATE_HZ } from "../../hal/audio";
import { PULSE_STEPS, rootRaisedCosine } from "../dsp/pulse";
import { cosine, SINE_SHIFT, sine, turns } from "../dsp/sine";
import { BitSource, Modulator, NO_MORE_BITS } from "./modem";
import { bitsOfTurn, PskProfile } from "./psk-profile";

const REACH = 6;
const SPAN = 2 * REACH;
/** The pulses are summed at every fifth sample, with straight lines between. */
const STRIDE = 5;
/** In place of a quarter turn, before the first symbol and after the last. */
const SILENT = 4;

/** Shaped pulses on a carrier. */
export class PskModulator implements Modulator {
  private readonly pulse: StaticArray<i16>;
  /** The quarter turns of the symbols that are sounding, the newest first. */
  private readonly symbols: StaticArray<u8> = new StaticArray<u8>(SPAN);
  /** Of the pulses, by quarter turn. */
  private readonly sums: StaticArray<i32> = new StaticArray<i32>(SILENT + 1);
  private readonly bitsPerSymbol: i32;
  private readonly pulseStep: i32;
  private readonly carrierStep: i32;
  private highestPeak: i32 = 0;
  private gain: i32 = 0;
  private quarter: i32 = 0;
  private silentSymbols: i32 = 0;
  private position: i32 = 0;
  private phase: i32 = 0;
  private real: i32 = 0;
  private imaginary: i32 = 0;

  constructor(profile: PskProfile, centreHz: i32) {
    this.pulse = rootRaisedCosine(profile.sentRollOff, REACH);
    this.bitsPerSymbol = profile.bitsPerSymbol;
    this.pulseStep = (PULSE_STEPS * STRIDE * profile.symbolsPerSecond) / SAMPLE_RATE_HZ;
    this.carrierStep = turns(centreHz, SAMPLE_RATE_HZ);
    for (let position = 0; position < PULSE_STEPS; position++) {
      let peak = 0;
      for (let i = 0; i < SPAN; i++) peak += abs(i32(this.pulse[position + i * PULSE_STEPS]));
      this.highestPeak = max(this.highestPeak, peak);
    }
  }

  start(amplitude: i32): void {
    this.gain = (amplitude << SINE_SHIFT) / this.highestPeak;
    this.position = PULSE_STEPS;
    this.quarter = this.silentSymbols = this.phase = this.real = this.imaginary = 0;
    for (let i = 0; i < SPAN; i++) this.symbols[i] = u8(SILENT);
  }

  execute(source: BitSource, block: StaticArray<i16>): bool {
    const sums = this.sums;
    const carrierStep = this.carrierStep;
    let phase = this.phase;
    for (let at = 0; at < BLOCK_SAMPLES; at += STRIDE) {
      if (this.position >= PULSE_STEPS) this.takeSymbol(source);
      this.sumPulses();
      let real = this.real;
      let imaginary = this.imaginary;
      this.real = ((sums[0] - sums[2]) * this.gain) >> SINE_SHIFT;
      this.imaginary = ((sums[1] - sums[3]) * this.gain) >> SINE_SHIFT;
      const realStep = (this.real - real) / STRIDE;
      const imaginaryStep = (this.imaginary - imaginary) / STRIDE;
      for (let i = at; i < at + STRIDE; i++, real += realStep, imaginary += imaginaryStep, phase += carrierStep)
        unchecked((block[i] = i16((real * cosine(phase) - imaginary * sine(phase)) >> SINE_SHIFT)));
    }
    this.phase = phase;
    return this.silentSymbols <= SPAN;
  }

  private sumPulses(): void {
    const sums = this.sums;
    const symbols = this.symbols;
    const pulse = this.pulse;
    for (let i = 0; i <= SILENT; i++) unchecked((sums[i] = 0));
    for (let i = 0, at = this.position; i < SPAN; i++, at += PULSE_STEPS) unchecked((sums[symbols[i]] += pulse[at]));
    this.position += this.pulseStep;
  }

  private takeSymbol(source: BitSource): void {
    const symbols = this.symbols;
    const bitsPerSymbol = this.bitsPerSymbol;
    this.position -= PULSE_STEPS;
    for (let i = SPAN - 1; i > 0; i--) unchecked((symbols[i] = symbols[i - 1]));
    let bits = this.silentSymbols > 0 ? NO_MORE_BITS : source.nextBit();
    if (bits === NO_MORE_BITS) {
      this.silentSymbols++;
      symbols[0] = u8(SILENT);
      return;
    }
    if (bitsPerSymbol === 2) bits = (bits << 1) | (source.nextBit() & 1);
    let steps = 0;
    while (bitsOfTurn(steps, bitsPerSymbol) !== bits) steps++;
    this.quarter = (this.quarter + (steps << (2 - bitsPerSymbol))) & 3;
    symbols[0] = u8(this.quarter);
  }
}
