// Mic-E, APRS 1.0.1 chapter 10: the latitude is in the destination address, and the rest in the first bytes.

import { withComment } from "./comment.js";
import { BadPacket, base91, checkedPlace, checkedSymbol, kmhOfKnots } from "./fields.js";
import { angleOf, hiddenDigits } from "./position.js";
import type { AprsPosition } from "./types.js";

const DESTINATION = /^[0-9A-LP-Z]{3}[0-9LP-Z]{3}(?=-|$)/;
const FIXED_BYTES = 8;
const BYTE_OFFSET = 28;
const STATUSES = ["emergency", "priority", "special", "committed", "returning", "in service", "en route", "off duty"];
const ALTITUDE = /([!-{]{3})\}/;
const SEA_LEVEL_M = 10_000;
/** Above this, three letters before a brace are taken for text, unless they stand first. */
const HIGHEST_LIKELY_M = 50_000;
/** How radios name their maker and model: a mark before the comment, and another after it. */
const MODEL_MARKS: [before: RegExp, after: RegExp][] = [
  [/^[>\]]/, /[=^&]$/],
  [/^[`']/, /(_[ -9]|\|[34]|\([58]|[\^*]v|:[2-8]|\[1)$/],
];

function digitOf(letter: string): string {
  if ("KLZ".includes(letter)) return " ";
  return String(letter >= "P" ? letter.charCodeAt(0) - 0x50 : letter >= "A" ? letter.charCodeAt(0) - 0x41 : letter);
}

function statusOf(letters: string): string | undefined {
  const bits = Number.parseInt(letters.replace(/[0-9L]/g, "0").replace(/[A-Z]/g, "1"), 2);
  if (!/[A-K]/.test(letters)) return STATUSES[bits];
  return /[P-Z]/.test(letters) ? undefined : `custom ${7 - bits}`;
}

function degreesEast(sent: number, hasOffset: boolean): number {
  const degrees = sent + (hasOffset ? 100 : 0);
  return degrees >= 190 ? degrees - 190 : degrees >= 180 ? degrees - 80 : degrees;
}

function readStatusText(text: string): { altitudeM?: number; words: string } {
  // Kenwood's TM-D710 pads it with these.
  const unpadded = text.replaceAll("\xff", "");
  const marks = MODEL_MARKS.find(([before]) => before.test(unpadded));
  // The altitude of a radio that leaves out its mark cannot begin with one, which would mean 200 km up.
  const words = marks ? unpadded.slice(1).replace(marks[1], "") : unpadded;
  const match = ALTITUDE.exec(words);
  const altitudeM = match ? base91(match[1]) - SEA_LEVEL_M : 0;
  if (!match || (match.index > 0 && altitudeM > HIGHEST_LIKELY_M)) return { words };
  return { altitudeM, words: words.replace(ALTITUDE, "") };
}

/** `text` follows the first byte. */
export function readMicE(text: string, destination: string): AprsPosition {
  const [letters] = DESTINATION.exec(destination) ?? [];
  if (!letters) throw new BadPacket("the destination address does not hold a Mic-E latitude");
  if (text.length < FIXED_BYTES) throw new BadPacket("it is too short for Mic-E, perhaps for bytes lost on the way");
  const sent = Array.from(text.slice(0, 6), (letter) => letter.charCodeAt(0) - BYTE_OFFSET);
  const [degrees, minutes, hundredths, tensOfKnots, shared, lowCourse] = sent;
  const isByte = (value: number): boolean => value >= 0 && value < 100;
  if (!sent.slice(0, 3).every(isByte) || degrees < 10 || minutes < 10 || minutes >= 70)
    throw new BadPacket("the bytes of the Mic-E longitude are out of range");
  const digits = Array.from(letters, digitOf).join("");
  if (!/^\d\d+ *$/.test(digits)) throw new BadPacket("the Mic-E latitude has a hidden digit before a shown one");
  const ambiguity = hiddenDigits(digits);
  const [isNorth, hasOffset, isWest] = Array.from(letters.slice(3), (letter) => letter >= "P");
  const eastMinutes = String(100 * (minutes % 60) + hundredths).padStart(4, "0");
  const course = (100 * (shared % 10) + lowCourse) % 400;
  const hasMotion = sent.slice(3).every(isByte);
  const { altitudeM, words } = readStatusText(text.slice(FIXED_BYTES));
  const position: AprsPosition = {
    format: "mic-e",
    ...checkedPlace(
      (isNorth ? 1 : -1) * angleOf("latitude", Number(digits.slice(0, 2)), digits.slice(2), ambiguity),
      (isWest ? -1 : 1) * angleOf("longitude", degreesEast(degrees, hasOffset), eastMinutes, ambiguity),
    ),
    ambiguity: ambiguity || undefined,
    symbol: checkedSymbol(text[7] + text[6]),
    course: hasMotion && course > 0 && course <= 360 ? course % 360 : undefined,
    speedKmh: hasMotion ? kmhOfKnots((10 * tensOfKnots + Math.floor(shared / 10)) % 800) : undefined,
    altitudeM,
    status: statusOf(letters.slice(0, 3)),
  };
  return withComment(position, words);
}
