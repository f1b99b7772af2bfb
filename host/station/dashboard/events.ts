// What the server tells the page. Every string in it may have come from the air.

/** Of traffic, and of stations heard, on both sides. */
export const MAX_ROWS = 200;

export interface TrafficRow {
  id: number;
  timeMs: number;
  wasSent: boolean;
  text: string;
  fields: object;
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

export interface Level {
  percent: number;
  /** The higher tone against the lower, once packets have been heard. */
  twistDb?: number;
  isGood: boolean;
  advice: string;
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
  hello: { names: string[]; node: number; description: string };
  traffic: { rows: TrafficRow[]; heard: HeardRow[] };
  state: State;
  /** In dB below full scale, from 0 Hz to `topHz`. */
  spectrum: { topHz: number; levels: number[] };
}
