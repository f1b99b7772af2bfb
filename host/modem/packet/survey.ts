import { FULL_SCALE } from "../../signal/audio/pcm.js";
import type { Track } from "../../signal/iq/track-splitter.js";
import { FileDecoder, type FileFrame, type FileModem } from "./file-decoder.js";

/** Of all tracks together: a minute of mono at 48 kHz, or 11 MB. */
const MAX_KEPT_SAMPLES = 60 * 48000;
const MAX_KEPT_SECONDS = 60;
/** Dither, and no more. */
const SILENT_PEAK = 2;
const CLIPPED_PEAK = 0.99 * FULL_SCALE;
const CLIPPED_SHARE = 0.01;

/** Keeps the first sound of a recording, to tell why it gave no frame. */
export class Survey {
  private readonly kept: Track[][] = [];
  private keptSamples = 0;
  private keptSeconds = 0;
  private clippedSamples = 0;

  get isSilent(): boolean {
    return this.kept.length === 0;
  }

  /** From 0 to 1. */
  get clippedShare(): number {
    return this.clippedSamples / Math.max(1, this.keptSamples);
  }

  get isClipped(): boolean {
    return this.clippedShare > CLIPPED_SHARE;
  }

  add(tracks: Track[]): void {
    if (this.keptSamples >= MAX_KEPT_SAMPLES || this.keptSeconds >= MAX_KEPT_SECONDS) return;
    if (!tracks.some(({ samples }) => samples.some((sample) => Math.abs(sample) > SILENT_PEAK))) return;
    this.kept.push(tracks);
    this.keptSeconds += tracks[0].samples.length / tracks[0].rateHz;
    for (const { samples } of tracks) {
      this.keptSamples += samples.length;
      for (const sample of samples) if (Math.abs(sample) > CLIPPED_PEAK) this.clippedSamples++;
    }
  }

  /** The first of `modems` to hear a frame in what was kept. */
  findModem(modems: FileModem[]): FileModem | undefined {
    const decoder = new FileDecoder(modems);
    let frames: FileFrame[] = [];
    for (const tracks of this.kept) if (frames.length === 0) frames = decoder.process(tracks);
    return (frames.at(0) ?? decoder.end().at(0))?.modem;
  }
}
