// Weather reports: APRS 1.0.1 chapter 12, and the raw output of Peet Bros' Ultimeter.

import { withoutBlanks } from "../../../base/objects.js";
import { rounded } from "../../../base/text.js";
import { DIRECTION_AND_SPEED, numberIn } from "./comment.js";
import { BadPacket, commentOf, KM_PER_MILE } from "./fields.js";
import type { AprsPacket, AprsPosition, AprsWeather } from "./types.js";

const MM_PER_INCH = 25.4;

const kmhOfMph = (mph: number): number => rounded(mph * KM_PER_MILE, 1);
// Stations whose sensor has failed send such values as t999 and b00000.
const celsius = (fahrenheit: number): number | undefined =>
  fahrenheit > -150 && fahrenheit < 200 ? rounded((fahrenheit - 32) / 1.8, 1) : undefined;
const hectopascals = (tenths: number): number | undefined =>
  tenths > 2000 && tenths < 12000 ? tenths / 10 : undefined;
const mmOfHundredths = (hundredths: number): number => rounded((hundredths * MM_PER_INCH) / 100, 1);
const direction = (degrees: number): number | undefined => (degrees <= 360 ? degrees % 360 : undefined);

type Field = [name: keyof AprsWeather | undefined, digits: number, convert: (sent: number) => number | undefined];

const SNOW: Field = ["snowLast24HoursMm", 3, (inches) => rounded(inches * MM_PER_INCH)];
const FIELDS: Record<string, Field> = {
  c: ["windDirection", 3, direction],
  s: ["windKmh", 3, kmhOfMph],
  g: ["gustKmh", 3, kmhOfMph],
  t: ["temperatureC", 3, celsius],
  r: ["rainLastHourMm", 3, mmOfHundredths],
  p: ["rainLast24HoursMm", 3, mmOfHundredths],
  P: ["rainSinceMidnightMm", 3, mmOfHundredths],
  h: ["humidityPercent", 2, (percent) => (percent > 100 ? undefined : percent || 100)],
  b: ["pressureHpa", 5, hectopascals],
  L: ["luminosity", 3, (watts) => watts],
  l: ["luminosity", 3, (watts) => 1000 + watts],
  // A rain gauge's own count, which means nothing without the one before.
  "#": [undefined, 3, (count) => count],
};

/** Many stations send a digit more or fewer than a field should have, as in h100 or b9985. */
function valueIn(text: string, [name, width]: Field): string | undefined {
  const [run = ""] = (name === "snowLast24HoursMm" ? /^\d*\.?\d+/ : /^-?\d+/).exec(text) ?? [];
  if (run.length >= width - 1 || (run && /^[a-z]\d/i.test(text.slice(run.length)))) return run;
  return new RegExp(`^(\\.{1,${width}}| {${width}})`).exec(text)?.[0];
}

/** Reads fields in any order, until something else comes. Once the wind has been given, "s" is snow. */
function readFields(text: string, hasWind: boolean): [AprsWeather, rest: string] {
  const weather: AprsWeather = {};
  const seen = new Set<Field>();
  for (let rest = text; ;) {
    const field = rest[0] === "s" && (hasWind || seen.has(FIELDS.s)) ? SNOW : FIELDS[rest[0]];
    const value = field && !seen.has(field) ? valueIn(rest.slice(1), field) : undefined;
    if (value === undefined) return [withoutBlanks(weather), rest];
    const [name, width, convert] = field;
    const sent = value.length > width + 1 ? undefined : numberIn(value);
    if (name && sent !== undefined && (sent >= 0 || name === "temperatureC")) weather[name] = convert(sent);
    seen.add(field);
    rest = rest.slice(1 + value.length);
  }
}

/** Reads what follows a position that has a weather station's symbol. Its course and speed are the wind's. */
export function withWeather({ course, speedKmh, ...position }: AprsPosition, text: string): [AprsPosition, string] {
  const [weather, rest] = readWindAndFields(text, course, speedKmh);
  return [{ ...position, weather: Object.keys(weather).length > 0 ? weather : undefined }, rest];
}

function readWindAndFields(text: string, course?: number, speedKmh?: number): [AprsWeather, rest: string] {
  const [extension = "", degrees = "", mph = ""] = DIRECTION_AND_SPEED.exec(text) ?? [];
  const wind = withoutBlanks({
    windDirection: numberIn(degrees) === undefined ? course : direction(Number(degrees)),
    windKmh: numberIn(mph) === undefined ? speedKmh : kmhOfMph(Number(mph)),
  });
  const [fields, rest] = readFields(text.slice(extension.length), !/^(c[\d. ]|s\d+g)/.test(text));
  return [{ ...wind, ...fields }, rest];
}

/** What follows "_": a time, and readings with no place. */
export function readPlacelessWeather(text: string): AprsPacket {
  const [time] = /^\d*z?/.exec(text) ?? [""];
  const [weather, rest] = readWindAndFields(text.slice(time.length));
  if (rest.length === text.length - time.length) throw new BadPacket("the weather report has no readings");
  return { type: "weather", timestamp: time || undefined, weather, comment: commentOf(rest) };
}

/** Words of four hex digits, or of hyphens. In logging mode ("!!") the first is the wind, and otherwise its peak. */
export function readUltimeter(text: string, isLogging: boolean): AprsPacket {
  const words = /^(?:[0-9A-F]{4}|-{4}){4,}/i.exec(text)?.[0].match(/..../g);
  if (!words) throw new BadPacket("the Ultimeter's readings are not words of four hex digits");
  const read = (at: number, convert: (word: number) => number | undefined): number | undefined =>
    /\w/.test(words[at] ?? "") ? convert(Number.parseInt(words[at], 16)) : undefined;
  const tenths = (word: number): number => word / 10;
  const weather: AprsWeather = {
    windDirection: read(1, (word) => Math.round(((word & 0xff) * 360) / 256) % 360),
    windKmh: read(isLogging ? 0 : 12, tenths),
    gustKmh: isLogging ? undefined : read(0, tenths),
    temperatureC: read(2, (word) => celsius(((word << 16) >> 16) / 10)),
    rainSinceMidnightMm: read(isLogging ? 10 : 11, mmOfHundredths),
    humidityPercent: read(isLogging ? 6 : 8, (word) => (word > 0 && word <= 1000 ? word / 10 : undefined)),
    pressureHpa: read(4, hectopascals),
  };
  return { type: "weather", weather: withoutBlanks(weather) };
}
