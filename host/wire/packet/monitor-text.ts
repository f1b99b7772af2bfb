// Frames for a person who is watching the channel: with their type and numbers, in any script, and APRS in words.

import { toLatin1 } from "../../base/bytes.js";
import { escapeBytes, safeText } from "../../base/text.js";
import { parseAprs } from "./aprs/parse.js";
import { describeAprs } from "./aprs/words.js";
import { describeControl, type Frame, formatAddress, NO_LAYER_3, tryParseFrame } from "./ax25.js";
import { formatFrame, routeText } from "./frame-text.js";

/** Pairs of stations that are remembered as having a modulo 128 link. */
const MAX_LINKS = 256;
/** As wide as "12:34:56 ". */
const INDENT = " ".repeat(9);
const LETTERS_BEYOND_ASCII =
  /((?:[\xc2-\xdf]|\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf])[\x80-\xbf])/;
const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

/** As `escapeBytes`, but well-formed UTF-8 that cannot drive a terminal is left as text. */
export function readableBytes(bytes: Uint8Array): string {
  let at = 0;
  return toLatin1(bytes)
    .split(LETTERS_BEYOND_ASCII)
    .map((part, index) => {
      const piece = bytes.subarray(at, at + part.length);
      at += part.length;
      return index % 2 ? safeText(utf8.decode(piece)) : escapeBytes(piece);
    })
    .join("");
}

/** The notes go below the line as comments, so that the whole can be pasted into `encode`. */
export const withNotes = (line: string, notes: (string | undefined)[]): string =>
  [line, ...notes.flatMap((note) => (note ? `${INDENT}# ${note}` : []))].join("\n");

/** A frame as a person would read it. */
export interface MonitoredFrame {
  /** SOURCE>DESTINATION,VIA <TYPE AND NUMBERS>:text */
  line: string;
  /** What an APRS packet says. */
  words?: string;
}

/** A `line` of `MonitorText` without its type, if that is a plain UI frame's, as nearly all of APRS is. */
export const briefLine = (line: string): string => line.replace(/^([^:]*) <UI>:/, "$1:");

function fieldsOf(frame: Frame, isExtended: boolean): { tag: string; info: Uint8Array } {
  let { type, ns, nr, pollFinal } = describeControl(frame.control);
  let { pid, info } = frame;
  // In modulo 128 the control field has a second byte. Only there has a supervisory frame anything after the first.
  if (nr !== undefined && info.length > 0 && (isExtended || pid === undefined)) {
    const second = pid ?? info[0];
    [ns, nr, pollFinal] = [pid === undefined ? undefined : frame.control >> 1, second >> 1, (second & 1) === 1];
    [pid, info] = [pid === undefined ? undefined : info[0], info.subarray(1)];
  }
  const parts = [
    type,
    ns !== undefined && `S${ns}`,
    nr !== undefined && `R${nr}`,
    pollFinal && (frame.source.flag && !frame.destination.flag ? "F" : "P"),
    pid !== undefined && pid !== NO_LAYER_3 && `pid=${pid.toString(16).toUpperCase().padStart(2, "0")}`,
  ];
  return { tag: parts.filter(Boolean).join(" "), info };
}

/** Give it every frame in turn: a link's numbers can be read only by one who has seen how it began. */
export class MonitorText {
  private readonly extendedLinks = new Set<string>();

  /** Any bytes will do, and the text is safe to print. */
  describe(bytes: Uint8Array): MonitoredFrame {
    const frame = tryParseFrame(bytes);
    if (!frame) return { line: formatFrame(bytes) };
    const { tag, info } = fieldsOf(frame, this.isExtended(frame));
    const aprs = parseAprs(frame);
    return {
      line: `${routeText(frame)} <${tag}>${info.length > 0 || frame.pid !== undefined ? `:${readableBytes(info)}` : ""}`,
      words: aprs.type === "not-aprs" ? undefined : safeText(describeAprs(aprs)),
    };
  }

  private isExtended({ source, destination, control }: Frame): boolean {
    const links = this.extendedLinks;
    const pair = String([source, destination].map(formatAddress).sort());
    const { type } = describeControl(control);
    if (type.startsWith("SABM")) links.delete(pair);
    if (type === "SABME" && links.add(pair).size > MAX_LINKS) links.delete([...links][0]);
    return links.has(pair);
  }
}
