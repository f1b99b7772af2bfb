// What an IGate passes from the air to APRS-IS, and as which bytes. No I/O.

import { type AprsLine, formatLine, isQConstruct, parseLine, STATION_NAME } from "../../wire/packet/aprs/line.js";
import { MAX_NESTING } from "../../wire/packet/aprs/parse.js";

/** With its CR LF a line may have 512 bytes. */
const MAX_LINE_LETTERS = 510;
const NOT_FOR_INTERNET = ["TCPIP", "TCPXX", "NOGATE", "RFONLY"];

type Verdict = { line: string; reason?: undefined } | { line?: undefined; reason: string };

/** The number that APRS-IS wants with a callsign, whatever its SSID. */
export function passcodeOf(call: string): number {
  const letters = [...call.toUpperCase().split("-")[0]];
  return letters.reduce((code, letter, at) => code ^ (letter.charCodeAt(0) << (at % 2 ? 0 : 8)), 0x73e2) & 0x7fff;
}

/** The first of `names` that a path has, with any SSID or star. */
export const markIn = (path: string[], names: string[]): string | undefined =>
  path.map((hop) => hop.replace(/[-*].*/, "").toUpperCase()).find((name) => names.includes(name));

/** `entry` is what this gate adds to the path: its q construct and its call. */
export function toInternet(heard: AprsLine, entry: string[], depth = 0): Verdict {
  const { source, destination, path } = heard;
  const [info] = heard.info.split(/[\r\n]/, 1);
  const mark = markIn(path, NOT_FOR_INTERNET);
  // Other characters could pass for the marks that divide a line.
  if (![source, destination, ...path.map((hop) => hop.replace(/\*$/, ""))].every((name) => STATION_NAME.test(name)))
    return { reason: "an address has characters that APRS-IS does not take" };
  if (mark) return { reason: `its ${depth > 0 ? "inner " : ""}path has ${mark}` };
  if (path.some(isQConstruct)) return { reason: "its path has a q construct, so it has come from APRS-IS" };
  if (info === "") return { reason: "it is empty" };
  if (info.startsWith("?")) return { reason: "it is a general query" };
  if (info.startsWith("}")) {
    const inner = depth < MAX_NESTING && parseLine(info.slice(1));
    return inner ? toInternet(inner, entry, depth + 1) : { reason: "it is a third-party packet that cannot be read" };
  }
  const line = formatLine({ source, destination, path: [...path, ...entry], info });
  return line.length > MAX_LINE_LETTERS ? { reason: "it is longer than a line of APRS-IS may be" } : { line };
}
