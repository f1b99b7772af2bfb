// The usual model of an HF path: two rays that fade apart from each other, and noise (ITU-R F.1487).

import type { Random } from "../../base/random.js";
import { Resampler } from "./resampler.js";

const AUDIO_HZ = 48000;
/** The rate that it works at. Every usual delay is a whole number of these samples. */
const RATE_HZ = 12000;
const HIGHEST_HZ = 4000;
const NOISE_BAND_HZ = 3000;
/** Of the filter that turns every frequency from 250 Hz up by a quarter of a cycle. */
const HILBERT_REACH = 63;
const HILBERT_TAPS = Float32Array.from(
  { length: (HILBERT_REACH + 1) / 2 },
  (_, n) => (2 / (Math.PI * (2 * n + 1))) * (0.54 + 0.46 * Math.cos((Math.PI * (2 * n + 1)) / (HILBERT_REACH + 1))),
);
/** A ray's gain is drawn this often for each hertz of spread, with straight lines between. */
export const DRAWS_PER_HZ = 32;
const FADING_TAPS = Array.from({ length: 65 }, (_, n) => Math.exp(-(((Math.PI * (n - 32)) / DRAWS_PER_HZ) ** 2)));
const FADING_SCALE = Math.sqrt(1 / (4 * FADING_TAPS.reduce((sum, tap) => sum + tap * tap, 0)));

/** With no spread there is one steady ray. */
export interface HfPath {
  delayMs: number;
  /** Twice the standard deviation of each ray's Doppler shift. */
  spreadHz: number;
}

/** All but the first are the CCIR's. */
export const HF_PATHS = {
  fixed: { delayMs: 0, spreadHz: 0 },
  good: { delayMs: 0.5, spreadHz: 0.1 },
  moderate: { delayMs: 1, spreadHz: 0.5 },
  poor: { delayMs: 2, spreadHz: 1 },
} as const satisfies Record<string, HfPath>;

export interface WattersonOptions extends HfPath {
  /** The power of the noise in 3 kHz, as the square of a sample. */
  noisePower: number;
  tuningHz?: number;
  /** How much more slowly the receiver takes its samples. */
  clockPpm?: number;
}

/** A complex gain with a Gaussian spectrum and a mean power of a half. */
export class Ray {
  real = 0;
  imaginary = 0;
  private readonly noise: number[][];
  private last = [0, 0];
  private next: number[];
  private along = 1;

  constructor(
    private readonly drawsPerStep: number,
    private readonly random: Random,
  ) {
    this.noise = [0, 1].map(() => FADING_TAPS.map(() => random.gaussian()));
    this.next = this.draw();
  }

  step(): void {
    for (; this.along >= 1; this.along--) [this.last, this.next] = [this.next, this.draw()];
    const { last, next, along } = this;
    this.real = last[0] + along * (next[0] - last[0]);
    this.imaginary = last[1] + along * (next[1] - last[1]);
    this.along += this.drawsPerStep;
  }

  private draw(): number[] {
    return this.noise.map((part) => {
      part.shift();
      part.push(this.random.gaussian());
      return FADING_SCALE * part.reduce((sum, value, n) => sum + value * FADING_TAPS[n], 0);
    });
  }
}

/** Takes and gives audio at 48 kHz, in pieces of any length. */
export class WattersonChannel {
  private readonly down = new Resampler(AUDIO_HZ, RATE_HZ, HIGHEST_HZ);
  private readonly up: Resampler;
  private readonly rays: Ray[];
  private readonly delay: number;
  private history: Float32Array;
  private turned: Float32Array;
  private turns = 0;

  constructor(
    private readonly options: WattersonOptions,
    private readonly random: Random,
  ) {
    const { delayMs, spreadHz, clockPpm = 0 } = options;
    // Only the ratio of the rates matters, and these give it to a part in a million.
    const fromHz = 1e6 + Math.round(clockPpm);
    this.up = new Resampler(fromHz, 4e6, (fromHz * HIGHEST_HZ) / RATE_HZ);
    this.rays = spreadHz > 0 ? [0, 1].map(() => new Ray((DRAWS_PER_HZ * spreadHz) / RATE_HZ, random)) : [];
    this.delay = Math.round((delayMs * RATE_HZ) / 1000);
    this.history = new Float32Array(2 * HILBERT_REACH + this.delay);
    this.turned = new Float32Array(this.delay);
  }

  process(audio: Float32Array): Float32Array {
    const { delay, random, rays, options } = this;
    const fresh = this.down.process(audio);
    const [plain, turned] = this.analyse(fresh);
    const deviation = Math.sqrt((options.noisePower * RATE_HZ) / 2 / NOISE_BAND_HZ);
    const step = (options.tuningHz ?? 0) / RATE_HZ;
    const output = new Float32Array(fresh.length);
    for (let n = 0; n < output.length; n++) {
      let x = rays.length > 0 ? 0 : plain[n + delay];
      let y = rays.length > 0 ? 0 : turned[n + delay];
      for (let index = 0, at = n + delay; index < rays.length; index++, at -= delay) {
        const ray = rays[index];
        ray.step();
        x += plain[at] * ray.real - turned[at] * ray.imaginary;
        y += plain[at] * ray.imaginary + turned[at] * ray.real;
      }
      const angle = 2 * Math.PI * (this.turns + n * step);
      output[n] = (step === 0 ? x : x * Math.cos(angle) - y * Math.sin(angle)) + deviation * random.gaussian();
    }
    this.turns = (this.turns + output.length * step) % 1;
    return this.up.process(output);
  }

  /** The signal and its Hilbert transform, each starting `delay` samples before the new ones. */
  private analyse(fresh: Float32Array): [plain: Float32Array, turned: Float32Array] {
    const all = new Float32Array(this.history.length + fresh.length);
    const turned = new Float32Array(this.delay + fresh.length);
    all.set(this.history);
    all.set(fresh, this.history.length);
    turned.set(this.turned);
    for (let n = this.delay; n < turned.length; n++) {
      const middle = n + HILBERT_REACH;
      let sum = 0;
      for (let k = 0; k < HILBERT_TAPS.length; k++)
        sum += HILBERT_TAPS[k] * (all[middle - 2 * k - 1] - all[middle + 2 * k + 1]);
      turned[n] = sum;
    }
    this.history = all.slice(fresh.length);
    this.turned = turned.slice(fresh.length);
    return [all.subarray(HILBERT_REACH), turned];
  }
}
