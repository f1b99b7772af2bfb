// Level, twist and spectrum, from the 10 ms of audio that a board's `scope` gives at a time.

import { BLOCK_SAMPLES, RATE_HZ } from "../../device/board.js";
import { FULL_SCALE } from "../../signal/audio/pcm.js";
import type { Level } from "./events.js";

const BINS = 96;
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
const WINDOW = Array.from({ length: BLOCK_SAMPLES }, (_, n) => 1 - Math.cos((2 * Math.PI * (n + 0.5)) / BLOCK_SAMPLES));

export interface Scope {
  hasCarrier: boolean;
  /** Full scale is 1, and the mean 0. */
  samples: number[];
}

export function parseScope(reply: string): Scope | undefined {
  const [, carrier, scale, hex = ""] = /^([01]) (\d{1,3}) ([0-9a-f]+)$/m.exec(reply) ?? [];
  if (hex.length !== 2 * BLOCK_SAMPLES) return undefined;
  const bytes = [...new Int8Array(Buffer.from(hex, "hex"))];
  const mean = bytes.reduce((sum, byte) => sum + byte) / bytes.length;
  return { hasCarrier: carrier === "1", samples: bytes.map((byte) => ((byte - mean) * Number(scale)) / FULL_SCALE) };
}

export function spectrumOf(samples: number[], topHz: number): number[] {
  return Array.from({ length: BINS }, (_, bin) => {
    const step = (2 * Math.PI * (bin + 0.5) * topHz) / (BINS * RATE_HZ);
    const [x, y] = [Math.cos, Math.sin].map((wave) =>
      samples.reduce((sum, sample, n) => sum + sample * WINDOW[n] * wave(step * n), 0),
    );
    return Math.round(Math.max(-120, 20 * Math.log10((2 * Math.hypot(x, y)) / BLOCK_SAMPLES)));
  });
}

export class AudioMeter {
  private percents: number[] = [];
  private scopePercent = 0;
  /** For each tone, the heights of its last half cycles. */
  private readonly heights: number[][] = TONES_HZ.map(() => []);

  add({ samples, hasCarrier }: Scope, isBell202: boolean): void {
    this.scopePercent = Math.max(this.scopePercent, 50 * (Math.max(...samples) - Math.min(...samples)));
    if (!hasCarrier || !isBell202) return;
    let [start, area] = [Number.NaN, 0];
    for (let n = 1; n < samples.length; n++) {
      if (samples[n] < 0 !== samples[n - 1] < 0) {
        const crossing = n - samples[n] / (samples[n] - samples[n - 1]);
        const tone = TONES_HZ.findIndex((hz) => Math.abs(((crossing - start) * 2 * hz) / RATE_HZ - 1) < TONE_TOLERANCE);
        if (tone >= 0)
          this.heights[tone] = [...this.heights[tone].slice(1 - KEPT_HALF_CYCLES), area / (crossing - start)];
        [start, area] = [crossing, 0];
      }
      area += Math.abs(samples[n]);
    }
  }

  /** About once a second. A board that measures every sample itself gives `percent` and `isClipping`. */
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
