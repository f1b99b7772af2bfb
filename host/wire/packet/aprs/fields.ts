// What the readers of all APRS formats share. They work on text that has a letter for each byte.

import { fromLatin1 } from "../../../base/bytes.js";
import { rounded } from "../../../base/text.js";

/** The readers throw it, and `parseAprs` makes a result of it. */
export class BadPacket extends Error {}

export const KMH_PER_KNOT = 1.852;
export const KM_PER_MILE = 1.609344;
export const METRES_PER_FOOT = 0.3048;
/** About a centimetre, which is finer than any format. */
const STEPS_PER_DEGREE = 1e7;

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** UTF-8, or failing that Latin-1, which older programs send. */
export function textOf(letters: string): string {
  if (!/[\x80-\xff]/.test(letters)) return letters;
  try {
    return utf8.decode(fromLatin1(letters));
  } catch {
    return letters;
  }
}

/** Undefined if there is none. */
export const commentOf = (letters: string): string | undefined => textOf(letters).trim() || undefined;

export const base91 = (digits: string): number =>
  [...digits].reduce((value, digit) => 91 * value + digit.charCodeAt(0) - 33, 0);

export const kmhOfKnots = (knots: number): number => rounded(knots * KMH_PER_KNOT, 1);
export const metresOfFeet = (feet: number): number => rounded(feet * METRES_PER_FOOT, 1);

export function checkedPlace(latitude: number, longitude: number): { latitude: number; longitude: number } {
  if (!(Math.abs(latitude) <= 90)) throw new BadPacket("the latitude is beyond 90 degrees");
  if (!(Math.abs(longitude) <= 180)) throw new BadPacket("the longitude is beyond 180 degrees");
  // This keeps the sign of a zero, by which a DAO knows which way to go from the equator or from Greenwich.
  const [north, east] = [latitude, longitude].map((angle) => Math.round(angle * STEPS_PER_DEGREE) / STEPS_PER_DEGREE);
  return { latitude: north, longitude: east };
}

/** Undefined if the two letters make no symbol, which does not spoil the place beside them. */
export const checkedSymbol = (symbol: string): string | undefined =>
  /^[/\\0-9A-Z][!-~]$/.test(symbol) ? symbol : undefined;

/** Undefined where reading throws BadPacket. */
export function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof BadPacket) return undefined;
    throw error;
  }
}
