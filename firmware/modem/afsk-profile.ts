import { UNLIMITED } from "../dsp/level-control";
import { Mode } from "./modem";

/** Both AFSK modes are received at this many samples a bit: 9600 Hz and 2400 Hz. */
export const SAMPLES_PER_BIT = 8;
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

/** A 1 is the mark. */
export function markHz(mode: Mode): i32 {
  return isSideband(mode) ? 1600 : 1200;
}

export function spaceHz(mode: Mode): i32 {
  return isSideband(mode) ? 1800 : 2200;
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
  ) {}
}

/** About half the signal's peak: it flattens the clicks of a weak FM signal. */
const CLICK_LIMIT = 6;

const FM: StaticArray<BranchProfile> = [
  new BranchProfile(0, 0, UNLIMITED, 0, 200),
  new BranchProfile(0, 0, CLICK_LIMIT, 0, 220),
  // De-emphasis smears clicks, so it is undone before the limiter.
  new BranchProfile(12, 0, CLICK_LIMIT, 0, 220),
  new BranchProfile(0, 14, UNLIMITED, 0, 185),
  // The short memory is for senders whose phase wanders.
  new BranchProfile(12, 0, UNLIMITED, 0, 150),
];

/** Each branch follows about 13 Hz either side of its own tuning. */
const SIDEBAND: StaticArray<BranchProfile> = [
  new BranchProfile(0, 0, UNLIMITED, 0, 215),
  new BranchProfile(0, 0, UNLIMITED, -25, 200),
  new BranchProfile(0, 0, UNLIMITED, 25, 200),
  new BranchProfile(0, 0, UNLIMITED, -50, 200),
  new BranchProfile(0, 0, UNLIMITED, 50, 200),
];

export function branchProfile(mode: Mode, index: i32): BranchProfile {
  return isSideband(mode) ? SIDEBAND[index] : FM[index];
}
