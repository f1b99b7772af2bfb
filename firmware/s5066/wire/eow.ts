// C.5, Annex I and L.3.2. An EOW is kept as its type, then eight bits of content.

export enum Eow {
  Empty = 0,
  RateRequest = 1,
  RateResponse = 2,
  Unrecognised = 3,
  Capabilities = 4,
  FrequencyRequest = 5,
  FrequencyResponse = 6,
  Token = 13,
  CriticalToken = 14,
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
export const INTERLEAVE_NAMES: StaticArray<string> = ["zero", "short", "long"];

// In a rate request, below the rate and the interleaver.
export const RATES_MUST_MATCH = 1;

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
