// NET/ROM's datagrams and NODES broadcasts.

import {
  ADDRESS_BYTES,
  DamagedFrame,
  emitAddress,
  formatAddress,
  isCallsign,
  parseAddress,
  readAddress,
} from "../../wire/packet/ax25.js";

export { NETROM_PID } from "../../wire/packet/ax25.js";

export const NODES_CALL = "NODES";
/** The first byte of a NODES broadcast, and of INP3's routing frames. */
export const ROUTING = 0xff;
export const NETWORK_BYTES = 15;
export const TRANSPORT_BYTES = 5;
export const MAX_DATA_BYTES = 236;
const ALIAS_BYTES = 6;
const ENTRY_BYTES = 21;
const ENTRIES_IN_A_FRAME = 11;

export enum Opcode {
  /** The first two bytes then name a protocol. */
  Extension = 0,
  Connect = 1,
  ConnectAck = 2,
  Disconnect = 3,
  DisconnectAck = 4,
  Information = 5,
  InformationAck = 6,
  /** These two are XRouter's. */
  Reset = 7,
  ConnectToService = 8,
}

export const OPCODE_AT = 4;
export const CHOKE = 0x80;
export const NAK = 0x40;

export interface Datagram {
  origin: string;
  destination: string;
  ttl: number;
  /** From the transport header on. */
  body: Buffer;
}

export function emitCall(call: string): Buffer {
  return Buffer.from(emitAddress(parseAddress(call)));
}

/** Undefined if it is no callsign. */
export function callAt(bytes: Buffer, at: number): string | undefined {
  try {
    const call = formatAddress(readAddress(bytes.subarray(at)));
    return isCallsign(call) ? call.toUpperCase() : undefined;
  } catch (error) {
    if (error instanceof DamagedFrame) return undefined;
    throw error;
  }
}

/** Only what is safe to show. */
export function cleanAlias(bytes: Buffer): string {
  return bytes
    .toString("latin1", 0, ALIAS_BYTES)
    .replace(/[^!-~]/g, "")
    .toUpperCase();
}

export function emitDatagram({ origin, destination, ttl, body }: Datagram): Buffer {
  return Buffer.concat([emitCall(origin), emitCall(destination), Buffer.of(ttl), body]);
}

export function parseDatagram(bytes: Buffer): Datagram | undefined {
  const [origin, destination] = [callAt(bytes, 0), callAt(bytes, ADDRESS_BYTES)];
  if (!origin || !destination || bytes.length < NETWORK_BYTES + TRANSPORT_BYTES) return undefined;
  return { origin, destination, ttl: bytes[NETWORK_BYTES - 1], body: bytes.subarray(NETWORK_BYTES) };
}

export interface NodesEntry {
  call: string;
  alias: string;
  bestNeighbour: string;
  quality: number;
}

export const entriesInFrame = (paclen: number): number =>
  Math.max(1, Math.min(ENTRIES_IN_A_FRAME, Math.floor((paclen - 1 - ALIAS_BYTES) / ENTRY_BYTES)));

/** One frame. With no entries it still announces the sender. */
export function emitNodes(alias: string, entries: NodesEntry[]): Buffer {
  const padded = (text: string): Buffer => Buffer.from(text.padEnd(ALIAS_BYTES), "latin1");
  const rows = entries.flatMap((entry) => [
    emitCall(entry.call),
    padded(entry.alias),
    emitCall(entry.bestNeighbour),
    Buffer.of(entry.quality),
  ]);
  return Buffer.concat([Buffer.of(ROUTING), padded(alias), ...rows]);
}

/** Entries that are cut short or name no callsign are left out. */
export function parseNodes(bytes: Buffer): { alias: string; entries: NodesEntry[] } | undefined {
  if (bytes[0] !== ROUTING || bytes.length < 1 + ALIAS_BYTES) return undefined;
  const entries: NodesEntry[] = [];
  for (let at = 1 + ALIAS_BYTES; at + ENTRY_BYTES <= bytes.length; at += ENTRY_BYTES) {
    const [call, bestNeighbour = ""] = [callAt(bytes, at), callAt(bytes, at + ADDRESS_BYTES + ALIAS_BYTES)];
    if (call)
      entries.push({
        call,
        alias: cleanAlias(bytes.subarray(at + ADDRESS_BYTES)),
        bestNeighbour,
        quality: bytes[at + ENTRY_BYTES - 1],
      });
  }
  return { alias: cleanAlias(bytes.subarray(1)), entries };
}
