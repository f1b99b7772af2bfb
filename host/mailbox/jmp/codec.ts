// The JSON Mailbox Protocol (Packet White Paper 251).

import { z } from "zod";
import { asciiJson } from "../../base/text.js";
import { type Header, type RefusalKind, textOf } from "../model.js";

const MAX_SUBJECT_LETTERS = 32;
const [OPEN, CLOSE, QUOTE, BACKSLASH, CR, LF] = Buffer.from('{}"\\\r\n');

export const ERRORS: Record<RefusalKind, string> = {
  full: "2 (no memory)",
  denied: "6 (permission denied)",
  busy: "6 (permission denied)",
  exists: "6 (permission denied)",
  missing: "10 (not found)",
  invalid: "12 (bad argument)",
};

/** A message in a list, without its text. */
export interface JmpHeader {
  id: number;
  mid: string;
  /** Unix time. */
  rcvd: number;
  dated: string;
  size: number;
  type: string;
  status: string;
  to: string;
  from: string;
  subject: string;
  /** Ours: a subject from another protocol that was too long for `subject`. */
  fullsubject?: string;
}

/** The spec's own example gives a number in quotes. */
const count = z.union([
  z.int().min(0),
  z
    .string()
    .regex(/^\d{1,15}$/)
    .transform(Number),
]);
const word = z.string().min(1);

export const REQUESTS = {
  list: z
    .object({
      offset: count,
      maxitems: count,
      before: count,
      after: count,
      reverse: z.boolean(),
      type: z.string().toUpperCase(),
      status: z.string().toUpperCase(),
      to: z.string(),
      at: z.string(),
      from: z.string(),
      subject: z.string().max(1024),
    })
    .partial(),
  read: z.object({ id: count, hdrs: count.refine((which) => which <= 2).optional() }),
  send: z.object({
    from: word,
    to: word,
    type: z
      .string()
      .toUpperCase()
      .pipe(z.enum(["P", "B"])),
    subject: z.string().refine((text) => [...text].length <= MAX_SUBJECT_LETTERS),
    text: z.string(),
  }),
  kill: z.object({ id: count }),
};

export const encodeObject = (value: object): string => `${asciiJson(value)}\r`;

/** Names are not case sensitive (section 2), so they come back in lower case. */
export function parseObject(bytes: Buffer): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(textOf(bytes));
    if (typeof value !== "object" || value === null || Array.isArray(value)) return undefined;
    return Object.fromEntries(Object.entries(value).map(([name, field]) => [name.toLowerCase(), field]));
  } catch {
    return undefined;
  }
}

/**
 * For `Wire.line`. An object may be laid out over many lines, if its first break is a line feed or comes where more must
 * follow. Any other return ends it, so that one missing brace does not swallow the next command.
 */
export function insideObject(): (byte: number) => boolean {
  let [depth, isQuoted, isEscaped, expectsMore] = [0, false, false, false];
  let isLaidOut = false;
  return (byte) => {
    if (byte === CR || byte === LF) {
      isLaidOut ||= expectsMore || (byte === LF && !isQuoted);
      return depth > 0 && !isQuoted && isLaidOut;
    }
    if (isQuoted) [isQuoted, isEscaped] = [isEscaped || byte !== QUOTE, !isEscaped && byte === BACKSLASH];
    else if (byte === QUOTE) isQuoted = true;
    else depth += Number(byte === OPEN) - Number(byte === CLOSE);
    if (byte > 0x20) expectsMore = !isQuoted && "{,:".includes(String.fromCharCode(byte));
    return false;
  };
}

export const addressOf = ({ topic, area }: Header): string => (area ? `${topic}@${area}` : topic);
export const statusOf = ({ kind, isRead }: Header): string => (kind !== "letter" ? "$" : isRead ? "R" : "U");
export const isoTime = (timeMs: number): string => new Date(timeMs).toISOString().replace(/\.\d+/, "");

export function jmpHeader(header: Header): JmpHeader {
  const whole = textOf(header.subject);
  const subject = whole.length > MAX_SUBJECT_LETTERS ? [...whole].slice(0, MAX_SUBJECT_LETTERS).join("") : whole;
  return {
    id: header.id,
    mid: header.timeMs.toString(36).toUpperCase(),
    rcvd: Math.floor(header.timeMs / 1000),
    dated: isoTime(header.timeMs),
    size: header.size,
    type: header.kind === "letter" ? "P" : "B",
    status: statusOf(header),
    to: addressOf(header),
    from: header.sender,
    subject,
    ...(subject !== whole && { fullsubject: whole }),
  };
}
