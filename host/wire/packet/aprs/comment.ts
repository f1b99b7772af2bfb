// The data that rides in a position's comment: APRS 1.0.1 chapter 7, and the later DAO, telemetry and frequency.

import { rounded } from "../../../base/text.js";
import { base91, checkedPlace, commentOf, KM_PER_MILE, kmhOfKnots, metresOfFeet } from "./fields.js";
import { readPackedTelemetry } from "./telemetry.js";
import type { AprsPosition } from "./types.js";

/** Three digits each, or dots or spaces for what is not known. */
export const DIRECTION_AND_SPEED = /^(\d{3}|[. ]{3})\/(\d{3}|[. ]{3})/;
/** The height may go on past 9. A beacon rate and a stroke may follow. */
const ANTENNA = /PHG(\d)([0-~])(\d)(\d)(?:[0-9A-Z]\/)?/;
const RANGE = /RNG(\d{4})/;
const ALTITUDE = /\/A=(\d{6}|-\d{5})/;
// The next two find the last of their kind.
const TELEMETRY = /^(.*)\|((?:[!-{]{2}){2,7})\|/s;
const DAO = /^(.*)!([A-Z](?:\d\d| {2})|[a-z](?:[!-{]{2}| {2}))!/s;
const FREQUENCY = /^[/ ]?(\d{3}\.\d\d[\d ])MHz/i;
/** This one's extension is its shape and colour, though it looks like a course and a speed. */
const AREA_SYMBOL = "\\l";

export const numberIn = (digits: string): number | undefined => (/\d/.test(digits) ? Number(digits) : undefined);

/** Reads the course and speed that may follow a plain position. */
export function withExtension(position: AprsPosition, text: string): [AprsPosition, rest: string] {
  const match = position.format === "plain" && position.symbol !== AREA_SYMBOL && DIRECTION_AND_SPEED.exec(text);
  if (!match) return [position, text];
  const [degrees, knots] = [numberIn(match[1]), numberIn(match[2])];
  // North is 360, and 0 stands for not known.
  const course = degrees && degrees <= 360 ? degrees % 360 : undefined;
  return [
    { ...position, course, speedKmh: knots === undefined ? undefined : kmhOfKnots(knots) },
    text.slice(match[0].length),
  ];
}

function antennaOf([, power, height, gain, octant]: string[]): AprsPosition["antenna"] {
  return {
    watts: Number(power) ** 2,
    heightM: metresOfFeet(10 * 2 ** (height.charCodeAt(0) - "0".charCodeAt(0))),
    gainDb: Number(gain),
    ...(/[1-8]/.test(octant) && { direction: (45 * Number(octant)) % 360 }),
  };
}

/** A DAO gives the digits beyond the hundredths of a minute, which a compressed position has already. */
function refined(position: AprsPosition, [datum, north, east]: string): Partial<AprsPosition> {
  if (north === " " || position.ambiguity || position.format === "compressed") return {};
  const further = (angle: number, digit: string, limit: number): number => {
    const hundredths = /[A-Z]/.test(datum) ? Number(digit) / 10 : base91(digit) / 91;
    return (1 / angle < 0 ? -1 : 1) * Math.min(limit, Math.abs(angle) + hundredths / 6000);
  };
  return checkedPlace(further(position.latitude, north, 90), further(position.longitude, east, 180));
}

/** Takes the data out of a comment, wherever it stands, and leaves the words. */
export function withComment(position: AprsPosition, text: string): AprsPosition {
  const result = { ...position };
  let rest = text;
  const take = (pattern: RegExp, kept = ""): RegExpExecArray | null => {
    const match = pattern.exec(rest);
    if (match) rest = rest.replace(pattern, kept);
    return match;
  };
  // Telemetry first, as its digits can look like any of the others.
  const [telemetry, dao] = [take(TELEMETRY, "$1"), take(DAO, "$1")];
  const [altitude, antenna, range] = [take(ALTITUDE), take(ANTENNA), take(RANGE)];
  const frequency = FREQUENCY.exec(rest);
  if (telemetry) result.telemetry = readPackedTelemetry(telemetry[2]);
  if (dao) Object.assign(result, refined(position, dao[2]));
  if (altitude) result.altitudeM = metresOfFeet(Number(altitude[1]));
  if (antenna) result.antenna = antennaOf(antenna);
  if (range) result.rangeKm = rounded(Number(range[1]) * KM_PER_MILE, 1);
  if (frequency) result.frequencyMhz = Number(frequency[1]);
  const [latitude, longitude] = [result.latitude || 0, result.longitude || 0];
  return { ...result, latitude, longitude, comment: commentOf(rest.replace(/^ *\//, "")) };
}
