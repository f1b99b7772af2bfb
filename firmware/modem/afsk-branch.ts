import { SAMPLE_RATE_HZ } from "../../hal/audio";
import { LevelControl } from "../dsp/level-control";
import { turns } from "../dsp/sine";
import {
  afskClock,
  BranchProfile,
  isSideband,
  MAX_BRANCH_SAMPLES,
  MAX_BRANCH_STEPS,
  markHz,
  Sender,
  spaceHz,
} from "./afsk-profile";
import { BitTiming, RING_SAMPLES, SAMPLES_PER_BIT, SUBSAMPLE_SHIFT, SUBSAMPLES } from "./bit-timing";
import { BitSink, Mode } from "./modem";
import { SenderTracker } from "./sender-tracker";
import { DETECTOR_DELAY_BITS, SequenceDetector } from "./sequence-detector";
import { ToneFilter } from "./tone-filter";
import { ToneModel } from "./tone-model";

/** Sixteen bits: slow against the tones, quick against a preamble. */
const LEVEL_AVERAGE_SHIFT = 7;

// Branches run one after another, so they share their scratch space.
const shaped = new StaticArray<i32>(MAX_BRANCH_SAMPLES);
const contrast = new StaticArray<i32>(MAX_BRANCH_STEPS);
const bitWindow = new StaticArray<i32>(SAMPLES_PER_BIT + 1);
/** Of the branch that ran last. */
export const markStrengths = new StaticArray<i32>(MAX_BRANCH_STEPS);
export const spaceStrengths = new StaticArray<i32>(MAX_BRANCH_STEPS);

/** One view of the audio: its filter and limiter, bit timing, and a sequence detector. */
export class AfskBranch {
  private readonly mark: ToneModel = new ToneModel();
  private readonly space: ToneModel = new ToneModel();
  private readonly levelControl: LevelControl = new LevelControl();
  private readonly markFilter: ToneFilter = new ToneFilter();
  private readonly spaceFilter: ToneFilter = new ToneFilter();
  private readonly timing: BitTiming;
  private readonly tracker: SenderTracker;
  private readonly detector: SequenceDetector;
  /** Samples wait here until their timing is known. */
  private readonly ring: StaticArray<i16> = new StaticArray<i16>(RING_SAMPLES + SAMPLES_PER_BIT);
  private zero: i32 = 0;
  private pole: i32 = 0;
  private lastInput: i32 = 0;
  private lastOutput: i32 = 0;
  private decimation: i32 = 0;
  private tonesFollowClock: bool = false;

  constructor(sink: BitSink, mode: Mode, profile: BranchProfile) {
    this.detector = new SequenceDetector(sink, profile.memory, !isSideband(mode));
    this.tracker = new SenderTracker(profile.sender === Sender.Crystal);
    this.timing = new BitTiming(afskClock(mode, profile.sender, isSideband(mode)));
    const rateHz = mode.bitsPerSecond * SAMPLES_PER_BIT;
    const markStep = turns(markHz(mode) + profile.mistuningHz, rateHz);
    const spaceStep = turns(spaceHz(mode) + profile.mistuningHz, rateHz);
    this.markFilter.reset(markStep);
    this.spaceFilter.reset(spaceStep);
    this.mark.reset(markStep);
    this.space.reset(spaceStep);
    this.levelControl.reset(LEVEL_AVERAGE_SHIFT, profile.limit);
    this.zero = profile.zero;
    this.pole = profile.pole;
    this.decimation = SAMPLE_RATE_HZ / rateHz;
    this.tonesFollowClock = profile.sender === Sender.OffWithTones;
  }

  /** `count` is a whole number of bit periods, and `time` is that of the first sample. */
  execute(samples: StaticArray<i32>, count: i32, time: i32): void {
    this.tilt(samples, count);
    this.levelControl.execute(shaped, count);
    const steps = count >> 1;
    this.markFilter.execute(shaped, steps, markStrengths);
    this.spaceFilter.execute(shaped, steps, spaceStrengths);
    for (let i = 0; i < steps; i++) unchecked((contrast[i] = markStrengths[i] - spaceStrengths[i]));
    for (let at = 0; at < count; at += SAMPLES_PER_BIT) {
      this.keep(changetype<usize>(shaped) + (usize(at) << 2));
      this.timing.execute(contrast, at >> 1);
      const delay = (this.timing.delayBits + DETECTOR_DELAY_BITS - 1) * SAMPLES_PER_BIT;
      while (this.timing.bitIsDue) this.detectBit(time + (at - delay) * this.decimation);
    }
  }

  /** Puts one bit period in the ring. The first is repeated past its end, so that no bit has to wrap. */
  private keep(samples: usize): void {
    const index = this.timing.written & (RING_SAMPLES - 1);
    const ring = changetype<usize>(this.ring);
    pack(samples, ring + (usize(index) << 1));
    if (index === 0) pack(samples, ring + 2 * RING_SAMPLES);
  }

  private tilt(samples: StaticArray<i32>, count: i32): void {
    const zero = this.zero;
    const pole = this.pole;
    const to = shaped;
    let lastInput = this.lastInput;
    let output = this.lastOutput;
    for (let i = 0; i < count; i++) {
      const input = unchecked(samples[i]);
      output = input + ((output * pole - lastInput * zero) >> 4);
      unchecked((to[i] = output));
      lastInput = input;
    }
    this.lastInput = lastInput;
    this.lastOutput = output;
  }

  private detectBit(time: i32): void {
    const start = this.timing.bitStart;
    const length = this.timing.takeBit();
    const fraction = start & (SUBSAMPLES - 1);
    fold(changetype<usize>(this.ring) + (usize((start >> SUBSAMPLE_SHIFT) & (RING_SAMPLES - 1)) << 1), fraction);
    const lead = fraction - (SAMPLES_PER_BIT + 1) * (SUBSAMPLES / 2);
    const rate = this.tonesFollowClock ? this.timing.clock.rate : 0;
    this.space.correlate(bitWindow, lead, length, 0, rate);
    this.mark.correlate(bitWindow, lead, length, this.tracker.skew, rate);
    this.detector.execute(this.space, this.mark, time);
    this.tracker.execute(this.space, this.mark, this.detector.bestTones);
  }
}

// These two are written out because fixed offsets share one bounds check on a chip.

function pack(from: usize, to: usize): void {
  store<i16>(to, load<i32>(from));
  store<i16>(to, load<i32>(from, 4), 2);
  store<i16>(to, load<i32>(from, 8), 4);
  store<i16>(to, load<i32>(from, 12), 6);
  store<i16>(to, load<i32>(from, 16), 8);
  store<i16>(to, load<i32>(from, 20), 10);
  store<i16>(to, load<i32>(from, 24), 12);
  store<i16>(to, load<i32>(from, 28), 14);
}

/** Fills the bit window. A bit starts `fraction` into its first sample, and ends as far into its ninth. */
function fold(from: usize, fraction: i32): void {
  const to = changetype<usize>(bitWindow);
  const first = (i32(load<i16>(from)) * (SUBSAMPLES - fraction)) >> SUBSAMPLE_SHIFT;
  storePair(to, load<i16>(from, 6), load<i16>(from, 10));
  storePair(to + 8, load<i16>(from, 4), load<i16>(from, 12));
  storePair(to + 16, load<i16>(from, 2), load<i16>(from, 14));
  storePair(to + 24, first, (i32(load<i16>(from, 16)) * fraction) >> SUBSAMPLE_SHIFT);
  store<i32>(to, load<i16>(from, 8), 32);
}

function storePair(to: usize, early: i32, late: i32): void {
  store<i32>(to, early + late);
  store<i32>(to, early - late, 4);
}
