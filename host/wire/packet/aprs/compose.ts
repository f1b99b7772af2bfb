// The APRS packets that a station makes for itself. Their text has a letter for each byte.

import { fromLatin1, fromUtf8, toLatin1 } from "../../../base/bytes.js";
import { emitFrame, NO_LAYER_3, parseAddress, UI_CONTROL } from "../ax25.js";
import { KMH_PER_KNOT, METRES_PER_FOOT } from "./fields.js";
import type { AprsPosition } from "./types.js";

/** APZ is APRS's prefix for software that has no name of its own yet. */
export const OWN_DESTINATION = "APZFER";
/** Of a beacon's text or comment, in bytes of UTF-8. */
export const MAX_TEXT_BYTES = 200;
export const USUAL_SYMBOL = "/-";

export type Fix = Pick<AprsPosition, "latitude" | "longitude" | "course" | "speedKmh" | "altitudeM">;

const lettersOf = (text: string): string => toLatin1(fromUtf8(text));

function digits(value: number, width: number): string {
  const size = String(Math.min(Math.round(Math.abs(value)), 10 ** (width - Number(value < 0)) - 1));
  return value < 0 ? `-${size.padStart(width - 1, "0")}` : size.padStart(width, "0");
}

function angleText(angle: number, width: number, sides: string): string {
  const hundredths = Math.round(Math.abs(angle) * 6000);
  const minutes = digits(hundredths % 6000, 4).replace(/..$/, ".$&");
  return digits(Math.floor(hundredths / 6000), width) + minutes + sides[Number(angle < 0)];
}

/** A plain position, as every program can read one. `messaging` says that the station answers messages. */
export function positionInfo(fix: Fix, symbol = USUAL_SYMBOL, comment = "", messaging = false): string {
  const { latitude, longitude, course, speedKmh, altitudeM } = fix;
  const heading = course === undefined ? 0 : Math.round(course) % 360 || 360;
  return [
    messaging ? "=" : "!",
    angleText(latitude, 2, "NS") + symbol[0] + angleText(longitude, 3, "EW") + symbol[1],
    speedKmh === undefined ? "" : `${digits(heading, 3)}/${digits(speedKmh / KMH_PER_KNOT, 3)}`,
    altitudeM === undefined ? "" : `/A=${digits(altitudeM / METRES_PER_FOOT, 6)}`,
    lettersOf(comment),
  ].join("");
}

export const messageInfo = (addressee: string, text: string): string => `:${addressee.padEnd(9)}:${lettersOf(text)}`;

/** `path` is as the station file has it: calls with commas between, or "none". */
export const hopsOf = (path = "none"): string[] => (path === "none" ? [] : path.split(","));

export function ownFrame(call: string, path: string[], info: string): Uint8Array {
  return emitFrame({
    source: parseAddress(call),
    destination: { ...parseAddress(OWN_DESTINATION), flag: true },
    path: path.map(parseAddress),
    control: UI_CONTROL,
    pid: NO_LAYER_3,
    info: fromLatin1(info),
  });
}
