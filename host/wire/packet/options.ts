// The packet image's vocabulary, as its console spells it.

import { Failure, UsageError } from "../../base/errors.js";

/** The packet modems, by modulation and bit rate. */
export const MODES = ["afsk1200", "afsk300", "g3ruh9600"] as const;
/** One of `MODES`. */
export type Mode = (typeof MODES)[number];

/** The kinds of forward error correction. The number after FX.25 is of parity bytes. */
export const FECS = ["none", "fx25-16", "fx25-32", "fx25-64", "il2p"] as const;
/** One of `FECS`. */
export type Fec = (typeof FECS)[number];

export const BITS_PER_SECOND: Record<Mode, number> = { afsk1200: 1200, afsk300: 300, g3ruh9600: 9600 };

/** A Maidenhead locator. */
export const GRID = /^[A-R]{2}\d\d([A-X]{2})?$/i;

/** Without the FCS. */
export const MAX_FRAME_BYTES = 2560;

export function checkFrameLength({ length }: Uint8Array): void {
  if (length === 0 || length > MAX_FRAME_BYTES) throw new Failure(`a frame may have 1 to ${MAX_FRAME_BYTES} bytes`);
}

/** The longest that KISS can give for its delays. */
export const MAX_DELAY_MS = 2550;

/** Below this, audio cannot hold the 9600 baud signal. */
const MIN_G3RUH_RATE_HZ = 16000;

export function checkRate(mode: Mode | undefined, rateHz: number): void {
  if (mode !== "g3ruh9600" || rateHz >= MIN_G3RUH_RATE_HZ) return;
  throw new UsageError(`${mode} needs a sample rate of at least ${MIN_G3RUH_RATE_HZ} Hz, not ${rateHz}`);
}

/** The keys of a station file's [modem] table, and the callsign. */
export interface PacketSettings {
  call?: string;
  mode?: Mode;
  fec?: Fec;
  txdelay?: number;
  txtail?: number;
  persist?: number;
  slottime?: number;
  duplex?: boolean;
  txlevel?: number;
  txlimit?: number;
  repair?: boolean;
  il2pcrc?: boolean;
  il2pparity?: "full" | "baseline" | "unannounced";
  digipeat?: boolean;
  wide_hops?: number;
  aliases?: string;
  beacon?: number;
  beacon_path?: string;
  beacon_text?: string;
}
