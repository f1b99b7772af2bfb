import { clamp, squareRoot } from "../../dsp/arithmetic";
import { POINT_SHIFT } from "../../dsp/shaped-carrier";
import { newPairs, pairAt, powerOf, storePair, subtractScaled } from "./vectors";
import { FULL_DOUBT, SPARE_PAIRS, TAPS, Window } from "./window";

/** Taps are in Q13, and powers in Q20, as those of samples are. */
const TAP_SHIFT = 13;
const LARGEST_TAP = 24000;
/** Each is the number of fits that something is averaged over. */
const POWER_FITS = 64;
const NOISE_FITS = 8;
/** About 36 dB down, for what the model leaves out. */
export const LEAST_NOISE = 256;
/** In 256ths. The fit takes up some of the noise, so there is this much more of it than is left. */
const NOISE_ALLOWANCE = 295;
/** In 256ths of the noise: a tap is taken to be at least this strong, so that it can grow. */
const LEAST_POWER = 290;

const SUMS = memory.data(16, 4);

/** A tap's value or its slope, of all the taps: what it is, and how strong it usually is. */
class Term {
  readonly values: StaticArray<i32> = newPairs(TAPS);
  readonly powers: StaticArray<i32> = new StaticArray<i32>(TAPS);
  /** Of the last call of `fit`. */
  realChange: i32 = 0;
  imaginaryChange: i32 = 0;
  rawReal: i32 = 0;
  rawImaginary: i32 = 0;

  /**
   * Moves one by what the residue shows, and then shrinks it by the share of its usual power that is only `noise`.
   * `sureShare` is that of the symbols' power which is known, in Q10. With `fits`, its power is learnt.
   */
  fit(tap: i32, real: i32, imaginary: i32, sureShare: i32, noise: i32, fits: i32): void {
    const at = pairAt(this.values, tap);
    const rawReal = clamp(real + ((load<i32>(at) * sureShare) >> POINT_SHIFT), LARGEST_TAP);
    const rawImaginary = clamp(imaginary + ((load<i32>(at, 4) * sureShare) >> POINT_SHIFT), LARGEST_TAP);
    const power = powerOf(rawReal, rawImaginary) >> 2;
    if (fits > 0) this.powers[tap] += (power - this.powers[tap]) / fits;
    const usual = max(max(this.powers[tap], power >> 2), (noise >> 8) * LEAST_POWER) + 1;
    const excess = max(0, 11 - clz(usual));
    const kept = 1024 - min(1024, ((min(noise, usual) >> excess) << 10) / (usual >> excess));
    this.realChange = (rawReal * kept) / 1024 - load<i32>(at);
    this.imaginaryChange = (rawImaginary * kept) / 1024 - load<i32>(at, 4);
    this.rawReal = rawReal;
    this.rawImaginary = rawImaginary;
    storePair(at, load<i32>(at) + this.realChange, load<i32>(at, 4) + this.imaginaryChange);
  }

  clear(): void {
    for (let tap = 0; tap < TAPS; tap++) this.values[2 * tap] = this.values[2 * tap + 1] = this.powers[tap] = 0;
  }

  move(earlier: bool): void {
    for (let i = 0; i < TAPS; i++) {
      const to = earlier ? i : TAPS - 1 - i;
      const from = earlier ? to + 1 : to - 1;
      const isInside = i < TAPS - 1;
      this.powers[to] = isInside ? this.powers[from] : 0;
      storePair(
        pairAt(this.values, to),
        isInside ? this.values[2 * from] : 0,
        isInside ? this.values[2 * from + 1] : 0,
      );
    }
  }
}

/**
 * The channel as a line of taps, each with a value and a slope in time, fitted to the end of the window by least squares.
 * Scrambled symbols are nearly orthogonal, so no matrix is needed: it improves one tap at a time, from the last fit.
 */
export class ChannelEstimate {
  readonly value: Term = new Term();
  /** The change in 256 symbols. */
  readonly slope: Term = new Term();
  noise: i32 = 0;
  /** The usual power of all the taps. */
  signal: i32 = 0;
  /** How fast they turn together, in Q10 radians in 256 symbols. */
  turning: i32 = 0;
  /** What the taps do not explain, in Q23. */
  readonly residue: StaticArray<i32>;
  /** The number of samples that are fitted, a multiple of four. */
  private span: i32 = 0;
  private fits: i32 = 0;

  constructor(private readonly window: Window) {
    this.residue = newPairs(window.length + SPARE_PAIRS);
  }

  /** The index in the window at which the values hold. */
  get middle(): i32 {
    return this.window.length - (this.span >> 1);
  }

  reset(span: i32): void {
    this.value.clear();
    this.slope.clear();
    this.span = span;
    this.noise = 1 << 18;
    this.fits = this.signal = 0;
  }

  /** Whether straight lines through the taps, and not noise, are what limits the fit. */
  get isFluttering(): bool {
    let change = 0;
    for (let tap = 0; tap < TAPS; tap++) change += this.slope.powers[tap] >> 4;
    return change > this.signal >> 1 && this.noise < this.signal >> 5;
  }

  setSpan(span: i32): void {
    const middle = this.middle;
    if (span === this.span) return;
    this.span = span;
    this.advance(this.middle - middle);
  }

  /** The window has slid. */
  advance(count: i32): void {
    const values = this.value.values;
    for (let i = 0; i < 2 * TAPS; i++)
      values[i] = clamp(values[i] + ((this.slope.values[i] * count) >> 8), LARGEST_TAP);
  }

  moveEchoes(earlier: bool): void {
    this.window.moveEchoes(earlier);
    this.value.move(earlier);
    this.slope.move(earlier);
  }

  /** Sets the residue from `first` on, for `count` rounded up to a multiple of four. */
  explain(first: i32, count: i32): void {
    const samples = this.window.samples;
    for (let i = 2 * first; i < 2 * (first + count); i++) unchecked((this.residue[i] = samples[i] << TAP_SHIFT));
    for (let tap = 0; tap < TAPS; tap++) {
      const value = pairAt(this.value.values, tap);
      const slope = pairAt(this.slope.values, tap);
      this.subtract(tap, first, count, load<i32>(value), load<i32>(value, 4), load<i32>(slope), load<i32>(slope, 4));
    }
  }

  /**
   * How well the known symbols of new samples show through the taps, in sixteenths of a standard deviation.
   * With no signal it is 0 on average, whatever the taps.
   */
  presence(first: i32, count: i32): i32 {
    let agreement = 0;
    let expected = 0;
    let heard = 0;
    this.explain(first, count);
    for (let i = 2 * first; i < 2 * (first + count); i++) {
      const sample = unchecked(this.window.samples[i]);
      const model = clamp(sample - (unchecked(this.residue[i]) >> TAP_SHIFT), 8191);
      agreement += (sample * model) >> 4;
      expected += (model * model) >> 4;
      heard += (sample * sample) >> 4;
    }
    return agreement / (((squareRoot(expected) * squareRoot(heard / (2 * count))) >> 4) + 4);
  }

  /** Draws each tap's line through two measurements of it, `apart` symbols from each other, each from `count` samples. */
  seed(early: StaticArray<i32>, late: StaticArray<i32>, lateAt: i32, apart: i32, count: i32): void {
    const noise = (this.noise << 4) / count;
    for (let tap = 0; tap < TAPS; tap++) {
      const realSlope = ((late[2 * tap] - early[2 * tap]) << 8) / apart;
      const imaginarySlope = ((late[2 * tap + 1] - early[2 * tap + 1]) << 8) / apart;
      const lead = this.middle - lateAt;
      this.value.fit(
        tap,
        late[2 * tap] + ((realSlope * lead) >> 8),
        late[2 * tap + 1] + ((imaginarySlope * lead) >> 8),
        0,
        noise >> 1,
        0,
      );
      this.slope.fit(tap, realSlope, imaginarySlope, 0, 2 * noise, 0);
    }
  }

  /** The first half of a fit, which is for the taps with a thirty-second of the power or more. */
  prepare(): void {
    this.explain(this.window.length - this.span, this.span);
    this.sweep(0, this.fits === 0 ? 0 : this.signal >> 1);
  }

  /** Unless it `learns`, as in a fade, the taps' usual powers are left alone. */
  conclude(learns: bool): void {
    const span = this.span;
    this.fits = min(this.fits + i32(learns), POWER_FITS);
    this.sweep(learns ? this.fits : 0, 0);
    let left = 0;
    let power = 0;
    for (let i = 2 * (this.window.length - span); i < 2 * this.window.length; i++) {
      const part = clamp(unchecked(this.residue[i]) >> TAP_SHIFT, 4096);
      left += (part * part) >> 4;
    }
    for (let tap = 0; tap < TAPS; tap++)
      power += powerOf(this.value.values[2 * tap], this.value.values[2 * tap + 1]) >> 6;
    const noise = ((left / span) * NOISE_ALLOWANCE) >> 4;
    const averaged = 4 * noise < this.noise ? 2 : NOISE_FITS;
    this.noise = max(LEAST_NOISE, this.noise + (noise - this.noise) / max(1, min(this.fits >> 1, averaged)));
    if (learns) this.signal += (power - this.signal) / this.fits;
  }

  private subtract(
    tap: i32,
    first: i32,
    count: i32,
    real: i32,
    imaginary: i32,
    realSlope: i32,
    imaginarySlope: i32,
  ): void {
    if ((real | imaginary | realSlope | imaginarySlope) === 0) return;
    const lead = first - this.middle;
    const totals = pairAt(this.residue, first);
    const symbols = pairAt(this.window.symbols, first - tap);
    subtractScaled(
      totals,
      symbols,
      count,
      (real << 8) + lead * realSlope,
      (imaginary << 8) + lead * imaginarySlope,
      realSlope,
      imaginarySlope,
    );
  }

  /** Improves each tap in turn. */
  private sweep(fits: i32, leastPower: i32): void {
    const span = this.span;
    const first = this.window.length - span;
    const value = this.value;
    const slope = this.slope;
    // The sum of the squares of the times, which are in units of 256 symbols, in Q8.
    const spread = (span * span * span) / 3072;
    let doubt = 0;
    let turning = 0;
    for (let i = first - (TAPS >> 1); i < first + span - (TAPS >> 1); i++) doubt += unchecked(this.window.doubts[i]);
    const sureShare = FULL_DOUBT - min(FULL_DOUBT, doubt / span);
    for (let tap = 0; tap < TAPS; tap++) {
      if (value.powers[tap] < leastPower) continue;
      correlate(pairAt(this.residue, first), pairAt(this.window.symbols, first - tap), span);
      const real = load<i32>(SUMS) >> 7;
      const imaginary = load<i32>(SUMS, 4) >> 7;
      const realTilt = ((real * ((span >> 1) + 2)) >> 8) - (load<i32>(SUMS, 8) >> 5);
      const imaginaryTilt = ((imaginary * ((span >> 1) + 2)) >> 8) - (load<i32>(SUMS, 12) >> 5);
      value.fit(tap, real / span, imaginary / span, sureShare, (this.noise << 4) / span, fits);
      slope.fit(
        tap,
        (realTilt << 8) / spread,
        (imaginaryTilt << 8) / spread,
        sureShare,
        ((this.noise << 4) / (spread >> 4)) << 4,
        fits,
      );
      this.subtract(tap, first, span, value.realChange, value.imaginaryChange, slope.realChange, slope.imaginaryChange);
      turning += (value.values[2 * tap] * slope.rawImaginary - value.values[2 * tap + 1] * slope.rawReal) >> 6;
    }
    this.turning = clamp(turning / ((this.signal >> 10) + 64), 2048);
  }
}

/** Leaves in SUMS the residue's correlation with the symbols, in Q20, and the sum of its running totals at every fourth, in Q12. */
function correlate(residue: usize, symbols: usize, count: i32): void {
  let real = 0;
  let imaginary = 0;
  let realTotals = 0;
  let imaginaryTotals = 0;
  for (let at: usize = 0; at < usize(count << 3); at += 32) {
    const from = residue + at;
    const by = symbols + at;
    let a = load<i32>(from) >> TAP_SHIFT;
    let b = load<i32>(from, 4) >> TAP_SHIFT;
    real += a * load<i32>(by) + b * load<i32>(by, 4);
    imaginary += b * load<i32>(by) - a * load<i32>(by, 4);
    a = load<i32>(from, 8) >> TAP_SHIFT;
    b = load<i32>(from, 12) >> TAP_SHIFT;
    real += a * load<i32>(by, 8) + b * load<i32>(by, 12);
    imaginary += b * load<i32>(by, 8) - a * load<i32>(by, 12);
    a = load<i32>(from, 16) >> TAP_SHIFT;
    b = load<i32>(from, 20) >> TAP_SHIFT;
    real += a * load<i32>(by, 16) + b * load<i32>(by, 20);
    imaginary += b * load<i32>(by, 16) - a * load<i32>(by, 20);
    a = load<i32>(from, 24) >> TAP_SHIFT;
    b = load<i32>(from, 28) >> TAP_SHIFT;
    real += a * load<i32>(by, 24) + b * load<i32>(by, 28);
    imaginary += b * load<i32>(by, 24) - a * load<i32>(by, 28);
    realTotals += real >> 8;
    imaginaryTotals += imaginary >> 8;
  }
  storePair(SUMS + 8, realTotals, imaginaryTotals);
  storePair(SUMS, real, imaginary);
}
