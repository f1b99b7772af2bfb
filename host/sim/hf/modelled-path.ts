// What our 110A modem makes of a Watterson channel, with no audio: a fit that runs about fifty times faster.
// `npm run bench -- serial-goodput` sets it beside the real thing.

import { Random } from "../../base/random.js";
import { DRAWS_PER_HZ, type HfPath, Ray } from "../../signal/audio/watterson.js";

/** The preamble, a block and its decoding. */
export const MODELLED_TURNAROUND_MS = 1500;
const SLICE_MS = 50;
/** The short interleaver's 0.6 s. */
const BLOCK_SLICES = 12;
const READING_SLICES = 20;
const HIGHEST_READING_DB = 35;
/** A weaker preamble is missed, and its whole transmission with it. */
const LEAST_PREAMBLE_DB = -9;
const BAND_HZ = Array.from({ length: 12 }, (_, n) => 700 + 200 * n);

/**
 * By rate, fitted by likelihood. A block's SNR is a mean in which a moment counts as spoilt under about `knee`, as a ratio.
 * Half of its bytes go wrong at `halfDb`, and the odds fall by e for each `slopeDb` more.
 */
const FITS: Record<number, { knee: number; halfDb: number; slopeDb: number }> = {
  75: { knee: 16, halfDb: -9.75, slopeDb: 2 },
  150: { knee: 16, halfDb: -11.5, slopeDb: 1.5 },
  300: { knee: 0.25, halfDb: -7.75, slopeDb: 0.7 },
  600: { knee: 1, halfDb: -4.5, slopeDb: 0.6 },
  1200: { knee: 2, halfDb: -1.25, slopeDb: 0.6 },
  2400: { knee: 4, halfDb: 2, slopeDb: 0.8 },
};
/** With no code and no interleaver, each moment stands alone. */
const UNCODED = { rateBps: 4800, halfDb: 8.25, slopeDb: 1.2 };

const decibels = (ratio: number): number => 10 * Math.log10(ratio);
const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

/** All that one node hears passes through it. Times must not go back. */
export class ModelledPath {
  private readonly rays: Ray[];
  private readonly turns: [cosine: number, sine: number][];
  /** The SNR of each slice of the present block, as an equaliser sees it; and the plain SNR of the latest slices. */
  private block: number[] = [];
  private powers: number[] = [];
  private blockNumber = -1;
  private known: { rateBps: number; byteErrorRate: number } | undefined;

  constructor(
    { delayMs, spreadHz }: HfPath,
    private readonly snrDbAt: (ms: number) => number,
    random: Random,
  ) {
    const own = new Random(random.uint32());
    this.rays = spreadHz > 0 ? [0, 1].map(() => new Ray((DRAWS_PER_HZ * spreadHz * SLICE_MS) / 1000, own)) : [];
    this.turns = BAND_HZ.map((hz) => (2 * Math.PI * hz * delayMs) / 1000).map((turn) => [
      Math.cos(turn),
      Math.sin(turn),
    ]);
  }

  /** What the modem would report. */
  readingDb(nowMs: number): number {
    this.reach(nowMs);
    return Math.min(HIGHEST_READING_DB, decibels(mean(this.powers)));
  }

  carriesPreamble(nowMs: number): boolean {
    this.reach(nowMs);
    return decibels(mean(this.block)) > LEAST_PREAMBLE_DB;
  }

  bitErrorRate(nowMs: number, rateBps: number): number {
    this.reach(nowMs);
    if (this.known?.rateBps !== rateBps || rateBps === UNCODED.rateBps)
      this.known = { rateBps, byteErrorRate: this.byteErrorRate(nowMs, rateBps) };
    return Math.min(0.5, 1 - (1 - this.known.byteErrorRate) ** (1 / 8));
  }

  private byteErrorRate(nowMs: number, rateBps: number): number {
    const fit = FITS[rateBps];
    if (!fit && rateBps !== UNCODED.rateBps) return 1;
    const snr = fit
      ? -fit.knee * Math.log(mean(this.block.map((each) => Math.exp(-each / fit.knee))))
      : this.block[Math.floor(nowMs / SLICE_MS) % BLOCK_SLICES];
    const { halfDb, slopeDb } = fit ?? UNCODED;
    return 1 / (1 + Math.exp((decibels(snr) - halfDb) / slopeDb));
  }

  private reach(nowMs: number): void {
    const wanted = Math.floor(nowMs / (SLICE_MS * BLOCK_SLICES));
    if (wanted === this.blockNumber) return;
    for (let skipped = BLOCK_SLICES * (wanted - this.blockNumber - 1); skipped > 0; skipped--) {
      for (const ray of this.rays) ray.step();
      this.powers = [];
    }
    const snr = 10 ** (this.snrDbAt(nowMs) / 10);
    this.block = Array.from({ length: BLOCK_SLICES }, () => this.nextSlice(snr));
    this.powers = this.powers.slice(-READING_SLICES);
    this.blockNumber = wanted;
    this.known = undefined;
  }

  /** An equaliser with feedback gets the geometric mean over the band. */
  private nextSlice(snr: number): number {
    const [first, second] = this.rays;
    let [product, sum] = [1, 0];
    for (const ray of this.rays) ray.step();
    for (const [cosine, sine] of this.turns) {
      const x = first ? first.real + second.real * cosine + second.imaginary * sine : 1;
      const y = first ? first.imaginary + second.imaginary * cosine - second.real * sine : 0;
      product *= 1 + snr * (x * x + y * y);
      sum += snr * (x * x + y * y);
    }
    this.powers.push(sum / this.turns.length);
    return product ** (1 / this.turns.length) - 1;
  }
}
