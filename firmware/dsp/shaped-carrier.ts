import { BLOCK_SAMPLES, SAMPLE_RATE_HZ } from "../../hal/audio";
import { PULSE_STEPS, rootRaisedCosine } from "./pulse";
import { cosine, SINE_SHIFT, sine, turns } from "./sine";

const REACH = 6;
const SPAN = 2 * REACH;
/** The pulses are summed at every fifth sample, with straight lines between. */
const STRIDE = 5;

/** A point's parts are in Q10, and it is no further than 1 from the middle. */
export const POINT_SHIFT = 10;
export const NO_MORE_POINTS = i32.MIN_VALUE;

export function pointAt(real: i32, imaginary: i32): i32 {
  return (imaginary << 16) | (real & 0xffff);
}

/** On the unit circle. */
export function phasePoint(eighths: i32): i32 {
  return pointAt(
    cosine(eighths << 29) >> (SINE_SHIFT - POINT_SHIFT),
    sine(eighths << 29) >> (SINE_SHIFT - POINT_SHIFT),
  );
}

export interface PointSource {
  /** From `pointAt`, or NO_MORE_POINTS. */
  nextPoint(): i32;
}

/** Root-raised-cosine pulses on a carrier. */
export class ShapedCarrier {
  private readonly pulse: StaticArray<i16>;
  /** Those that are sounding, the newest first. */
  private readonly points: StaticArray<i32> = new StaticArray<i32>(SPAN);
  private readonly pulseStep: i32;
  private readonly carrierStep: i32;
  private highestPeak: i32 = 0;
  private gain: i32 = 0;
  private silentSymbols: i32 = 0;
  private position: i32 = 0;
  private phase: i32 = 0;
  private real: i32 = 0;
  private imaginary: i32 = 0;

  constructor(symbolsPerSecond: i32, rollOffPercent: i32, centreHz: i32) {
    this.pulse = rootRaisedCosine(rollOffPercent, REACH);
    this.pulseStep = (PULSE_STEPS * STRIDE * symbolsPerSecond) / SAMPLE_RATE_HZ;
    this.carrierStep = turns(centreHz, SAMPLE_RATE_HZ);
    for (let position = 0; position < PULSE_STEPS; position++) {
      let peak = 0;
      for (let i = 0; i < SPAN; i++) peak += abs(i32(this.pulse[position + i * PULSE_STEPS]));
      this.highestPeak = max(this.highestPeak, peak);
    }
  }

  /** `amplitude` is the highest sample that any run of points could give. */
  start(amplitude: i32): void {
    this.gain = (amplitude << SINE_SHIFT) / this.highestPeak;
    this.position = PULSE_STEPS;
    this.silentSymbols = this.phase = this.real = this.imaginary = 0;
    for (let i = 0; i < SPAN; i++) this.points[i] = 0;
  }

  /** Fills the block. Returns false once the last pulse has wholly left. */
  execute(source: PointSource, block: StaticArray<i16>): bool {
    const carrierStep = this.carrierStep;
    let phase = this.phase;
    for (let at = 0; at < BLOCK_SAMPLES; at += STRIDE) {
      let real = this.real;
      let imaginary = this.imaginary;
      if (this.position >= PULSE_STEPS) this.takePoint(source);
      this.sumPulses();
      const realStep = (this.real - real) / STRIDE;
      const imaginaryStep = (this.imaginary - imaginary) / STRIDE;
      for (let i = at; i < at + STRIDE; i++, real += realStep, imaginary += imaginaryStep, phase += carrierStep)
        unchecked((block[i] = i16((real * cosine(phase) - imaginary * sine(phase)) >> SINE_SHIFT)));
    }
    this.phase = phase;
    return this.silentSymbols <= SPAN;
  }

  private sumPulses(): void {
    let real = 0;
    let imaginary = 0;
    let tap = changetype<usize>(this.pulse) + (this.position << 1);
    // Two at a time: fixed offsets share one bounds check on a chip.
    for (let at = changetype<usize>(this.points), end = at + 4 * SPAN; at < end; at += 8, tap += 4 * PULSE_STEPS) {
      real += i32(load<i16>(at)) * i32(load<i16>(tap)) + i32(load<i16>(at, 4)) * i32(load<i16>(tap, 2 * PULSE_STEPS));
      imaginary +=
        i32(load<i16>(at, 2)) * i32(load<i16>(tap)) + i32(load<i16>(at, 6)) * i32(load<i16>(tap, 2 * PULSE_STEPS));
    }
    this.real = ((real >> POINT_SHIFT) * this.gain) >> SINE_SHIFT;
    this.imaginary = ((imaginary >> POINT_SHIFT) * this.gain) >> SINE_SHIFT;
    this.position += this.pulseStep;
  }

  private takePoint(source: PointSource): void {
    const points = this.points;
    const point = this.silentSymbols > 0 ? NO_MORE_POINTS : source.nextPoint();
    this.position -= PULSE_STEPS;
    for (let i = SPAN - 1; i > 0; i--) unchecked((points[i] = points[i - 1]));
    points[0] = point === NO_MORE_POINTS ? 0 : point;
    if (point === NO_MORE_POINTS) this.silentSymbols++;
  }
}
