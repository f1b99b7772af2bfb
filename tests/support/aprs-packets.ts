// APRS packets made from known values, by code that shares nothing with the product; and Dire Wolf's reading of packets.

import { parseAprs } from "../../host/wire/packet/aprs/parse.js";
import { parseFrameText } from "../../host/wire/packet/frame-text.js";
import { pick } from "./fuzz.js";
import { judge, scratch } from "./programs.js";

const digits = (value, width) => (value < 0 ? `-${digits(-value, width - 1)}` : String(value).padStart(width, "0"));
const letters = (...codes) => String.fromCharCode(...codes);
const base91 = (value, width) =>
  letters(...Array.from({ length: width }, (_, at) => 33 + (Math.floor(value / 91 ** (width - 1 - at)) % 91)));
const escaped = (text) => text.replace(/[^ -~]/g, (letter) => `<0x${digits(letter.charCodeAt(0).toString(16), 2)}>`);

function angle(random, limit, sides) {
  const [degrees, hundredths, side] = [random.integer(limit), random.integer(6000), random.integer(2)];
  const minutes = digits(hundredths, 4).replace(/..$/, ".$&");
  const text = digits(degrees, limit > 90 ? 3 : 2) + minutes;
  return { degrees, hundredths, isNegative: side === 1, text, side: sides[side] };
}

function plain(random, symbol = pick(random, ["/>", "/-", "\\k", "S#", "/O"])) {
  const hidden = random.integer(6) === 0 ? 1 + random.integer(4) : 0;
  const blanked = (text) =>
    [...text].reduceRight(
      ([left, rest], letter) => (left > 0 && letter !== "." ? [left - 1, ` ${rest}`] : [left, letter + rest]),
      [hidden, ""],
    )[1];
  const [north, east] = [angle(random, 90, "NS"), angle(random, 180, "EW")];
  const side = ({ side }) => (random.integer(20) ? side : side.toLowerCase());
  return blanked(north.text) + side(north) + symbol[0] + blanked(east.text) + side(east) + symbol[1];
}

function compressed(random) {
  const symbol = pick(random, ["/>", "\\k", "c#"]);
  const more = pick(random, [
    " sT",
    `${base91(random.integer(90), 1)}${base91(random.integer(70), 1)}[`,
    `${base91(random.integer(5400), 2)}S`,
    `{${base91(random.integer(50), 1)}!`,
  ]);
  return (
    symbol[0] + base91(random.integer(180 * 380926), 4) + base91(random.integer(360 * 190463), 4) + symbol[1] + more
  );
}

const comment = (random) => pick(random, ["", "on the hill", " 73", "QRV tonight, weather permitting"]);
const time = (random) =>
  digits(1 + random.integer(23), 2) +
  digits(random.integer(24), 2) +
  digits(random.integer(60), 2) +
  pick(random, "zh/");

function position(random) {
  if (random.integer(3) === 0) return compressed(random) + comment(random);
  const place = plain(random);
  const motion = `${digits(1 + random.integer(360), 3)}/${digits(random.integer(300), 3)}`;
  const dao = pick(random, [`!W${digits(random.integer(100), 2)}!`, `!w${base91(random.integer(91 * 91), 2)}!`]);
  return (
    place +
    pick(random, ["", motion, motion, "PHG5360", "RNG0050"]) +
    pick(random, ["", `/A=${digits(random.integer(60000), 6)}`]) +
    comment(random) +
    // Dire Wolf 1.6 overlooks a DAO in a comment of under seven characters.
    (random.integer(3) || place.includes(" ") ? "" : `  ${dao}`)
  );
}

function micE(random) {
  const [north, east] = [angle(random, 90, "NS"), angle(random, 180, "EW")];
  const [knots, course, { degrees }] = [random.integer(200), 1 + random.integer(360), east];
  const flags = [0, 0, 0]
    .map(() => random.integer(2))
    .concat(!north.isNegative, degrees < 10 || degrees >= 100, east.isNegative);
  const destination = [...north.text.replace(".", "")].map((digit, at) =>
    letters(Number(digit) + (flags[at] ? 0x50 : 0x30)),
  );
  const minutes = Math.floor(east.hundredths / 100);
  const fixed = [
    degrees < 10 ? degrees + 90 : degrees < 100 ? degrees : degrees < 110 ? degrees - 20 : degrees - 100,
    minutes < 10 ? minutes + 60 : minutes,
    east.hundredths % 100,
    Math.floor(knots / 10) + pick(random, [0, 80]),
    10 * (knots % 10) + Math.floor(course / 100) + pick(random, [0, 4]),
    course % 100,
  ];
  const [before, after] = pick(random, [
    ["]", "="],
    [">", ""],
    ["`", "_%"],
    ["'", "|3"],
  ]);
  const altitude = pick(random, ["", `${base91(9900 + random.integer(9000), 3)}}`]);
  const text =
    letters(...fixed.map((value) => value + 28)) +
    pick(random, [">/", "k\\"]) +
    before +
    altitude +
    comment(random) +
    after;
  return `${destination.join("")}:${pick(random, "`'")}${text}`;
}

function nmea(random) {
  const [north, east] = [angle(random, 90, "NS"), angle(random, 180, "EW")];
  const place = [north, east].map(({ text, side }) => `${text}${digits(random.integer(100), 2)},${side}`).join();
  const sentence = pick(random, [
    `GPRMC,063909,A,${place},${random.integer(900) / 10},${random.integer(359)}.0,291099,13.6,E`,
    `GPGGA,102705,${place},1,04,2.0,${random.integer(30000) / 10},M,47.6,M,,`,
  ]);
  const sum = [...sentence].reduce((all, letter) => all ^ letter.charCodeAt(0), 0);
  return `$${sentence}*${digits(sum.toString(16).toUpperCase(), 2)}`;
}

function readings(random) {
  const field = (letter, value, width) => letter + (random.integer(8) ? digits(value, width) : ".".repeat(width));
  const rest = [
    field("r", random.integer(200), 3),
    field("h", random.integer(100), 2),
    field("b", 9500 + random.integer(1000), 5),
  ];
  return (
    field("g", random.integer(99), 3) +
    field("t", random.integer(160) - 40, 3) +
    rest.filter(() => random.integer(4)).join("")
  );
}

const wind = (random, between) => digits(1 + random.integer(359), 3) + between + digits(random.integer(80), 3);

const KINDS = [
  (random) => pick(random, "!=") + position(random),
  (random) => pick(random, "/@") + time(random) + position(random),
  (random) =>
    `;${pick(random, ["LEADER   ", "146.94-NH", "a b      "])}${pick(random, "**_")}${time(random)}${position(random)}`,
  (random) => `)${pick(random, ["AID #2", "G/WB4APR", "ABC"])}${pick(random, "!!_")}${position(random)}`,
  nmea,
  (random) => `@${time(random)}${plain(random, "/_")}${wind(random, "/")}${readings(random)}`,
  (random) => `_10090556c${wind(random, "s")}${readings(random)}`,
  (random) =>
    `:${pick(random, ["WU2Z     ", "N0CALL-15"])}:${pick(random, ["Testing{", "ack", "rej"])}${random.integer(9999)}`,
  (random) =>
    `T#${digits(random.integer(1000), 3)},${[0, 0, 0, 0, 0].map(() => digits(random.integer(256), 3))},01101001`,
  (random) => `>${pick(random, ["", "092345z", "IO91SX/G ", "FN42/- "])}On the air`,
];

/** A line in which any unprintable byte is <0xNN>. */
export const madePacket = (random) =>
  escaped(`AB1CD>${random.integer(5) ? `APRS:${pick(random, KINDS)(random)}` : micE(random)}`);

const DIRE_WOLF_TYPES = [
  [/^(Position|MIC-E|Raw GPS|Weather Report|Positionless|Ultimeter)/m, /position|weather/],
  [/^(Killed )?Object/m, /object/],
  [/^(Killed )?Item/m, /item/],
  [/^APRS Message/m, /message|bulletin/],
  [/^ACK message/m, /ack/],
  [/^REJ message/m, /reject/],
  [/^Status Report/m, /status/],
  [/^Telemetry/m, /telemetry/],
];

function readingIn(text) {
  const number = (pattern, convert = Number) =>
    pattern.test(text) ? convert(Number(pattern.exec(text)[1])) : undefined;
  const [, ...parts] = /([NS]) (\d\d) ([-\d.]+), ([EW]) (\d{3}) ([-\d.]+)/.exec(text) ?? [];
  const [latitude, longitude] = [0, 3].map(
    (at) => parts[at] && (/[SW]/.test(parts[at]) ? -1 : 1) * (Number(parts[at + 1]) + parts[at + 2] / 60),
  );
  return {
    type: DIRE_WOLF_TYPES.find(([pattern]) => pattern.test(text))?.[1],
    latitude,
    longitude,
    speedKmh: number(/, (\d+) MPH/, (mph) => mph * 1.609344),
    course: number(/, course (\d+)/, (degrees) => degrees % 360),
    altitudeM: number(/, alt (-?\d+) ft/, (feet) => feet * 0.3048),
    windDirection: number(/, direction (\d+)/, (degrees) => degrees % 360),
    gustKmh: number(/, gust (\d+)/, (mph) => mph * 1.609344),
    temperatureC: number(/, temperature (-?[\d.]+)/, (fahrenheit) => (fahrenheit - 32) / 1.8),
    humidityPercent: number(/, humidity (\d+)/),
    pressureHpa: number(/, barometer ([\d.]+)/, (inches) => inches * 33.8639),
    name: /^(?:Killed )?(?:Object|Item), "(.*?)", /m.exec(text)?.[1],
    id: /^(?:APRS Message|ACK message|REJ message) (\w+) for/m.exec(text)?.[1],
    values: /^Seq=\d+/m.test(text)
      ? [...text.matchAll(/A\d=([-\d.]+)/g)].map(([, value]) => Number(value)).join()
      : undefined,
  };
}

/** What decode_aprs makes of each line. */
export function direWolfReadings(lines) {
  const mark = "MARK>APRS:>next";
  // It prints a comment line as it is, and nothing else for it.
  const output = judge("decode_aprs", [scratch("packets.txt", lines.map((line) => `#${mark}\n${line}\n`).join(""))]);
  return output
    .split(`#${mark}`)
    .slice(1)
    .map((text) => readingIn(text.trimStart().replace(/^.*\n/, "")));
}

/** It rounds what it prints, and takes a base 91 DAO's steps as a little smaller than they are. */
const TOLERANCES = {
  latitude: 3e-6,
  longitude: 3e-6,
  speedKmh: 0.9,
  course: 0.5,
  altitudeM: 0.3,
  gustKmh: 0.1,
  temperatureC: 0.1,
  pressureHpa: 0.3,
};
/** For an ambiguous position it gives a corner, and we the middle. In degrees. */
const HALF_OF_HIDDEN = [0, 0.05, 0.5, 5, 30].map((minutes) => minutes / 60);

/** The names of the fields in which our reading of a line differs from Dire Wolf's. */
export function differences(line, { type, ...theirs }) {
  const packet = parseAprs(parseFrameText(line));
  const ours = {
    ...packet,
    ...packet.weather,
    values: packet.telemetry?.values.join(),
  };
  const differs = ([name, value]) => {
    if (typeof value !== "number" || ours[name] === undefined) return value !== ours[name];
    const slack = name.endsWith("itude") ? HALF_OF_HIDDEN[ours.ambiguity ?? 0] : 0;
    return Math.abs(value - ours[name]) > (TOLERANCES[name] ?? 0) + slack;
  };
  return [
    ...(type?.test(packet.type) ? [] : ["type"]),
    ...Object.entries(theirs)
      .filter(differs)
      .map(([name]) => name),
  ];
}
