import { concat, fromHex, fromUtf8, toLatin1 } from "./bytes.js";
import { Failure } from "./errors.js";

const LINE_END = /\r\n|\r|\n/;

function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Our text begins with ASCII, so a zero in the first two bytes gives away UTF-16 without a mark.
  if (bytes.length > 1 && bytes[1] === 0) return "utf-16le";
  return bytes[0] === 0 ? "utf-16be" : "utf-8";
}

function linesOf(text: string): string[] {
  // Joining files leaves marks in the middle, and DOS editors end with Control-Z.
  const whole = text.endsWith("\x1a") ? text.slice(0, -1) : text;
  return whole.split(LINE_END).map((line) => line.replace(/^\uFEFF/, ""));
}

/** The lines of a text file, however an editor saved it. Outside what `meaningOf` keeps of a line, any code page will do. */
export function decodeLines(bytes: Uint8Array, meaningOf = (line: string): string => line): string[] {
  const encoding = encodingOf(bytes);
  try {
    return linesOf(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch {
    const lines = linesOf(new TextDecoder(encoding).decode(bytes));
    const number = lines.findIndex((line) => meaningOf(line).includes("\uFFFD")) + 1;
    if (number === 0) return lines;
    throw new Failure(`line ${number}: this is not ${encoding.toUpperCase()} text; save the file as UTF-8`);
  }
}

const ESCAPE = /<0x([0-9a-f]{2})>/gi;

/** Printable ASCII as it is and any other byte as <0xNN>, so that nothing from the air can drive a terminal. */
export function escapeBytes(bytes: Uint8Array): string {
  return toLatin1(bytes).replace(
    /[^ -~]|<(?=0x[0-9a-f]{2}>)/gi,
    (letter) => `<0x${letter.charCodeAt(0).toString(16).padStart(2, "0")}>`,
  );
}

/** Text in any script, with whatever could drive a terminal or reorder its line as <0xNN>. */
export function safeText(text: string): string {
  return text.replace(/[^\P{Cc}\t]|[\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, (letter) => escapeBytes(fromUtf8(letter)));
}

/** A typed line as it looked on the screen, where Backspace or Delete took letters back. */
export function edited(line: string): string {
  const kept: string[] = [];
  for (const letter of line)
    if (letter === "\b" || letter === "\x7f") kept.pop();
    else kept.push(letter);
  return kept.join("");
}

export function asciiJson(value: object): string {
  return JSON.stringify(value).replace(
    /[^ -~]/g,
    (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Undoes `escapeBytes`. Other text becomes UTF-8. */
export function unescapeBytes(text: string): Uint8Array {
  return concat(text.split(ESCAPE).map((part, index) => (index % 2 ? fromHex(part) : fromUtf8(part))));
}

/** Makes outside text safe and short enough for an error message. */
export function quoted(text: string): string {
  return `"${escapeBytes(fromUtf8(text.slice(0, 40)))}${text.length > 40 ? "..." : ""}"`;
}

/** Hex digits as people paste them: with spaces, colons, commas or 0x. */
export function parseHex(text: string): Uint8Array {
  const digits = text.replace(/\b0x|[\s:,]/gi, "");
  const stray = /[^0-9a-f]/i.exec(digits);
  if (stray) throw new Failure(`${quoted(stray[0])} is not a hex digit`);
  if (digits.length % 2 === 1) throw new Failure(`${digits.length} hex digits do not make whole bytes`);
  return fromHex(digits);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** A mean of nothing is 0. */
export function rounded(value: number, places = 0): number {
  return Number((value || 0).toFixed(places));
}

export function percent(share: number, places = 1): string {
  return `${(100 * share).toFixed(places)}%`;
}
