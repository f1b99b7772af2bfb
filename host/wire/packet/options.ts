// The packet image's vocabulary, as its console spells it.

import { Failure, UsageError } from "../../base/errors.js";
import { MODE_TABLE } from "./modes.js";

type NamesOf<Rows> = { readonly [At in keyof Rows]: Rows[At] extends { name: infer Name } ? Name : never };

/** The packet modems, by modulation and bit rate. */
export const MODES = MODE_TABLE.map(({ name }) => name) as unknown as NamesOf<typeof MODE_TABLE>;
/** One of `MODES`. */
export type Mode = (typeof MODES)[number];

/** The kinds of forward error correction. The number after FX.25 is of parity bytes. */
export const FECS = ["none", "fx25-16", "fx25-32", "fx25-64", "il2p"] as const;
/** One of `FECS`. */
export type Fec = (typeof FECS)[number];

export const BITS_PER_SECOND = Object.fromEntries(
  MODE_TABLE.map(({ name, bitsPerSecond }) => [name, bitsPerSecond]),
) as Record<Mode, number>;

/** How `run` prints frames. */
export const TRAFFIC_FORMATS = ["monitor", "text", "hex", "json"] as const;
export type TrafficFormat = (typeof TRAFFIC_FORMATS)[number];

/** The kinds of APRS packet that the digipeater tells apart. */
export const BLOCKABLE_TYPES = [
  "position",
  "object",
  "message",
  "status",
  "weather",
  "telemetry",
  "query",
  "third_party",
  "other",
] as const;

/** A Maidenhead locator. */
export const GRID = /^[A-R]{2}\d\d([A-X]{2})?$/i;

/** Without the FCS. */
export const MAX_FRAME_BYTES = 2560;

export function checkFrameLength({ length }: Uint8Array): void {
  if (length === 0 || length > MAX_FRAME_BYTES) throw new Failure(`a frame may have 1 to ${MAX_FRAME_BYTES} bytes`);
}

/** The longest that KISS can give for its delays. */
export const MAX_DELAY_MS = 2550;

/** The mode that is used when none is named. */
export const USUAL_MODE: Mode = "afsk1200";

export function factsOf(mode: Mode = USUAL_MODE): (typeof MODE_TABLE)[number] {
  return MODE_TABLE[MODES.indexOf(mode)];
}

export function checkRate(mode: Mode | undefined, rateHz: number): void {
  const { lowestRateHz } = factsOf(mode);
  if (rateHz < lowestRateHz)
    throw new UsageError(`${mode} needs a sample rate of at least ${lowestRateHz} Hz, not ${rateHz}`);
}

export const [MIN_CENTRE_HZ, MAX_CENTRE_HZ] = [500, 3000];

export function takesCentre(mode: Mode | undefined, centreHz: number): boolean {
  const facts = factsOf(mode);
  return facts.centreHz > 0 && centreHz >= facts.lowestCentreHz;
}

export function checkCentre({ mode, centre }: PacketSettings): void {
  if (centre === undefined || takesCentre(mode, centre)) return;
  const { name, centreHz, lowestCentreHz } = factsOf(mode);
  throw new UsageError(
    centreHz > 0
      ? `${name} needs a centre of at least ${lowestCentreHz} Hz, not ${centre}`
      : `${name} has no centre to set; that is for afsk300 and the PSK modes`,
  );
}

/** The keys of a station file's [modem] table, with the callsign and the position. */
export interface PacketSettings {
  call?: string;
  mode?: Mode;
  /** The audio frequency in the middle of a 300 baud or PSK signal, from 500 to 3000 Hz. */
  centre?: number;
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
  digi_wait?: boolean;
  trap?: boolean;
  preempt?: boolean;
  viscous?: number;
  direct_only?: boolean;
  rate_limit?: number;
  block_types?: string;
  regions?: string;
  block?: string;
  /** In decimal degrees, or "none". */
  latitude?: string;
  longitude?: string;
  symbol?: string;
  comment?: string;
  messaging?: boolean;
}
