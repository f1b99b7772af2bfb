import type { Iq } from "./samples.js";

const BIN_HZ = 500;
const MAX_BINS = 4096;
const CHANNEL_HZ = 12000;
const LOOKS_PER_SECOND = 10;
/** How far a channel's power must stand above the middle one's: 10 dB. */
const LEAST_RATIO = 10;

/** In place, by halving. The result is in bit-reversed order. */
function transform(x: Float32Array, y: Float32Array): void {
  for (let half = x.length / 2; half >= 1; half /= 2) {
    for (let k = 0; k < half; k++) {
      const [cos, sin] = [Math.cos((Math.PI * k) / half), -Math.sin((Math.PI * k) / half)];
      for (let a = k, b = k + half; a < x.length; a += 2 * half, b += 2 * half) {
        const [dx, dy] = [x[a] - x[b], y[a] - y[b]];
        x[a] += x[b];
        y[a] += y[b];
        x[b] = dx * cos - dy * sin;
        y[b] = dx * sin + dy * cos;
      }
    }
  }
}

/** From the lowest frequency up, without the spike that most SDRs have in the middle. */
function powersOf({ inPhase, quadrature }: Iq, bins: number): number[] {
  const [x, y] = [inPhase, quadrature].map((part) => {
    const samples = part.subarray(0, bins);
    const mean = samples.reduce((sum, sample) => sum + sample) / bins;
    return samples.map((sample, n) => (sample - mean) * (1 - Math.cos((2 * Math.PI * n) / bins)));
  });
  transform(x, y);
  return Array.from(x, (_, bin) => {
    let at = 0;
    for (let bit = 1; bit < bins; bit *= 2) at = 2 * at + ((bin ^ (bins / 2)) & bit ? 1 : 0);
    return x[at] ** 2 + y[at] ** 2;
  });
}

/** Looks for the strongest narrow signal in an I/Q stream. */
export class SignalFinder {
  /** From the centre, to the nearest 500 Hz. */
  strongestHz: number | undefined;
  private strongestPower = 0;
  private readonly bins: number;
  private samplesToSkip = 0;

  constructor(private readonly rateHz: number) {
    this.bins = Math.min(MAX_BINS, 2 ** Math.ceil(Math.log2(rateHz / BIN_HZ)));
  }

  add(iq: Iq): void {
    const { bins, rateHz } = this;
    this.samplesToSkip -= iq.inPhase.length;
    if (this.samplesToSkip > 0 || iq.inPhase.length < bins) return;
    this.samplesToSkip = rateHz / LOOKS_PER_SECOND;
    const powers = powersOf(iq, bins);
    const span = Math.ceil((CHANNEL_HZ * bins) / rateHz);
    const channels = powers.map((_, from) => powers.slice(from, from + span).reduce((sum, power) => sum + power));
    const power = Math.max(...channels);
    const floor = span * powers.toSorted((a, b) => a - b)[bins / 2];
    if (power <= Math.max(this.strongestPower, LEAST_RATIO * floor)) return;
    const from = channels.indexOf(power);
    const middle = powers.slice(from, from + span).reduce((sum, each, n) => sum + each * (from + n), 0) / power;
    this.strongestPower = power;
    this.strongestHz = BIN_HZ * Math.round(((middle / bins - 0.5) * rateHz) / BIN_HZ) + 0;
  }
}
