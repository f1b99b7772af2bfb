// Frames as people read and write them: SRC>DST,VIA*:info, and as fields.

import { toHex } from "../../base/bytes.js";
import { Failure } from "../../base/errors.js";
import { escapeBytes, unescapeBytes } from "../../base/text.js";
import { formatAfp, parseAfpText, tryParseAfp } from "./afp.js";
import { isQConstruct } from "./aprs/line.js";
import {
  type Control,
  describeControl,
  emitFrame,
  type Frame,
  formatAddress,
  formatPath,
  MAX_DIGIPEATERS,
  NO_LAYER_3,
  parseAddress,
  tryParseFrame,
  UI_CONTROL,
} from "./ax25.js";

export const routeText = ({ source, destination, path }: Frame): string =>
  `${formatAddress(source)}>${[formatAddress(destination), ...formatPath(path)].join(",")}`;

/** A frame that is neither AX.25 nor AFP is shown whole, as if it were all information. */
export function formatFrame(bytes: Uint8Array): string {
  const frame = tryParseFrame(bytes);
  const afp = frame ? undefined : tryParseAfp(bytes);
  if (!frame) return afp ? formatAfp(afp) : escapeBytes(bytes);
  return `${routeText(frame)}:${escapeBytes(frame.info)}`;
}

/** As `formatFrame`, but a frame that only runs a connection has its type, such as <RR R3 F>, where the others have text. */
export function formatTraffic(bytes: Uint8Array): string {
  const frame = tryParseFrame(bytes);
  if (!frame || frame.pid !== undefined) return formatFrame(bytes);
  const { type, ...plain } = describeControl(frame.control);
  // In modulo 128 the control field has a second byte.
  const isExtended = plain.nr !== undefined && frame.info.length > 0;
  const { nr, pollFinal } = isExtended ? { nr: frame.info[0] >> 1, pollFinal: frame.info[0] & 1 } : plain;
  const words = [type, ...(nr === undefined ? [] : [`R${nr}`]), ...(pollFinal ? [frame.source.flag ? "F" : "P"] : [])];
  return `${routeText(frame)}:<${words.join(" ")}>${escapeBytes(frame.info.subarray(Number(isExtended)))}`;
}

/** Makes a UI command frame, or an AFP frame if the line says so. What APRS-IS has added to a path, from "qAR" or its like on, is left out. */
export function parseFrameText(line: string): Uint8Array {
  const afp = /^([^:]*<AFP [^>]+>):(.*)$/s.exec(line);
  if (afp) return parseAfpText(afp[1], unescapeBytes(afp[2]));
  const match = /^([^>:]*)>([^:]*):(.*)$/s.exec(line);
  if (!match) throw new Failure("a packet is written SOURCE>DESTINATION,VIA:text");
  const [destination, ...hops] = match[2].split(",").map((name) => name.trim());
  const via = hops.some(isQConstruct) ? hops.slice(0, hops.findIndex(isQConstruct)) : hops;
  if (via.length > MAX_DIGIPEATERS)
    throw new Failure(`${via.length} digipeaters are too many; AX.25 allows ${MAX_DIGIPEATERS}`);
  const lastRepeated = via.findLastIndex((name) => name.endsWith("*"));
  return emitFrame({
    source: parseAddress(match[1].trim()),
    destination: { ...parseAddress(destination), flag: true },
    path: via.map((name, index) => ({ ...parseAddress(name.replace(/\*$/, "")), flag: index <= lastRepeated })),
    control: UI_CONTROL,
    pid: NO_LAYER_3,
    info: unescapeBytes(match[3]),
  });
}

/** A frame as `ferrite decode --format json` gives it. */
export interface FrameFields extends Control {
  source: string;
  destination: string;
  path: string[];
  /** "unspecified" where both bits are alike, as before AX.25 2.0. */
  role: "command" | "response" | "unspecified";
  control: number;
  pid?: number;
  info: string;
  infoHex: string;
}

/** Turns a frame's fields into text and numbers that JSON can hold. */
export function frameFields({ source, destination, path, control, pid, info }: Frame): FrameFields {
  return {
    source: formatAddress(source),
    destination: formatAddress(destination),
    path: formatPath(path),
    role: destination.flag === source.flag ? "unspecified" : destination.flag ? "command" : "response",
    control,
    ...describeControl(control),
    pid,
    info: escapeBytes(info),
    infoHex: toHex(info),
  };
}
