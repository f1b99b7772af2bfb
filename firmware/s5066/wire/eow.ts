// C.5, Annex I and L.3.2. An EOW is kept as its type, then eight bits of content.

export enum Eow {
  Empty = 0,
  RateRequest = 1,
  RateResponse = 2,
  Unrecognised = 3,
  Capabilities = 4,
  FrequencyRequest = 5,
  FrequencyResponse = 6,
  // The rest are Edition 4's.
  BulkSpeed = 8,
  PromptSpeed = 9,
  LongestSegment = 10,
  Approach = 11,
  SpeedUsed = 12,
  Token = 13,
  CriticalToken = 14,
  Edition4Capabilities = 15,
}

export function eowOf(type: i32, content: i32): i32 {
  return (type << 8) | content;
}

/** By their codes. The one before last is 7200 in v1.2; Edition 3 and its modems have 8000. */
export const RATES_BPS: StaticArray<i32> = [75, 150, 300, 600, 1200, 2400, 3200, 3600, 4800, 6400, 8000, 9600];
export const RATE_NAMES: StaticArray<string> = [
  "75",
  "150",
  "300",
  "600",
  "1200",
  "2400",
  "3200",
  "3600",
  "4800",
  "6400",
  "8000",
  "9600",
];
/** 1200 bit/s, which every modem has. */
export const USUAL_RATE = 4;
export const NO_RATE = -1;
export const INTERLEAVE_NAMES: StaticArray<string> = ["zero", "short", "long"];
export const ZERO_INTERLEAVE = 0;
export const LONG_INTERLEAVE = 2;

// In a rate request, below the rate and the interleaver.
export const RATES_MUST_MATCH = 1;
export const IS_ADVICE = 2;

export enum Response {
  Accept = 0,
  Refuse = 1,
  Cancel = 2,
  Confirm = 3,
}

export enum ResponseReason {
  None = 0,
  RatesMustMatch = 1,
  RateFixed = 2,
  InterleaveFixed = 3,
  BothFixed = 4,
  LocalConditions = 5,
  FrequencyFixed = 6,
}

export const CAN_CHANGE_RATE = 0x80;
export const HAS_EXTENDED_RATES = 0x10;
export const IS_FULL_DUPLEX = 0x08;

// In a sender's approach. Ours is always the strategy 0, for bulk.
export const HAS_FIXED_RATE = 0x01;
export const WANTS_SPEED_USED = 0x08;

export const SEGMENT_UNIT_BYTES = 4;

/** Edition 4's codes for speed, by rate. It has none for 3600, which goes as 3200. */
const SPEEDS: StaticArray<u8> = [17, 18, 19, 20, 21, 22, 23, 23, 24, 25, 26, 27];
const SPEED_MASK = 0x1f;
const HIGHEST_SPEED = 30;
/** Its codes for the interleaver, by ours: ultra short, short and long. */
const INTERLEAVERS: StaticArray<u8> = [1, 3, 5];
const INTERLEAVER_SHIFT = 5;

export function speedOf(rate: i32): i32 {
  return SPEEDS[rate];
}

/** The content of EOWs 8, 9 and 12. */
export function modeByte(rate: i32, interleave: i32): i32 {
  return (i32(INTERLEAVERS[interleave]) << INTERLEAVER_SHIFT) | speedOf(rate);
}

/** Of such a byte. NO_RATE for a wideband or reserved speed, and the highest rate for any above it. */
export function rateIn(mode: i32): i32 {
  const speed = mode & SPEED_MASK;
  if (speed < speedOf(0) || speed > HIGHEST_SPEED) return NO_RATE;
  let rate = 0;
  while (rate < SPEEDS.length - 1 && speedOf(rate) < speed) rate++;
  return rate;
}

/** The shortest of ours that is no shorter. */
export function interleaveIn(mode: i32): i32 {
  let interleave = 0;
  while (interleave < INTERLEAVERS.length - 1 && i32(INTERLEAVERS[interleave]) < mode >> INTERLEAVER_SHIFT)
    interleave++;
  return interleave;
}
