// Tells an APRS packet's kind by its first byte (APRS 1.0.1 chapter 5), and reads it.

import { withoutBlanks } from "../../../base/objects.js";
import { type Frame, tryParseFrame } from "../ax25.js";
import { MAX_FRAME_BYTES } from "../options.js";
import { attempt, BadPacket, checkedSymbol, commentOf, textOf } from "./fields.js";
import { type AprsLine, lineOf, parseLine } from "./line.js";
import { readMessage } from "./message.js";
import { readMicE } from "./mic-e.js";
import { readNmea } from "./nmea.js";
import { readLocator, readPosition } from "./position.js";
import { readTelemetry } from "./telemetry.js";
import type { AprsPacket, AprsPosition } from "./types.js";
import { readPlacelessWeather, readUltimeter } from "./weather.js";

export const MAX_NESTING = 4;
const TIME_LETTERS = 7;
/** Old digipeaters put fixed text first, so a position may start this far in. */
const LATEST_POSITION = 40;
/** A space should follow the symbol. Without one, only a long locator is believed. */
const STATUS_LOCATOR = /^([A-R]{2}\d\d[A-X]{2}|[A-R]{2}\d\d(?![A-X]{2})(?=..(?: |$)))([/\\0-9A-Z][!-~])/i;
const BEACON_LOCATOR = /^([A-R]{2}\d\d(?:[A-X]{2})?)(?:\]|$)/i;
const PLAIN_TEXTS = { "?": "query", "<": "capabilities", "{": "user-defined", ",": "test" } as const;

const notAprs = (reason: string): AprsPacket => ({ type: "not-aprs", reason });

function report(position: AprsPosition, messaging: boolean): AprsPacket {
  return { type: position.weather ? "weather" : "position", ...position, messaging };
}

/** Some senders garble the time, and some leave it out. */
function readTimeAndPosition(text: string): AprsPosition & { timestamp?: string } {
  const [time, rest] = [text.slice(0, TIME_LETTERS), text.slice(TIME_LETTERS)];
  if (/^\d{6}[zh/]$/i.test(time)) return { timestamp: time.toLowerCase(), ...readPosition(rest) };
  // Almost any letters pass for a compressed position, so one is looked for only where there is reason to.
  return readPosition(/^\d{6}|^\w{6}[zh]/.test(time) || /^[\d ]{4}\.[\d ]{2}[NS]/i.test(rest) ? rest : text);
}

function readNamed(type: "object" | "item", match: RegExpExecArray | null, read: typeof readPosition): AprsPacket {
  const [, name = "", mark, rest] = match ?? [];
  if (!name.trim())
    throw new BadPacket(`an ${type} starts with a name of up to nine characters, then ${type === "item" ? "!" : "*"}`);
  return { type, name: textOf(name).trimEnd(), killed: mark === "_", ...read(rest) };
}

function readStatus(text: string): AprsPacket {
  const [time = ""] = /^\d{6}z/.exec(text) ?? [];
  const [head = time, locator, symbol] = STATUS_LOCATOR.exec(text) ?? [];
  const place = locator && checkedSymbol(symbol) && { ...readLocator(locator), locator: locator.toUpperCase(), symbol };
  const words = text.slice(place ? head.length : time.length);
  return { type: "status", text: textOf(words).trim(), timestamp: time || undefined, ...place };
}

function readLocatorBeacon(text: string): AprsPacket {
  const [head, locator] = BEACON_LOCATOR.exec(text) ?? [];
  if (!head) return notAprs("it starts with a bracket, but has no Maidenhead locator");
  return { type: "position", ...readLocator(locator), comment: commentOf(text.slice(head.length)) };
}

function readThirdParty(text: string, depth: number): AprsPacket {
  const line = parseLine(text);
  if (!line) throw new BadPacket("a third-party packet holds SOURCE>DESTINATION,PATH:text");
  if (depth === MAX_NESTING) throw new BadPacket(`third-party packets may nest ${MAX_NESTING} deep`);
  const { source, destination, path } = line;
  const packet = parseAprsLine(line, depth + 1);
  const { latitude, longitude } = packet;
  return { type: "third-party", source, destination, path, latitude, longitude, packet };
}

function readUnmarked(info: string): AprsPacket {
  if (info.startsWith("T#")) return readTelemetry(info.slice(2));
  if (/^[#*][0-9A-F]{13}/.test(info)) return { type: "weather", comment: textOf(info) };
  if (/^%\d{3}\/\d$/.test(info)) return { type: "direction-finding", text: info.slice(1) };
  const mark = info.slice(0, LATEST_POSITION).search(/!(\d{4}|[/\\])/);
  const position = mark > 0 && attempt(() => readPosition(info.slice(mark + 1)));
  return position ? report(position, false) : notAprs(info ? "it starts like no APRS packet" : "it is empty");
}

function read({ source, destination }: AprsLine, info: string, depth: number): AprsPacket {
  const [mark, text] = [info[0], info.slice(1)];
  switch (mark) {
    case "!":
    case "=":
      return info.startsWith("!!") ? readUltimeter(text.slice(1), true) : report(readPosition(text), mark === "=");
    case "/":
    case "@":
      return report(readTimeAndPosition(text), mark === "@");
    case "`":
    case "'":
    case "\x1c":
    case "\x1d":
      return { type: "position", ...readMicE(text, destination) };
    case "$":
      return text.startsWith("ULTW") ? readUltimeter(text.slice(4), false) : readNmea(text, source, destination);
    case ";":
      return readNamed("object", /^([ -\xff]{9}|[ -\xff]{1,10}?)([*_])(.*)$/s.exec(text), readTimeAndPosition);
    case ")":
      return readNamed("item", /^([ -\xff]{1,10}?)([!_])(.*)$/s.exec(text), readPosition);
    case ":":
      return readMessage(text);
    case ">":
      return readStatus(text);
    case "_":
      return readPlacelessWeather(text);
    case "[":
      return readLocatorBeacon(text);
    case "}":
      return readThirdParty(text, depth);
    case "?":
    case "<":
    case "{":
    case ",":
      return { type: PLAIN_TEXTS[mark], text: textOf(text) };
    default:
      return readUnmarked(info);
  }
}

/** @internal */
export function parseAprsLine(line: AprsLine, depth = 0): AprsPacket {
  try {
    if (line.info.length > MAX_FRAME_BYTES) throw new BadPacket(`it is longer than ${MAX_FRAME_BYTES} bytes`);
    let end = line.info.length;
    while (end > 0 && "\r\n\0".includes(line.info[end - 1])) end--;
    return withoutBlanks(read(line, line.info.slice(0, end), depth));
  } catch (error) {
    if (error instanceof BadPacket) return { type: "invalid", reason: error.message };
    throw error;
  }
}

/**
 * Reads the APRS in a frame, given as its bytes or its fields. It never throws: a spoiled packet has the type
 * "invalid", any other frame has "not-aprs", and both have a `reason`.
 */
export function parseAprs(frame: Frame | Uint8Array): AprsPacket {
  const fields = frame instanceof Uint8Array ? tryParseFrame(frame) : frame;
  const line = fields && lineOf(fields);
  return line ? parseAprsLine(line) : notAprs("APRS uses only UI frames with the PID F0");
}

/** The packet inside any third-party wrapping, and who first sent it. */
export function unwrapped(source: string, packet: AprsPacket): { source: string; packet: AprsPacket } {
  return packet.type === "third-party" ? unwrapped(packet.source, packet.packet) : { source, packet };
}
