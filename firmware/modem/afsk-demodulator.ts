import { BLOCK_SAMPLES, SAMPLE_RATE_HZ } from "../../hal/audio";
import { DecimatingFilter } from "../dsp/fir";
import { AfskBranch, markStrengths, spaceStrengths } from "./afsk-branch";
import { AfskCarrier } from "./afsk-carrier";
import { BRANCH_COUNT, branchProfile, isSideband, MAX_BRANCH_SAMPLES } from "./afsk-profile";
import { AfskSlicer, centredContrast } from "./afsk-slicer";
import { SAMPLES_PER_BIT } from "./bit-timing";
import { BitSink, Demodulator, Mode } from "./modem";
import { SidebandFilter } from "./sideband-filter";

/** A corner near 100 Hz at 1200 baud. */
const RUMBLE_SHIFT = 4;

/** The AFSK bank: a sequence detector on every branch, and two plain slicers on the first. */
export class AfskDemodulator implements Demodulator {
  /** One for each baud rate. */
  private readonly filter: DecimatingFilter | null;
  private readonly sideband: SidebandFilter | null;
  private readonly count: i32;
  private readonly samples: StaticArray<i32> = new StaticArray<i32>(MAX_BRANCH_SAMPLES);
  private readonly branches: StaticArray<AfskBranch> = new StaticArray<AfskBranch>(BRANCH_COUNT);
  /** For distorted audio, in which the mark's second harmonic is as strong as a space: it counts for the mark. */
  private readonly harmonicSlicer: AfskSlicer;
  private readonly slicer: AfskSlicer;
  private readonly carrier: AfskCarrier = new AfskCarrier();
  private rumble: i32 = 0;

  constructor(mode: Mode, centreHz: i32, sinks: StaticArray<BitSink>) {
    const decimation = SAMPLE_RATE_HZ / (mode.bitsPerSecond * SAMPLES_PER_BIT);
    this.count = BLOCK_SAMPLES / decimation;
    this.filter = isSideband(mode) ? null : new DecimatingFilter(33, 0, 4400, decimation);
    this.sideband = isSideband(mode) ? new SidebandFilter(centreHz) : null;
    this.harmonicSlicer = new AfskSlicer(sinks[BRANCH_COUNT], 128, false, mode, decimation);
    this.slicer = new AfskSlicer(sinks[BRANCH_COUNT + 1], -256, true, mode, decimation);
    for (let i = 0; i < BRANCH_COUNT; i++) this.branches[i] = new AfskBranch(sinks[i], mode, branchProfile(mode, i));
  }

  execute(block: StaticArray<i16>, time: i32): void {
    const count = this.count;
    const start = time - this.filterBlock(block);
    this.removeRumble(count);
    for (let i = 0; i < BRANCH_COUNT; i++) {
      this.branches[i].execute(this.samples, count, start);
      if (i > 0) continue;
      // On HF that harmonic is outside the filter.
      if (this.filter) this.harmonicSlicer.execute(markStrengths, spaceStrengths, count >> 1, start);
      this.slicer.execute(markStrengths, spaceStrengths, count >> 1, start);
      this.carrier.execute(centredContrast, count >> 1);
    }
  }

  hearsCarrier(): bool {
    return this.carrier.detect.heard;
  }

  /** Returns the filter's delay. */
  private filterBlock(block: StaticArray<i16>): i32 {
    const sideband = this.sideband;
    if (sideband) {
      sideband.execute(block, this.samples);
      return sideband.delaySamples;
    }
    const filter = this.filter as DecimatingFilter;
    filter.execute(block, this.samples);
    return filter.delaySamples;
  }

  /** Takes out DC and weakens hum and sub-audible tones. */
  private removeRumble(count: i32): void {
    let rumble = this.rumble;
    for (let i = 0; i < count; i++) {
      const sample = unchecked(this.samples[i]) - rumble;
      unchecked((this.samples[i] = sample));
      rumble += sample >> RUMBLE_SHIFT;
    }
    this.rumble = rumble;
  }
}
