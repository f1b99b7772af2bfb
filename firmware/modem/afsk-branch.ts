import { SAMPLE_RATE_HZ } from "../../hal/audio";
import { LevelControl } from "../dsp/level-control";
import { turns } from "../dsp/sine";
import { BranchProfile, MAX_BRANCH_SAMPLES, SAMPLES_PER_BIT } from "./afsk-profile";
import { BitTiming, RING_SAMPLES, SUBSAMPLE_SHIFT, SUBSAMPLES, TIMING_DELAY_BITS } from "./bit-timing";
import { BitSink, bitsPerSecond, Mode, markHz, spaceHz } from "./modem";
import { SenderTracker } from "./sender-tracker";
import { DETECTOR_DELAY_BITS, SequenceDetector } from "./sequence-detector";
import { ToneFilter } from "./tone-filter";
import { ToneModel } from "./tone-model";

/** Sixteen bits: slow against the tones, quick against a preamble. */
const LEVEL_AVERAGE_SHIFT = 7;

// Branches run one after another, so they share their scratch space.
const shaped = new StaticArray<i32>(MAX_BRANCH_SAMPLES);
const contrast = new StaticArray<i32>(MAX_BRANCH_SAMPLES);
const bitWindow = new StaticArray<i32>(SAMPLES_PER_BIT + 1);
/** Of the branch that ran last. */
export const markStrengths = new StaticArray<i32>(MAX_BRANCH_SAMPLES);
export const spaceStrengths = new StaticArray<i32>(MAX_BRANCH_SAMPLES);

/** One view of the audio: its filter and limiter, bit timing, and a sequence detector. */
export class AfskBranch {
  private readonly mark: ToneModel = new ToneModel();
  private readonly space: ToneModel = new ToneModel();
  private readonly levelControl: LevelControl = new LevelControl();
  private readonly markFilter: ToneFilter = new ToneFilter();
  private readonly spaceFilter: ToneFilter = new ToneFilter();
  private readonly timing: BitTiming = new BitTiming();
  private readonly tracker: SenderTracker = new SenderTracker();
  private readonly detector: SequenceDetector;
  /** Samples wait here until their timing is known. */
  private readonly ring: StaticArray<i16> = new StaticArray<i16>(RING_SAMPLES);
  private zero: i32 = 0;
  private pole: i32 = 0;
  private lastInput: i32 = 0;
  private lastOutput: i32 = 0;
  private decimation: i32 = 0;

  constructor(sink: BitSink) {
    this.detector = new SequenceDetector(sink);
  }

  reset(mode: Mode, profile: BranchProfile): void {
    const rateHz = bitsPerSecond(mode) * SAMPLES_PER_BIT;
    const markStep = turns(markHz(mode) + profile.mistuningHz, rateHz);
    const spaceStep = turns(spaceHz(mode) + profile.mistuningHz, rateHz);
    this.markFilter.reset(markStep);
    this.spaceFilter.reset(spaceStep);
    this.mark.reset(markStep);
    this.space.reset(spaceStep);
    this.levelControl.reset(LEVEL_AVERAGE_SHIFT, profile.limit);
    this.timing.reset();
    this.tracker.reset();
    this.detector.reset(profile.memory);
    for (let i = 0; i < RING_SAMPLES; i++) this.ring[i] = 0;
    this.zero = profile.zero;
    this.pole = profile.pole;
    this.decimation = SAMPLE_RATE_HZ / rateHz;
    this.lastInput = this.lastOutput = 0;
  }

  /** `count` is a whole number of bit periods, and `time` is that of the first sample. */
  execute(samples: StaticArray<i32>, count: i32, time: i32): void {
    this.tilt(samples, count);
    this.levelControl.execute(shaped, count);
    this.markFilter.execute(shaped, count, markStrengths);
    this.spaceFilter.execute(shaped, count, spaceStrengths);
    for (let at = 0; at < count; at += SAMPLES_PER_BIT) {
      const written = this.timing.written;
      for (let i = 0; i < SAMPLES_PER_BIT; i++) {
        unchecked((this.ring[(written + i) & (RING_SAMPLES - 1)] = i16(shaped[at + i])));
        unchecked((contrast[at + i] = markStrengths[at + i] - spaceStrengths[at + i]));
      }
      this.timing.execute(contrast, at);
      const delay = (TIMING_DELAY_BITS + DETECTOR_DELAY_BITS - 1) * SAMPLES_PER_BIT;
      while (this.timing.bitIsDue) this.detectBit(time + (at - delay) * this.decimation);
    }
  }

  private tilt(samples: StaticArray<i32>, count: i32): void {
    let lastInput = this.lastInput;
    let output = this.lastOutput;
    for (let i = 0; i < count; i++) {
      const input = unchecked(samples[i]);
      output = input + ((output * this.pole - lastInput * this.zero) >> 4);
      unchecked((shaped[i] = output));
      lastInput = input;
    }
    this.lastInput = lastInput;
    this.lastOutput = output;
  }

  private detectBit(time: i32): void {
    const start = this.timing.bitStart;
    const length = this.timing.takeBit();
    const first = start >> SUBSAMPLE_SHIFT;
    const fraction = start & (SUBSAMPLES - 1);
    for (let i = 0; i <= SAMPLES_PER_BIT; i++) unchecked((bitWindow[i] = this.ring[(first + i) & (RING_SAMPLES - 1)]));
    unchecked((bitWindow[0] = (bitWindow[0] * (SUBSAMPLES - fraction)) >> SUBSAMPLE_SHIFT));
    unchecked((bitWindow[SAMPLES_PER_BIT] = (bitWindow[SAMPLES_PER_BIT] * fraction) >> SUBSAMPLE_SHIFT));

    const lead = fraction - SUBSAMPLES / 2;
    this.space.correlate(bitWindow, lead, length, 0);
    this.mark.correlate(bitWindow, lead, length, this.tracker.skew);
    this.detector.execute(this.space, this.mark, time);
    this.tracker.execute(this.space, this.mark, this.detector.bestTones);
  }
}
