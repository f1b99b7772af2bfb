// AX.25 2.2, section 4: frames as a link sees them, in either modulus.

import { concat, NO_BYTES } from "../../base/bytes.js";
import { Failure } from "../../base/errors.js";
import {
  describeControl,
  emitFrame,
  type Frame,
  formatAddress,
  MAX_DIGIPEATERS,
  normalCall,
  parseAddress,
  SUPERVISORY_TYPES,
  UNNUMBERED_TYPES,
} from "../../wire/packet/ax25.js";

const POLL_FINAL = 0x10;

export type Modulus = 8 | 128;

/** Callsigns, as CALL or CALL-SSID. `path` runs from the local station outward. */
export interface Route {
  local: string;
  remote: string;
  path: string[];
}

/** A route as a program gives it: callsigns in either case, and digipeaters only if there are any. */
export type RouteRequest = Omit<Route, "path"> & { path?: string[] };

export function checkedRoute({ local, remote, path = [] }: RouteRequest): Route {
  if (path.length > MAX_DIGIPEATERS) throw new Failure(`a path may have ${MAX_DIGIPEATERS} digipeaters`);
  return { local: normalCall(local), remote: normalCall(remote), path: path.map(normalCall) };
}

export interface LinkFrame {
  /** "I", "RR", "SABM" and so on. */
  type: string;
  isCommand: boolean;
  pollFinal: boolean;
  ns?: number;
  nr?: number;
  pid?: number;
  info?: Uint8Array;
}

/** One that has been read, whose information may be empty but is never absent. */
export type HeardLinkFrame = LinkFrame & { info: Uint8Array };

/** The way back to the sender of a frame. */
export function routeBack({ source, destination, path }: Frame): Route {
  return { local: formatAddress(destination), remote: formatAddress(source), path: path.map(formatAddress).reverse() };
}

/** The control field and all that follows. */
export function bodyOf({ control, pid, info }: Frame): Uint8Array {
  return concat([pid === undefined ? [control] : [control, pid], info]);
}

/** Undefined if it is too short for that modulus. */
export function readLinkFrame(frame: Frame, modulus: Modulus): HeardLinkFrame | undefined {
  const control = describeControl(frame.control);
  const { destination, source } = frame;
  // Before version 2.0 the two bits were alike, and only the type told a command.
  const isCommand =
    destination.flag === source.flag ? ["I", "UI", "SABM", "DISC"].includes(control.type) : destination.flag;
  if (modulus === 8 || control.nr === undefined)
    return { ...control, isCommand, pid: frame.pid, info: new Uint8Array(frame.info) };
  const body = bodyOf(frame);
  const isInformation = control.type === "I";
  if (body.length < (isInformation ? 3 : 2)) return undefined;
  const common = { type: control.type, isCommand, pollFinal: (body[1] & 1) === 1, nr: body[1] >> 1 };
  return isInformation
    ? { ...common, ns: body[0] >> 1, pid: body[2], info: body.subarray(3) }
    : { ...common, info: body.subarray(2) };
}

function controlOf({ type, pollFinal, ns = 0, nr = 0 }: LinkFrame, modulus: Modulus): number[] {
  const unnumbered = [...UNNUMBERED_TYPES].find(([, name]) => name === type)?.[0];
  if (unnumbered !== undefined) return [unnumbered | (pollFinal ? POLL_FINAL : 0)];
  const first = type === "I" ? ns << 1 : (SUPERVISORY_TYPES.indexOf(type) << 2) | 1;
  return modulus === 8 ? [first | (nr << 5) | (pollFinal ? POLL_FINAL : 0)] : [first, (nr << 1) | Number(pollFinal)];
}

/** `body` starts with the control field. */
export function addressed({ local, remote, path }: Route, isCommand: boolean, body: Uint8Array): Uint8Array {
  return emitFrame({
    destination: { ...parseAddress(remote), flag: isCommand },
    source: { ...parseAddress(local), flag: !isCommand },
    path: path.map(parseAddress),
    control: body[0],
    info: body.subarray(1),
  });
}

export function emitLinkFrame(route: Route, frame: LinkFrame, modulus: Modulus = 8): Uint8Array {
  const head = [...controlOf(frame, modulus), ...(frame.pid === undefined ? [] : [frame.pid])];
  return addressed(route, frame.isCommand, concat([head, frame.info ?? NO_BYTES]));
}
