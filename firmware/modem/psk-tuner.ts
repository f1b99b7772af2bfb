import { angleOf, magnitude } from "../dsp/arithmetic";
import { ComplexFilter } from "../dsp/complex-filter";
import { PULSE_STEPS } from "../dsp/pulse";
import { cosine, SINE_SHIFT, sine, turns } from "../dsp/sine";
import { PskProfile, SAMPLES_PER_SYMBOL, SYMBOL_SHIFT, SYMBOL_SIZE } from "./psk-profile";
import { BANK_MEMORY_SHIFT, PskTuningBank } from "./psk-tuning-bank";

/** Symbols to each side of the filter's centre. */
export const TUNER_REACH = 3;
const HALF = TUNER_REACH * SAMPLES_PER_SYMBOL;
const LEVEL_SHIFT = 4;
const FULL_STRENGTH = SYMBOL_SIZE << BANK_MEMORY_SHIFT;
/** Noise seldom reaches the first. */
const CARRIER_ON = (FULL_STRENGTH * 48) / 100;
const CARRIER_OFF = (FULL_STRENGTH * 30) / 100;

/** Looks at the newest audio near one frequency: whether a signal is there, how it is tuned, and how its envelope swells. */
export class PskTuner {
  /** The power at each sample of the last symbol period. */
  readonly envelope: StaticArray<i32> = new StaticArray<i32>(SAMPLES_PER_SYMBOL);
  readonly filter: ComplexFilter;
  hearsCarrier: bool = false;
  private readonly bank: PskTuningBank;
  private readonly ownTurn: i32;
  private level: i32 = 0;
  private count: i32 = 0;
  private lastAngle: i32 = 0;
  /** Sums that fade like the bank's: of the envelope's swell, and of the change from symbol to symbol. */
  private clockReal: i32 = 0;
  private clockImaginary: i32 = 0;
  private changeReal: i32 = 0;
  private changeImaginary: i32 = 0;

  constructor(profile: PskProfile, offsetHz: i32, pulse: StaticArray<i16>, delaySymbols: i32) {
    const taps = new StaticArray<i32>(HALF + 1);
    const step = turns(offsetHz, profile.symbolsPerSecond * SAMPLES_PER_SYMBOL);
    for (let i = 0; i <= HALF; i++)
      taps[i] = pulse[(pulse.length >> 1) + ((HALF - i) * PULSE_STEPS) / SAMPLES_PER_SYMBOL] >> 4;
    this.filter = new ComplexFilter(taps, step, profile.symbolsPerBlock * SAMPLES_PER_SYMBOL, SAMPLES_PER_SYMBOL);
    this.bank = new PskTuningBank(profile, delaySymbols);
    this.ownTurn = step * SAMPLES_PER_SYMBOL;
  }

  /** Of the carrier in each symbol, for a detector that works `delaySymbols` back. */
  get turn(): i32 {
    return this.ownTurn + this.bank.turn;
  }

  /** For each block, run the filter, call this for each symbol period, and then `conclude`. */
  takeSymbol(index: i32): void {
    const period = changetype<usize>(this.filter.outputs) + ((index * SAMPLES_PER_SYMBOL) << 3);
    const within = this.followClock(period + (SAMPLES_PER_SYMBOL << 3));
    const position = within * SAMPLES_PER_SYMBOL;
    const at = period + ((position >> 8) << 3);
    const real = load<i32>(at) + (((load<i32>(at, 8) - load<i32>(at)) * (position & 0xff)) >> 8);
    const imaginary = load<i32>(at, 4) + (((load<i32>(at, 12) - load<i32>(at, 4)) * (position & 0xff)) >> 8);
    const size = magnitude(real, imaginary);
    const angle = angleOf(real, imaginary);
    // A new sender lifts the level at once.
    this.level = max(this.level + size - (this.level >> LEVEL_SHIFT), (3 * size) << (LEVEL_SHIFT - 2));
    const weight = this.powerOf(size);
    this.bank.add(angle, weight, (this.count++ << 8) + within);
    this.changeReal = faded(this.changeReal) + ((weight * cosine(angle - this.lastAngle)) >> SINE_SHIFT);
    this.changeImaginary = faded(this.changeImaginary) + ((weight * sine(angle - this.lastAngle)) >> SINE_SHIFT);
    this.lastAngle = angle;
  }

  conclude(): void {
    this.bank.conclude();
    const strength = this.bank.strength;
    // A whistle, which changes alike at each symbol and has no swell, must not hold the channel for ever.
    const isWhistle =
      8 * magnitude(this.changeReal, this.changeImaginary) > 7 * strength &&
      2 * magnitude(this.clockReal, this.clockImaginary) < strength;
    this.hearsCarrier = !isWhistle && strength > (this.hearsCarrier ? CARRIER_OFF : CARRIER_ON);
  }

  /** Returns where in its period the envelope has lately peaked, in 256ths. */
  private followClock(first: usize): i32 {
    const envelope = this.envelope;
    for (let i = 0, at = first; i < SAMPLES_PER_SYMBOL; i++, at += 8)
      unchecked((envelope[i] = this.powerOf(magnitude(load<i32>(at), load<i32>(at, 4)))));
    this.clockReal = faded(this.clockReal) + envelope[0] - envelope[2];
    this.clockImaginary = faded(this.clockImaginary) + envelope[1] - envelope[3];
    return angleOf(this.clockReal, this.clockImaginary) >>> 24;
  }

  private powerOf(size: i32): i32 {
    const relative = min((size << SYMBOL_SHIFT) / ((this.level >> LEVEL_SHIFT) + 1), 2 * SYMBOL_SIZE);
    return (relative * relative) >> SYMBOL_SHIFT;
  }
}

function faded(sum: i32): i32 {
  return sum - (sum >> BANK_MEMORY_SHIFT);
}
