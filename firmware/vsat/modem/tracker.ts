import { angleOf, clamp, magnitude } from "../../dsp/arithmetic";
import { cosine, SINE_SHIFT, sine } from "../../dsp/sine";
import { ChannelFilter, SYMBOL } from "./channel-filter";
import { HALF_STEP } from "./pulse";

/** A clean symbol's I and Q. */
export const UNIT = 1024;
const QUARTER_TURN = 1 << 30;

/** The part of the preamble that is measured. It keeps clear of both ends, which are not exactly known. */
const MEASURED_SYMBOLS = 160;
export const SYMBOLS_LEFT_TO_END = 64;
/** A tenth of the symbol rate, in turns a symbol. */
const MAX_FREQUENCY = 429496730;
const COARSE_STEP = 1 << 23;
const FINE_STEP = 1 << 19;
/** Of the measured symbols' power, what must add up in phase. */
const COHERENT_PERCENT = 33;
const GAIN_SHIFT = 16;

// The loops' gains. The carrier's error is 2 UNIT a radian, and its loop takes 1/64 of it, critically damped.
const PHASE_GAIN = 5215;
const FREQUENCY_GAIN = 20;
// The timing's error is about 4 UNIT a symbol, and its loop takes 1/512.
const TIMING_SHIFT = 4;
const DRIFT_SHIFT = 15;

/** Locks to a preamble, then gives symbol after symbol with frequency, phase, timing and level taken out. */
export class Tracker {
  x: i32 = 0;
  y: i32 = 0;
  /** Of the next symbol. */
  position: i64 = 0;
  /** Turns a symbol. */
  frequency: i32 = 0;
  phase: i32 = 0;
  private gain: i64 = 0;
  private drift: i32 = 0;
  private lastX: i32 = 0;
  private lastY: i32 = 0;
  private lastSignX: i32 = 0;
  private lastSignY: i32 = 0;
  private readonly tone: StaticArray<i32> = new StaticArray<i32>(2 * MEASURED_SYMBOLS);
  private sumX: i32 = 0;
  private sumY: i32 = 0;

  constructor(private readonly filter: ChannelFilter) {}

  /** Returns false, changing nothing, if there is no preamble before `end`. The phase may be half a turn out. */
  acquire(end: i64): bool {
    const filter = this.filter;
    const start = end - SYMBOL * (MEASURED_SYMBOLS + SYMBOLS_LEFT_TO_END);
    let energy: i64 = 0;
    for (let i = 0; i < MEASURED_SYMBOLS; i++) {
      filter.interpolate(start + SYMBOL * i);
      this.tone[2 * i] = i & 2 ? -filter.x : filter.x;
      this.tone[2 * i + 1] = i & 2 ? -filter.y : filter.y;
      energy += i64(filter.x) * filter.x + i64(filter.y) * filter.y;
    }
    const frequency = this.strongest(this.strongest(0, MAX_FREQUENCY, COARSE_STEP), COARSE_STEP, FINE_STEP);
    const size = this.sizeAt(frequency);
    if (i64(size) * size * 100 * MEASURED_SYMBOLS <= energy * COHERENT_PERCENT) return false;
    this.frequency = frequency;
    // A symbol lies on a diagonal, so its size is root 2 times its I.
    this.phase = angleOf(this.sumX, this.sumY) + frequency * MEASURED_SYMBOLS - QUARTER_TURN / 2;
    this.gain = (i64((UNIT * 181) >> 7) << GAIN_SHIFT) / size;
    this.position = start + SYMBOL * MEASURED_SYMBOLS;
    this.drift = this.lastSignX = this.lastSignY = this.lastX = this.lastY = 0;
    return true;
  }

  advance(isQpsk: bool): void {
    const filter = this.filter;
    filter.interpolate(this.position);
    const cos = i64(cosine(this.phase + HALF_STEP));
    const sin = i64(sine(this.phase + HALF_STEP));
    const x = this.scaled(cos * filter.x + sin * filter.y);
    const y = this.scaled(cos * filter.y - sin * filter.x);
    const signX = (isQpsk ? x : x + y) < 0 ? -1 : 1;
    const signY = isQpsk ? (y < 0 ? -1 : 1) : signX;
    const phaseError = y * signX - x * signY;
    // Mueller and Müller's detector.
    const timingError = x * this.lastSignX + y * this.lastSignY - this.lastX * signX - this.lastY * signY;
    this.frequency += FREQUENCY_GAIN * phaseError;
    this.phase += this.frequency + PHASE_GAIN * phaseError;
    this.drift = clamp(this.drift + timingError, i32(SYMBOL >> 10) << DRIFT_SHIFT);
    this.position += SYMBOL + ((timingError + (this.drift >> (DRIFT_SHIFT - TIMING_SHIFT)) + 8) >> TIMING_SHIFT);
    this.x = this.lastX = x;
    this.y = this.lastY = y;
    this.lastSignX = signX;
    this.lastSignY = signY;
  }

  /** Takes out a turn that the symbols were found to have. */
  turnBack(quarters: i32): void {
    this.phase += quarters * QUARTER_TURN;
    if ((quarters & 3) !== 0) this.lastSignX = this.lastSignY = this.lastX = this.lastY = 0;
  }

  private scaled(product: i64): i32 {
    return i32(max<i64>(-4 * UNIT, min<i64>(4 * UNIT, (product * this.gain) >> (SINE_SHIFT + GAIN_SHIFT))));
  }

  private strongest(centre: i32, reach: i32, step: i32): i32 {
    let best = centre;
    let bestSize = -1;
    for (let frequency = centre - reach; frequency <= centre + reach; frequency += step) {
      const size = this.sizeAt(frequency);
      if (size > bestSize) best = frequency;
      bestSize = max(size, bestSize);
    }
    return best;
  }

  /** The mean of the measured symbols, turned back at that frequency. */
  private sizeAt(frequency: i32): i32 {
    let x: i64 = 0;
    let y: i64 = 0;
    for (let i = 0, angle = HALF_STEP; i < MEASURED_SYMBOLS; i++, angle += frequency) {
      const real = i64(unchecked(this.tone[2 * i]));
      const imaginary = i64(unchecked(this.tone[2 * i + 1]));
      x += real * cosine(angle) + imaginary * sine(angle);
      y += imaginary * cosine(angle) - real * sine(angle);
    }
    this.sumX = i32(x / (MEASURED_SYMBOLS << SINE_SHIFT));
    this.sumY = i32(y / (MEASURED_SYMBOLS << SINE_SHIFT));
    return magnitude(this.sumX, this.sumY);
  }
}
