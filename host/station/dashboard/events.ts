// What the server tells the page. Every string in it may have come from the air.

import type { Level, Spectrum } from "../../signal/audio/meter.js";

/** Of traffic, and of stations heard, on both sides. */
export const MAX_ROWS = 200;
/** Of packet stations and APRS objects, on both sides. The one heard longest ago makes way. */
export const MAX_STATIONS = 2500;
/** Of the text of an APRS message. */
export const MAX_MESSAGE_BYTES = 67;
export const MESSAGE_STATES = ["received", "sending", "delivered", "rejected", "unanswered"] as const;

export interface TrafficRow {
  id: number;
  timeMs: number;
  wasSent: boolean;
  text: string;
  fields: object;
  /** A packet frame as a person would have it: with its type, and text in any script. */
  readable?: string;
  /** Which part of the station sent it. */
  sender?: string;
  /** What it says in APRS, and what the IGate did with it. */
  notes?: string[];
}

export interface StationRow {
  name: string;
  version: number;
  frames: number;
  lastMs: number;
  /** When it was last heard without a digipeater. */
  directMs?: number;
  /** The station that last spoke for it, if it is an object or was relayed. */
  by?: string;
  /** Where it has been, with the present place last. */
  track: [latitude: number, longitude: number][];
  symbol?: string;
  symbolName?: string;
  /** Only while it moves. */
  course?: number;
  /** Its last report. */
  words?: string;
}

export interface MessageRow {
  from: string;
  to: string;
  text: string;
  id?: string;
  state: (typeof MESSAGE_STATES)[number];
  tries: number;
  timeMs: number;
}

export interface AprsState {
  call?: string;
  home?: { latitude: number; longitude: number } & Pick<StationRow, "symbol" | "symbolName">;
  /** The address of map tiles, and whom to credit for them. */
  tiles?: string;
  credit?: string;
  igate?: { isGood: boolean; text: string };
  canSend: boolean;
}

export interface HeardRow {
  station: string;
  frames: number;
  lastMs: number;
}

export interface Slots {
  length: number;
  unit: string;
  slots: { row: number; start: number; length: number; owner: string }[];
}

export interface Ring {
  state: string;
  /** In the order of their turns, in which a relay comes twice. */
  order: { address: string; isHere: boolean }[];
  lastSender?: string;
}

export interface State {
  /** Why there is nothing from the board. */
  notice?: string;
  /** Replies of its console, by heading. */
  pages: Record<string, string>;
  counters: Record<string, number>;
  level?: Level;
  slots?: Slots;
  ring?: Ring;
  /** Where the latest symbols seemed to be. Those sent lie 1 from the middle. */
  points?: [number, number][];
}

export interface Events {
  /** A request that changes anything must bear the `token`, which only the dashboard's own page can read. */
  hello: { names: string[]; node: number; description: string; token: string };
  /** Those that have changed. */
  stations: StationRow[];
  aprs: AprsState;
  messages: MessageRow[];
  traffic: { rows: TrafficRow[]; heard: HeardRow[] };
  state: State;
  spectrum: Spectrum;
}
