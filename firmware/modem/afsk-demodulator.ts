import { DecimatingFilter } from "../dsp/fir";
import { AfskBranch, markStrengths, spaceStrengths } from "./afsk-branch";
import { AfskCarrier } from "./afsk-carrier";
import { BRANCH_COUNT, branchProfile, isSideband, MAX_BRANCH_SAMPLES } from "./afsk-profile";
import { AfskSlicer, centredContrast } from "./afsk-slicer";
import { BitSink, Demodulator, Mode } from "./modem";

/** A corner near 100 Hz at 1200 baud. */
const RUMBLE_SHIFT = 4;

/** The AFSK bank: a sequence detector on every branch, and two plain slicers on the first. */
export class AfskDemodulator implements Demodulator {
  private readonly filter: DecimatingFilter;
  private readonly samples: StaticArray<i32> = new StaticArray<i32>(MAX_BRANCH_SAMPLES);
  private readonly branches: StaticArray<AfskBranch> = new StaticArray<AfskBranch>(BRANCH_COUNT);
  /** For distorted audio, in which the mark's second harmonic is as strong as a space: it counts for the mark. */
  private readonly harmonicSlicer: AfskSlicer;
  private readonly slicer: AfskSlicer;
  private readonly carrier: AfskCarrier = new AfskCarrier();
  private rumble: i32 = 0;

  constructor(mode: Mode, sinks: StaticArray<BitSink>) {
    // The narrow one passes nothing but 1200 to 2400 Hz, which may then be sampled at 2400 Hz.
    this.filter = isSideband(mode) ? new DecimatingFilter(161, 1300, 2100, 20) : new DecimatingFilter(33, 0, 4400, 5);
    this.harmonicSlicer = new AfskSlicer(sinks[BRANCH_COUNT], 128);
    this.slicer = new AfskSlicer(sinks[BRANCH_COUNT + 1], -256);
    for (let i = 0; i < BRANCH_COUNT; i++) this.branches[i] = new AfskBranch(sinks[i]);
    this.carrier.reset();
    this.filter.reset();
    for (let i = 0; i < BRANCH_COUNT; i++) this.branches[i].reset(mode, branchProfile(mode, i));
    this.harmonicSlicer.reset(mode, this.filter.decimation);
    this.slicer.reset(mode, this.filter.decimation);
  }

  execute(block: StaticArray<i16>, time: i32): void {
    const count = this.filter.outputCount;
    const start = time - this.filter.delaySamples;
    this.filter.execute(block, this.samples);
    this.removeRumble(count);
    for (let i = 0; i < BRANCH_COUNT; i++) {
      this.branches[i].execute(this.samples, count, start);
      if (i > 0) continue;
      this.harmonicSlicer.execute(markStrengths, spaceStrengths, count >> 1, start);
      this.slicer.execute(markStrengths, spaceStrengths, count >> 1, start);
      this.carrier.execute(centredContrast, count >> 1);
    }
  }

  hearsCarrier(): bool {
    return this.carrier.detect.heard;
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
