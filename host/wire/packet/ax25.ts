// AX.25 2.2, sections 3 and 4. Control fields are read as modulo 8: only a link knows otherwise.

import { concat, fromLatin1 } from "../../base/bytes.js";
import { Failure } from "../../base/errors.js";
import { quoted } from "../../base/text.js";

export const ADDRESS_BYTES = 7;
const CALL_LETTERS = 6;
export const MAX_DIGIPEATERS = 8;
const LAST_ADDRESS = 0x01;
const RESERVED_BITS = 0x60;
const TOP_BIT = 0x80;
const POLL_FINAL = 0x10;
export const UI_CONTROL = 0x03;
export const NO_LAYER_3 = 0xf0;
/** @internal */
export const NETROM_PID = 0xcf;

export const SUPERVISORY_TYPES = ["RR", "RNR", "REJ", "SREJ"];
export const UNNUMBERED_TYPES = new Map([
  [0x6f, "SABME"],
  [0x2f, "SABM"],
  [0x43, "DISC"],
  [0x0f, "DM"],
  [0x63, "UA"],
  [0x87, "FRMR"],
  [0x03, "UI"],
  [0xaf, "XID"],
  [0xe3, "TEST"],
]);

/** A callsign in a frame. The SSID is the number after its hyphen. */
export interface Address {
  call: string;
  ssid: number;
  /** The command bit of a destination or source, and "has been repeated" of a digipeater. */
  flag: boolean;
}

/** The fields of an AX.25 frame. `path` has its digipeaters, and only I and UI frames have a `pid`. */
export interface Frame {
  destination: Address;
  source: Address;
  path: Address[];
  control: number;
  pid?: number;
  info: Uint8Array;
}

export interface Control {
  type: string;
  pollFinal: boolean;
  ns?: number;
  nr?: number;
}

/** The bytes are not a well-formed frame. The message says where they go wrong. */
export class DamagedFrame extends Failure {}

const CALLSIGN = /^([A-Z0-9]{1,6})(?:-(0?\d|1[0-5]))?$/i;

export function isCallsign(text: string): boolean {
  return CALLSIGN.test(text);
}

/** In capitals, and without -0. */
export function normalCall(text: string): string {
  return formatAddress(parseAddress(text));
}

/** Reads CALL or CALL-SSID, in either case. Throws if it is no callsign. */
export function parseAddress(text: string): Address {
  const match = CALLSIGN.exec(text);
  if (!match) {
    throw new Failure(`${quoted(text)} is not a callsign: use up to 6 letters and digits, then -1 to -15 if wanted`);
  }
  return { call: match[1].toUpperCase(), ssid: Number(match[2] ?? 0), flag: false };
}

/** As CALL, or CALL-SSID. */
export function formatAddress({ call, ssid }: Address): string {
  return ssid === 0 ? call : `${call}-${ssid}`;
}

/** Only the last digipeater that has repeated the frame gets a star. */
export function formatPath(path: Address[]): string[] {
  const lastRepeated = path.findLastIndex((address) => address.flag);
  return path.map((address, index) => formatAddress(address) + (index === lastRepeated ? "*" : ""));
}

export function describeControl(control: number): Control {
  const pollFinal = (control & POLL_FINAL) !== 0;
  if ((control & 1) === 0) return { type: "I", pollFinal, ns: (control >> 1) & 7, nr: control >> 5 };
  if ((control & 2) === 0) return { type: SUPERVISORY_TYPES[(control >> 2) & 3], pollFinal, nr: control >> 5 };
  return { type: UNNUMBERED_TYPES.get(control & ~POLL_FINAL) ?? "U", pollFinal };
}

export function readAddress(bytes: Uint8Array, index = 0): Address {
  const field = bytes.subarray(index * ADDRESS_BYTES, (index + 1) * ADDRESS_BYTES);
  if (field.length < ADDRESS_BYTES) throw new DamagedFrame(`the frame ends inside address ${index + 1}`);
  const letters = field.subarray(0, CALL_LETTERS);
  // Real senders use more than capitals and digits, so any printable character passes.
  if (letters.some((byte) => byte & LAST_ADDRESS || byte < 0x40 || byte > 0xfc)) {
    throw new DamagedFrame(`address ${index + 1} is not shifted text`);
  }
  return {
    call: String.fromCharCode(...letters.map((byte) => byte >> 1)).trimEnd(),
    ssid: (field[CALL_LETTERS] >> 1) & 15,
    flag: (field[CALL_LETTERS] & TOP_BIT) !== 0,
  };
}

/** `bytes` has no FCS. Throws DamagedFrame. */
export function parseFrame(bytes: Uint8Array): Frame {
  const addresses: Address[] = [];
  let at = 0;
  do {
    if (addresses.length === 2 + MAX_DIGIPEATERS) throw new DamagedFrame("the address field has no end");
    addresses.push(readAddress(bytes, addresses.length));
    at += ADDRESS_BYTES;
  } while ((bytes[at - 1] & LAST_ADDRESS) === 0);
  const [destination, source, ...path] = addresses;
  if (addresses.length < 2) throw new DamagedFrame("the address field ends before the source");
  if (at === bytes.length) throw new DamagedFrame("the frame has no control byte");
  const control = bytes[at++];
  const { type } = describeControl(control);
  if (type !== "I" && type !== "UI") return { destination, source, path, control, info: bytes.subarray(at) };
  if (at === bytes.length) throw new DamagedFrame(`the ${type} frame has no PID`);
  return { destination, source, path, control, pid: bytes[at], info: bytes.subarray(at + 1) };
}

/** Undefined for bytes that are not AX.25, which a TNC passes on all the same. */
export function tryParseFrame(bytes: Uint8Array): Frame | undefined {
  try {
    return parseFrame(bytes);
  } catch (error) {
    if (error instanceof DamagedFrame) return undefined;
    throw error;
  }
}

export function emitAddress({ call, ssid, flag }: Address, isLast = false): number[] {
  const letters = fromLatin1(call.padEnd(CALL_LETTERS)).map((letter) => letter << 1);
  return [...letters, (flag ? TOP_BIT : 0) | RESERVED_BITS | (ssid << 1) | (isLast ? LAST_ADDRESS : 0)];
}

/** The bytes of a frame, without its checksum. */
export function emitFrame({ destination, source, path, control, pid, info }: Frame): Uint8Array {
  const addresses = [destination, source, ...path];
  const header = addresses.flatMap((address, index) => emitAddress(address, index === addresses.length - 1));
  return concat([header, pid === undefined ? [control] : [control, pid], info]);
}
