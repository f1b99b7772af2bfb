// Plain and compressed positions: APRS 1.0.1, chapters 6 to 9.

import { withoutBlanks } from "../../../base/objects.js";
import { rounded } from "../../../base/text.js";
import { withComment, withExtension } from "./comment.js";
import { BadPacket, base91, checkedPlace, checkedSymbol, KM_PER_MILE, kmhOfKnots, metresOfFeet } from "./fields.js";
import type { AprsPosition } from "./types.js";
import { withWeather } from "./weather.js";

const LATITUDE = /^(\d\d)([\d ]{2})\.([\d ]{2})([NS])/i;
const LONGITUDE = /^(\d{3})([\d ]{2})\.([\d ]{2})([EW])/i;
const [TABLE_AT, CODE_AT] = [8, 18];
const COMPRESSED = /^([/\\A-Za-j])([!-{]{4})([!-{]{4})([!-~])(...)/s;
const [STEPS_PER_DEGREE_SOUTH, STEPS_PER_DEGREE_EAST] = [380926, 190463];
/** In the compression type: the fix came from a GGA sentence, so the two bytes before it are the altitude. */
const [SOURCE_BITS, FROM_GGA] = [0x18, 0x10];
/** In hundredths of a minute, for each number of hidden digits. */
const HALF_OF_HIDDEN = [0, 5, 50, 500, 3000];

/** `minutes` is four digits, in hundredths, of which the last `ambiguity` do not count. */
export function angleOf(name: string, degrees: number, minutes: string, ambiguity: number): number {
  const shown = minutes.slice(0, minutes.length - ambiguity).replaceAll(" ", "0");
  const hundredths = Number(shown.padEnd(minutes.length, "0")) + HALF_OF_HIDDEN[ambiguity];
  if (hundredths >= 6000) throw new BadPacket(`the ${name} has 60 minutes or more; it is degrees and minutes`);
  return degrees + hundredths / 6000;
}

export const hiddenDigits = (minutes: string): number => minutes.length - minutes.trimEnd().length;

function readPlain(text: string): [AprsPosition, rest: string] {
  const [north, east] = [LATITUDE.exec(text), LONGITUDE.exec(text.slice(TABLE_AT + 1))];
  if (!north) throw new BadPacket("the latitude is not written like 4903.50N, in degrees and minutes");
  if (!east) throw new BadPacket("the longitude is not written like 07201.75W, in degrees and minutes");
  const ambiguity = hiddenDigits(north[2] + north[3]);
  const angle = (name: string, [, degrees, whole, part, side]: string[]): number =>
    (/[SW]/i.test(side) ? -1 : 1) * angleOf(name, Number(degrees), whole + part, ambiguity);
  const position: AprsPosition = {
    format: "plain",
    ...checkedPlace(angle("latitude", north), angle("longitude", east)),
    ambiguity: ambiguity || undefined,
    symbol: checkedSymbol(text[TABLE_AT] + text.charAt(CODE_AT)),
  };
  return [position, text.slice(CODE_AT + 1)];
}

function motionOf([first, second, type]: string): Partial<AprsPosition> {
  if (!/^[!-{]{2}$/.test(first + second)) return {};
  if (type !== " " && (base91(type) & SOURCE_BITS) === FROM_GGA)
    return { altitudeM: metresOfFeet(1.002 ** base91(first + second)) };
  if (first === "{") return { rangeKm: rounded(2 * 1.08 ** base91(second) * KM_PER_MILE, 1) };
  return { course: 4 * base91(first), speedKmh: kmhOfKnots(1.08 ** base91(second) - 1) };
}

function readCompressed(text: string): [AprsPosition, rest: string] {
  // A trailing space or three may have been trimmed on the way.
  const match = COMPRESSED.exec(text.length >= 11 && text[10] === " " ? text.padEnd(13) : text);
  if (!match) throw new BadPacket("the position is neither in degrees and minutes nor compressed");
  const [whole, table, south, east, code, motion] = match;
  // A digit here would look like a plain position, so overlay digits are sent as the letters a to j.
  const overlay = /[a-j]/.test(table) ? String(table.charCodeAt(0) - "a".charCodeAt(0)) : table;
  const position: AprsPosition = {
    format: "compressed",
    ...checkedPlace(90 - base91(south) / STEPS_PER_DEGREE_SOUTH, base91(east) / STEPS_PER_DEGREE_EAST - 180),
    symbol: overlay + code,
    ...motionOf(motion),
  };
  return [position, text.slice(whole.length)];
}

/** Reads a position of either kind, and all that follows it. */
export function readPosition(text: string): AprsPosition {
  if (text === "") throw new BadPacket("the position is missing");
  const [position, rest] = /^\d/.test(text) ? readPlain(text) : readCompressed(text);
  const readMore = position.symbol?.endsWith("_") ? withWeather : withExtension;
  return withoutBlanks(withComment(...readMore(position, rest)));
}

/** The middle of a Maidenhead square of four or six characters. */
export function readLocator(locator: string): AprsPosition {
  const [fieldX, fieldY, x, y, smallX = 11.5, smallY = 11.5] = [...locator.toUpperCase()].map((letter) =>
    /\d/.test(letter) ? Number(letter) : letter.charCodeAt(0) - "A".charCodeAt(0),
  );
  const latitude = 10 * fieldY + y + (smallY + 0.5) / 24 - 90;
  return { format: "locator", ...checkedPlace(latitude, 2 * (10 * fieldX + x + (smallX + 0.5) / 24) - 180) };
}
