// The packet image's vocabulary, as its console spells it.

import { UsageError } from "../../base/errors.js";

export const MODES = ["afsk1200", "afsk300", "g3ruh9600"] as const;
export type Mode = (typeof MODES)[number];

export const FECS = ["none", "fx25-16", "fx25-32", "fx25-64", "il2p"] as const;
export type Fec = (typeof FECS)[number];

export const BITS_PER_SECOND: Record<Mode, number> = { afsk1200: 1200, afsk300: 300, g3ruh9600: 9600 };

/** A Maidenhead locator. */
export const GRID = /^[A-R]{2}\d\d([A-X]{2})?$/i;

/** Without the FCS. */
export const MAX_FRAME_BYTES = 2560;

/** Below this, audio cannot hold the 9600 baud signal. */
const MIN_G3RUH_RATE_HZ = 16000;

export function checkRate(mode: Mode | undefined, rateHz: number): void {
  if (mode !== "g3ruh9600" || rateHz >= MIN_G3RUH_RATE_HZ) return;
  throw new UsageError(`${mode} needs a sample rate of at least ${MIN_G3RUH_RATE_HZ} Hz, not ${rateHz}`);
}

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
