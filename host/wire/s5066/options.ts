// The hf image's vocabulary.

export const RATES_BPS = [75, 150, 300, 600, 1200, 2400, 3200, 3600, 4800, 6400, 8000, 9600] as const;
export const DEFAULT_RATE_BPS = 1200;
export const DEFAULT_TURNAROUND_MS = 1000;
export const MTU = 2048;
export const NO_ADDRESS_ADVICE = "a STANAG 5066 node needs an address; give one with --address, such as 1.0.0.1";

/** By the names of the board's console. */
export type HfSettings = Record<string, string | number | boolean | undefined>;
