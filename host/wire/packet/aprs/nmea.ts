// A GPS receiver's own sentences, which the first trackers sent as they came.

import { BadPacket, checkedPlace, commentOf, kmhOfKnots } from "./fields.js";
import { addressedSymbol } from "./symbols.js";
import type { AprsPacket } from "./types.js";

/** Where a sentence keeps each of these, counting its name as field 0. */
interface Layout {
  latitude: number;
  time?: number;
  fix?: number;
  knots?: number;
  course?: number;
  altitude?: number;
  name?: number;
}

const LAYOUTS = new Map<string, Layout>([
  ["RMC", { time: 1, fix: 2, latitude: 3, knots: 7, course: 8 }],
  ["GGA", { time: 1, latitude: 2, fix: 6, altitude: 9 }],
  ["GLL", { latitude: 1, time: 5, fix: 6 }],
  ["WPL", { latitude: 1, name: 5 }],
]);

function angleOf(name: string, sides: string, digits = "", side = ""): number {
  const match = /^(\d{1,3})([0-5]\d(?:\.\d*)?)$/.exec(digits);
  const sign = side.length === 1 ? [1, -1][sides.indexOf(side.toUpperCase())] : undefined;
  if (!match || !sign) throw new BadPacket(`the NMEA sentence has no proper ${name}`);
  return sign * (Number(match[1]) + Number(match[2]) / 60);
}

/** `text` follows the "$". */
export function readNmea(text: string, source: string, destination: string): AprsPacket {
  const [, sentence = text, checksum, comment = ""] = /^([^*]*)\*([0-9A-F]{2})(.*)$/is.exec(text) ?? [];
  const sum = [...sentence].reduce((all, letter) => all ^ letter.charCodeAt(0), 0);
  if (checksum && Number.parseInt(checksum, 16) !== sum) throw new BadPacket("the NMEA checksum is wrong");
  const fields = sentence.split(",");
  const layout = /^[A-OQ-Z]\w{4}$/.test(fields[0]) && LAYOUTS.get(fields[0].slice(2));
  if (!layout) throw new BadPacket("of NMEA's sentences, only RMC, GGA, GLL and WPL have a position");
  const field = (at: number | undefined): string => (at && fields[at]) || "";
  const number = (at: number | undefined, convert: (value: number) => number): number | undefined =>
    /^-?\d{1,6}(\.\d*)?$/.test(field(at)) ? convert(Number(field(at))) : undefined;
  if (/^[V0]$/.test(field(layout.fix))) throw new BadPacket("the GPS receiver had no fix");
  const [north, northSide, east, eastSide] = fields.slice(layout.latitude);
  const place = {
    format: "nmea" as const,
    ...checkedPlace(angleOf("latitude", "NS", north, northSide), angleOf("longitude", "EW", east, eastSide)),
    symbol: addressedSymbol(source, destination),
    course: number(layout.course, (degrees) => Math.round(Math.abs(degrees)) % 360),
    speedKmh: number(layout.knots, kmhOfKnots),
    altitudeM: number(layout.altitude, Number),
    timestamp: /^\d{6}/.exec(field(layout.time))?.[0].concat("h"),
    comment: commentOf(comment),
  };
  // A waypoint is somewhere else than its sender.
  return layout.name
    ? { type: "item", name: field(layout.name).slice(0, 9) || "waypoint", killed: false, ...place }
    : { type: "position", ...place };
}
