// The vsat image's vocabulary.

export const VSAT_MODE = "vsat";
/** In kS/s. */
export const SYMBOL_RATES = [50, 100, 200] as const;
export const MAX_VSAT_CHANNELS = 8;
export const MAX_HUB_ROUTES = 8;
export const PLANS = ["dedicated", "interlaced"] as const;

export const DEFAULT_VSAT_RATE_HZ = 800_000;
/** The modem's own rate is a multiple of the first, up to the second; any other is converted. */
export const [MIN_VSAT_RATE_HZ, MAX_MODEM_RATE_HZ] = [400_000, 3_200_000];

export const HEADER_BYTES = 8;
export const MAX_DATA_BYTES = 189;
export const RAMP_US = 320;
export const HUB_ID = 0;
export const UNCONNECTED_ID = 0x1ffe;
export const BROADCAST_ID = 0x1fff;

/** By the names of the board's console. */
export type VsatSettings = Record<string, string | number | boolean | undefined>;
