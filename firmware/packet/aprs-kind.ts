// Tells the kinds of APRS packet apart, as far as the digipeater needs: APRS 1.0.1 chapter 5.

export enum Kind {
  Position,
  /** Items too. */
  Object,
  Message,
  Status,
  Weather,
  Telemetry,
  Query,
  ThirdParty,
  Other,
}

export const KIND_NAMES: StaticArray<string> = [
  "position",
  "object",
  "message",
  "status",
  "weather",
  "telemetry",
  "query",
  "third_party",
  "other",
];

/** The messages that name and scale a station's telemetry. */
const TELEMETRY_SETUP: StaticArray<string> = [":PARM.", ":UNIT.", ":EQNS.", ":BITS."];
/** The first Mic-E units started with this control character, or the next. */
const FIRST_MIC_E = 0x1c;
const ADDRESSEE_END = 10;
const TIME_LETTERS = 7;
const PLAIN_CODE_AT = 18;
const COMPRESSED_CODE_AT = 9;

function hasAt(frame: StaticArray<u8>, at: i32, length: i32, text: string): bool {
  if (at + text.length > length) return false;
  for (let i = 0; i < text.length; i++) if (i32(frame[at + i]) !== text.charCodeAt(i)) return false;
  return true;
}

function isAmong(letter: i32, letters: string): bool {
  for (let i = 0; i < letters.length; i++) if (letters.charCodeAt(i) === letter) return true;
  return false;
}

/** A weather station's symbol makes a weather report of a position. */
function kindOfPosition(frame: StaticArray<u8>, at: i32, length: i32): Kind {
  const isPlain = at < length && isAmong(frame[at], "0123456789");
  return hasAt(frame, at + (isPlain ? PLAIN_CODE_AT : COMPRESSED_CODE_AT), length, "_") ? Kind.Weather : Kind.Position;
}

/** The information runs from `at` to `length`. */
export function kindOf(frame: StaticArray<u8>, at: i32, length: i32): Kind {
  const mark = at < length ? i32(frame[at]) : 0;
  if (isAmong(mark, "_") || hasAt(frame, at, length, "!!") || hasAt(frame, at, length, "$ULTW")) return Kind.Weather;
  if (isAmong(mark, "!=")) return kindOfPosition(frame, at + 1, length);
  if (isAmong(mark, "/@")) return kindOfPosition(frame, at + 1 + TIME_LETTERS, length);
  if (isAmong(mark, "`'$") || mark === FIRST_MIC_E || mark === FIRST_MIC_E + 1) return Kind.Position;
  if (isAmong(mark, ";)")) return Kind.Object;
  if (isAmong(mark, ">")) return Kind.Status;
  if (isAmong(mark, "?")) return Kind.Query;
  if (isAmong(mark, "}")) return Kind.ThirdParty;
  if (!isAmong(mark, ":")) return hasAt(frame, at, length, "T#") ? Kind.Telemetry : Kind.Other;
  for (let i = 0; i < TELEMETRY_SETUP.length; i++)
    if (hasAt(frame, at + ADDRESSEE_END, length, TELEMETRY_SETUP[i])) return Kind.Telemetry;
  return Kind.Message;
}
