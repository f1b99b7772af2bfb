// PacketMessage 1.0: what its UI frames carry.

import { deflateSync, inflateSync } from "node:zlib";
import { Failure } from "../../base/errors.js";
import { NO_LAYER_3 } from "../../wire/packet/ax25.js";
import { GRID } from "../../wire/packet/options.js";

export const CHANNEL = "PKTMES";
const COMPRESSED_PID = 0x21;
/** A frame may have 512 bytes, with its addresses, control, PID and FCS. */
const MAX_INFO_BYTES = 494;
const MAX_TEXT_BYTES = 8192;

export interface ChatMessage {
  kind: "broadcast" | "direct" | "group" | "ping" | "ack";
  id: string;
  grid?: string;
  /** A callsign, or a group. */
  to?: string;
  text: string;
}

export function formatMessage({ kind, id, grid, to, text }: ChatMessage): string {
  if (kind === "ack") return `ack:${id}`;
  // There is no escape, so a space keeps a broadcast from being read as another kind.
  const prefix = { broadcast: /^[lugp]:/.test(text) ? " " : "", direct: `u:${to}:`, group: `g:${to}:`, ping: "p:" }[
    kind
  ];
  return `${id}:${grid ? `l:${grid}:` : ""}${prefix}${text}`;
}

export function parseMessage(payload: string): ChatMessage | undefined {
  if (/^ack:\d+$/.test(payload)) return { kind: "ack", id: payload.slice(4), text: "" };
  const match = /^(\d{10}):(?:l:([^:]*):)?(?:(p):|([ug]):([^:]*):)?(.*)$/s.exec(payload);
  if (!match) return undefined;
  const [, id, grid, ping, prefix, to, text] = match;
  const kind = ping ? "ping" : prefix === "u" ? "direct" : prefix === "g" ? "group" : "broadcast";
  return { kind, id, ...(GRID.test(grid ?? "") && { grid }), ...(prefix && { to }), text };
}

/** The PID, and then the information field. */
export function packMessage(message: ChatMessage, compresses: boolean): Buffer {
  const plain = Buffer.from(formatMessage(message));
  const packed = compresses && plain.length <= MAX_TEXT_BYTES ? deflateSync(plain, { level: 9 }) : plain;
  const [pid, info] = packed.length < plain.length ? [COMPRESSED_PID, packed] : [NO_LAYER_3, plain];
  if (info.length > MAX_INFO_BYTES)
    throw new Failure(`the message takes ${info.length} bytes, and may take ${MAX_INFO_BYTES}; it was not sent`);
  return Buffer.concat([Buffer.of(pid), info]);
}

export function unpackMessage(bytes: Buffer): ChatMessage | undefined {
  const info = bytes.subarray(1);
  if (bytes[0] !== COMPRESSED_PID) return bytes[0] === NO_LAYER_3 ? parseMessage(info.toString()) : undefined;
  try {
    return parseMessage(inflateSync(info, { maxOutputLength: MAX_TEXT_BYTES }).toString());
  } catch {
    return undefined;
  }
}
