// How a mailbox is set to forward. The station file's tables have this shape.

import type { Endpoint } from "../../base/network.js";
import type { Neighbour } from "./routes.js";

/** A line to send to a node, and the text in its reply that lets the script go on. */
export type Step = string | { send: string; expect?: string };

export interface Partner extends Neighbour {
  /** Where a call starts. With none of these three, the partner must do the calling. */
  tcp?: Endpoint;
  ax25?: string;
  netrom?: string;
  /** For AX.25: the station's port, and digipeaters. */
  port?: number;
  via?: string[];
  /** For NET/ROM. */
  service?: number;
  script?: Step[];
  /** What to give as a name over TCP, if not the mailbox's callsign. */
  login?: string;
  /** Given when calling over TCP, and asked for when called. */
  password?: string;
  /** Minutes between calls. With 0, only mail and the operator start one. */
  interval?: number;
  /** Whether new mail starts a call. */
  at_once?: boolean;
}

export interface ForwardSettings {
  address: string;
  /** The callsign that is told of held letters. */
  sysop?: string;
  /** For the bulletins of protocols that cannot name an area. */
  area?: string;
  partners: Partner[];
}
