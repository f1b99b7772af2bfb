// Level, twist and spectrum, from moments of audio such as a board's `scope` gives.

const BINS = 96;
const SPECTRUM_SECONDS = 0.01;
/** As the console's `level` has them. */
const [QUIET_PERCENT, LOUD_PERCENT] = [5, 90];
/** The receiver copes with this much. De-emphasis on one side only gives about 5 dB. */
const TWIST_LIMIT_DB = 4;
const TONES_HZ = [1200, 2200];
/** A half cycle is of one tone if its length is this near. */
const TONE_TOLERANCE = 0.12;
const [LEAST_HALF_CYCLES, KEPT_HALF_CYCLES] = [15, 150];
/** Packets come and go, so advice is by the loudest of the last seconds. */
const HOLD_READINGS = 10;

/** A moment of a receiver's audio. */
export interface Scope {
  /** Whether the modem hears a signal. */
  hasCarrier: boolean;
  rateHz: number;
  /** Full scale is 1. */
  samples: Float32Array;
}

/** How loud the audio is, and what to do about it. */
export interface Level {
  percent: number;
  /** The higher tone against the lower, once packets have been heard. */
  twistDb?: number;
  isGood: boolean;
  advice: string;
}

/** One line of a waterfall. */
export interface Spectrum {
  topHz: number;
  /** In dB below full scale, evenly spaced from 0 Hz to `topHz`. */
  levels: number[];
}

/** The spectrum of the first 10 ms of a `Scope`, up to `topHz`. */
export function spectrumOf({ samples, rateHz }: Omit<Scope, "hasCarrier">, topHz: number): Spectrum {
  const windowed = samples
    .subarray(0, rateHz * SPECTRUM_SECONDS)
    .map((sample, n, { length }) => sample * (1 - Math.cos((2 * Math.PI * (n + 0.5)) / length)));
  const levels = Array.from({ length: BINS }, (_, bin) => {
    const step = (2 * Math.PI * (bin + 0.5) * topHz) / (BINS * rateHz);
    const [x, y] = [Math.cos, Math.sin].map((wave) =>
      windowed.reduce((sum, sample, n) => sum + sample * wave(step * n), 0),
    );
    return Math.round(Math.max(-120, 20 * Math.log10((2 * Math.hypot(x, y)) / (windowed.length || 1))));
  });
  return { topHz, levels };
}

/** Half the distance between the highest sample and the lowest, in percent of full scale. */
export function peakPercent(samples: Float32Array): number {
  let [lowest, highest] = [samples[0] ?? 0, samples[0] ?? 0];
  for (const sample of samples) [lowest, highest] = [Math.min(lowest, sample), Math.max(highest, sample)];
  return 50 * (highest - lowest);
}

/** Judges a receiver's audio by its level, and by the twist of its 1200 baud tones. */
export class AudioMeter {
  private percents: number[] = [];
  private scopePercent = 0;
  /** For each tone, the heights of its last half cycles. */
  private readonly heights: number[][] = TONES_HZ.map(() => []);

  /** Twist is measured only if `isBell202` says that the carrier is 1200 baud AFSK. */
  add({ samples, rateHz, hasCarrier }: Scope, isBell202: boolean): void {
    this.scopePercent = Math.max(this.scopePercent, peakPercent(samples));
    if (!hasCarrier || !isBell202) return;
    let [start, area] = [Number.NaN, 0];
    for (let n = 1; n < samples.length; n++) {
      if (samples[n] < 0 !== samples[n - 1] < 0) {
        const crossing = n - samples[n] / (samples[n] - samples[n - 1]);
        const tone = TONES_HZ.findIndex((hz) => Math.abs(((crossing - start) * 2 * hz) / rateHz - 1) < TONE_TOLERANCE);
        if (tone >= 0)
          this.heights[tone] = [...this.heights[tone].slice(1 - KEPT_HALF_CYCLES), area / (crossing - start)];
        [start, area] = [crossing, 0];
      }
      area += Math.abs(samples[n]);
    }
  }

  /** Call it about once a second. A board that measures every sample itself gives `percent` and `isClipping`. */
  read(percent = this.scopePercent, isClipping = false): Level {
    this.scopePercent = 0;
    this.percents = [...this.percents.slice(1 - HOLD_READINGS), isClipping ? 100 : percent];
    const [loudest, twistDb] = [Math.max(...this.percents), this.twistDb];
    const level = { percent: Math.round(percent), twistDb, isGood: false };
    if (Math.max(...this.percents.slice(-2)) > LOUD_PERCENT)
      return { ...level, advice: "Clipping. Turn the radio's volume down." };
    if (loudest < 0.5) return { ...level, advice: "No audio. Open the squelch, and check the cable." };
    if (loudest < QUIET_PERCENT) return { ...level, advice: "Too quiet. Turn the radio's volume up." };
    if (twistDb === undefined || Math.abs(twistDb) <= TWIST_LIMIT_DB)
      return { ...level, isGood: true, advice: "The level is good." };
    const remedy =
      twistDb < 0 ? "Take the audio from the radio's flat or data output" : "Take the audio from the speaker output";
    return {
      ...level,
      advice: `Twist: the high tone is ${Math.abs(twistDb)} dB too ${twistDb < 0 ? "weak" : "strong"}. ${remedy}, if most stations sound so.`,
    };
  }

  private get twistDb(): number | undefined {
    if (this.heights.some(({ length }) => length < LEAST_HALF_CYCLES)) return undefined;
    const [low, high] = this.heights.map((heights) => heights.toSorted((a, b) => a - b)[heights.length >> 1]);
    return Math.round(20 * Math.log10(high / low));
  }
}
