// Packet lines as they are copied from other programs' screens and logs, and from our own.

import { briefLine } from "./monitor-text.js";

const PACKET = /^\s*[\w-]+\s*>/;
const PREFIXES = [
  // Dire Wolf's channel, with or without a time, and the level on our own console.
  /^\[[^\]]*\]/,
  /^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|[A-Z][a-z]{2} +\d\d?(?= ))[,T_]?/,
  /^\d\d?:\d\d(:\d\d)?([.,]\d+)?(Z| ?[+-]\d\d:?\d\d| [A-Z]{2,5}(?=:? ))?:?/,
  // multimon-ng.
  /^APRS:/,
  // aprx's log has the port's call, and a letter for the direction.
  /^[\w-]+ +[RTd] +[*#]?/,
  /^(rx|tx( [a-z]+(?= ))?|sending( an? [a-z ]+:)?) /,
];
/** More than any program puts before a packet. */
const MAX_PREFIXES = 6;
/** Dire Wolf prints such a line above each packet. */
const LEVEL_REPORT = /^[^>]* audio level = /;

export const isRemark = (line: string): boolean => /^\s*#/.test(line) || LEVEL_REPORT.test(line);

/** The packet in a line, without the time or other marks before it. */
export function packetIn(line: string): string {
  let rest = line;
  for (let count = 0; count < MAX_PREFIXES && !PACKET.test(rest); count++) {
    const start = rest.trimStart();
    const prefix = PREFIXES.find((each) => each.test(start));
    if (prefix) rest = start.replace(prefix, "");
  }
  return briefLine(rest);
}
