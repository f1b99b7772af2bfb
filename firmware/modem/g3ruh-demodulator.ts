import { BLOCK_SAMPLES } from "../../hal/audio";
import { DecimatingFilter } from "../dsp/fir";
import { LevelControl, UNLIMITED } from "../dsp/level-control";
import { G3ruhBurstSlicer } from "./g3ruh-burst-slicer";
import { G3ruhSlicer, OVERLAP_SAMPLES, SlicerProfile } from "./g3ruh-slicer";
import { BitSink, Demodulator, Mode } from "./modem";

/** One slicer is steady and equalises; the other is quick, for short preambles and wandering DC. */
const PROFILES: StaticArray<SlicerProfile> = [new SlicerProfile(5, 7, true), new SlicerProfile(4, 4, false)];
/** About 100 bits. */
const LEVEL_AVERAGE_SHIFT = 9;
/** About 400 bits. */
const MEAN_SHIFT = 11;
/** 64 samples, spread over a block. */
const GLANCE_SHIFT = 6;
const FASTEST_BAUD = 9600;

/** FSK from a discriminator: a matched filter, then slicers that trust the radio more or less. */
export class G3ruhDemodulator implements Demodulator {
  private readonly filter: DecimatingFilter;
  private readonly levelControl: LevelControl = new LevelControl();
  private readonly filtered: StaticArray<i32>;
  private readonly samples: StaticArray<i16>;
  private readonly burstSlicer: G3ruhBurstSlicer;
  private readonly slicers: StaticArray<G3ruhSlicer> = new StaticArray<G3ruhSlicer>(PROFILES.length);
  private meanSum: i32 = 0;

  constructor(mode: Mode, sinks: StaticArray<BitSink>) {
    const decimation = FASTEST_BAUD / mode.bitsPerSecond;
    const count = BLOCK_SAMPLES / decimation;
    this.filter = new DecimatingFilter(16 * decimation + 1, 0, 6500 / decimation, decimation);
    this.filtered = new StaticArray<i32>(count);
    this.samples = new StaticArray<i16>(OVERLAP_SAMPLES + count);
    this.burstSlicer = new G3ruhBurstSlicer(sinks[sinks.length - 1], count, decimation);
    for (let i = 0; i < PROFILES.length; i++) this.slicers[i] = new G3ruhSlicer(sinks[i], PROFILES[i], decimation);
    this.levelControl.reset(LEVEL_AVERAGE_SHIFT, UNLIMITED);
  }

  execute(block: StaticArray<i16>, time: i32): void {
    const filtered = this.filtered;
    const samples = this.samples;
    this.filter.execute(block, filtered);
    this.burstSlicer.execute(filtered, time - this.filter.delaySamples);
    this.catchUpWithMean();
    this.removeMean();
    this.levelControl.execute(filtered, filtered.length);
    for (let i = 0; i < OVERLAP_SAMPLES; i++) samples[i] = samples[filtered.length + i];
    for (let i = 0; i < filtered.length; i++) unchecked((samples[OVERLAP_SAMPLES + i] = i16(filtered[i])));
    const start = time - OVERLAP_SAMPLES * this.filter.decimation - this.filter.delaySamples;
    for (let i = 0; i < PROFILES.length; i++) this.slicers[i].execute(samples, start);
  }

  hearsCarrier(): bool {
    for (let i = 0; i < PROFILES.length; i++) if (this.slicers[i].carrier.heard) return true;
    return false;
  }

  /** Data is never nearly all on one side of its mean, so a block that is has a new offset: take it at once. */
  private catchUpWithMean(): void {
    const filtered = this.filtered;
    const stride = filtered.length >> GLANCE_SHIFT;
    const mean = this.meanSum >> MEAN_SHIFT;
    let sum = 0;
    let size = 0;
    for (let i = 0, at = filtered.length - 1; i < 1 << GLANCE_SHIFT; i++, at -= stride) {
      const sample = unchecked(filtered[at]) - mean;
      sum += sample;
      size += abs(sample);
    }
    if (4 * abs(sum) > 3 * size) this.meanSum = (mean + (sum >> GLANCE_SHIFT)) << MEAN_SHIFT;
  }

  /** Slow enough to leave the data alone; the slicers follow what remains of a tuning error. */
  private removeMean(): void {
    const filtered = this.filtered;
    let meanSum = this.meanSum;
    for (let i = 0; i < filtered.length; i++) {
      const sample = unchecked(filtered[i]) - (meanSum >> MEAN_SHIFT);
      unchecked((filtered[i] = sample));
      meanSum += sample;
    }
    this.meanSum = meanSum;
  }
}
