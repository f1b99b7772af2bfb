import { UNLIMITED } from "../dsp/level-control";
import { ClockSearch } from "./clock-search";
import { Mode } from "./modem";

/** The strength of each tone is measured at every second sample. */
export const STEPS_PER_BIT = 4;
/** In one block at 1200 baud. */
export const MAX_BRANCH_SAMPLES = 96;
export const MAX_BRANCH_STEPS = 48;
export const BRANCH_COUNT = 5;

/** 300 baud is for HF, with the usual pair of tones 200 Hz apart; the other is Bell 202, on FM. */
export function isSideband(mode: Mode): bool {
  return mode.bitsPerSecond === 300;
}

export const SIDEBAND_CENTRE_HZ = 1700;

/** A 1 is the mark. */
export function markHz(mode: Mode): i32 {
  return isSideband(mode) ? 1600 : 1200;
}

export function spaceHz(mode: Mode): i32 {
  return isSideband(mode) ? 1800 : 2200;
}

/** What a branch expects of the sender's clock. */
export enum Sender {
  /** True and steady, so that it can be averaged for longer. */
  Crystal,
  /** Within 1%. */
  Near,
  /** Up to 4% off. */
  Off,
  /** Up to 4% off, and the tones with it, as when one oscillator makes both. */
  OffWithTones,
}

/** A longer window slips less in noise, but needs closer guesses at the clock. */
const SHORT_DELAY_BITS = 40;
const LONG_DELAY_BITS = 56;
/** Between those guesses, as 32-bit fractions: 1.6% and 1.1%. */
const SHORT_RATE_STEP = 68719477;
const LONG_RATE_STEP = 47244640;

export function afskClock(mode: Mode, sender: Sender, isPatient: bool): ClockSearch {
  const searches = sender >= Sender.Off;
  if (isSideband(mode) || sender === Sender.Crystal)
    return new ClockSearch(LONG_DELAY_BITS, searches ? 3 : 0, LONG_RATE_STEP, isPatient);
  return new ClockSearch(SHORT_DELAY_BITS, searches ? 2 : 0, SHORT_RATE_STEP, isPatient);
}

/** One guess at what the radio did to the audio. */
export class BranchProfile {
  constructor(
    /** A first-order filter, in sixteenths: a zero tilts upward and a pole downward. */
    public readonly zero: i32,
    public readonly pole: i32,
    /** Where peaks are cut, in eighths of the mean level. */
    public readonly limit: i32,
    public readonly mistuningHz: i32,
    /** How much of its phase reference the sequence detector keeps from bit to bit, in 256ths. */
    public readonly memory: i32,
    public readonly sender: Sender,
  ) {}
}

/** About half the signal's peak: it flattens the clicks of a weak FM signal. */
const CLICK_LIMIT = 6;

const FM: StaticArray<BranchProfile> = [
  new BranchProfile(0, 0, UNLIMITED, 0, 230, Sender.Crystal),
  new BranchProfile(0, 0, CLICK_LIMIT, 0, 220, Sender.Near),
  // De-emphasis smears clicks, so it is undone before the limiter.
  new BranchProfile(12, 0, CLICK_LIMIT, 0, 220, Sender.Near),
  new BranchProfile(0, 14, UNLIMITED, 0, 185, Sender.Off),
  // The short memory is for senders whose phase wanders.
  new BranchProfile(8, 0, UNLIMITED, 0, 150, Sender.OffWithTones),
];

/** Each branch follows about 13 Hz either side of its own tuning. */
const SIDEBAND: StaticArray<BranchProfile> = [
  new BranchProfile(0, 0, UNLIMITED, 0, 215, Sender.Off),
  new BranchProfile(0, 0, UNLIMITED, -25, 200, Sender.Off),
  new BranchProfile(0, 0, UNLIMITED, 25, 200, Sender.Off),
  new BranchProfile(0, 0, UNLIMITED, -50, 200, Sender.Off),
  new BranchProfile(0, 0, UNLIMITED, 50, 200, Sender.Off),
];

export function branchProfile(mode: Mode, index: i32): BranchProfile {
  return isSideband(mode) ? SIDEBAND[index] : FM[index];
}
