// What a station and its guardian say to each other.

import type { LineKeying } from "./keying.js";
import type { ModemInputs } from "./serial-line.js";

/** The guardian's descriptor that carries an HF modem's bytes, both ways. */
export const MODEM_FD = 4;

/** Each is answered by "done", in turn, but for "hold". The guardian ends when the channel closes. */
export type Request =
  { type: "open"; keying: LineKeying; limitMs: number } | { type: "key" | "hold" | "release" | "read" };

/** `inputs` answers "open" and "read", for a modem whose port has them. */
export type Report =
  | { type: "done"; inputs?: ModemInputs }
  | { type: "cut"; reason: string }
  | { type: "failed"; message: string; isUsage?: boolean };
