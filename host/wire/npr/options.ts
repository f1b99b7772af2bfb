// The npr image's vocabulary.

export const MODULATIONS = [11, 12, 13, 14, 20, 21, 22, 23, 24] as const;
export type Modulation = (typeof MODULATIONS)[number];
export const DEFAULT_MODULATION: Modulation = 24;

export type NprMode = `npr${Modulation}`;
export const NPR_MODES = MODULATIONS.map((id): NprMode => `npr${id}`);

export function isNprMode(mode: string | undefined): mode is NprMode {
  return NPR_MODES.includes(mode as NprMode);
}

export function modulationOf(mode: NprMode): Modulation {
  return Number(mode.slice("npr".length)) as Modulation;
}

export const WHITENINGS = ["si4463", "ibm"] as const;
export type Whitening = (typeof WHITENINGS)[number];

export const MTU = 1500;
export const MAX_CLIENTS = 7;
export const DISCOVERY_ID = 0x7e;
export const BROADCAST_ID = 0x7f;
export const SHORT_PREAMBLE_BYTES = 16;
/** A frame's first byte, plus this, is its length. */
export const LENGTH_BIAS = 91;
export const MAX_FRAME_BYTES = 255 + LENGTH_BIAS;

/** By the names of the board's console. */
export type NprSettings = Record<string, string | number | boolean | undefined>;
