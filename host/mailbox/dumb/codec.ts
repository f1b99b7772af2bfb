// The Decidedly Uncomplicated Message Broker's commands. Nothing marks where one ends, so that is told by a line end,
// by the start of the next, or by a pause.

export const GREETING = "HELLO DUMBv0 ready!";
export const BOX_NAME = /^[A-Za-z][ -~]{3,23}[!-~]$/;

export const DUMB_ERRORS = {
  EXIST: "already exists",
  NEXST: "does not exist",
  OPEND: "is open, or is not yours",
  EMPTY: "has no more messages",
  NOOPN: "is not open",
  NOTMT: "still has messages",
  "WHAT?": "the command is malformed",
  // These two are ours.
  ALOPN: "cannot be opened until you close the one you have",
  NOSPC: "has no room for that",
};

export type DumbError = keyof typeof DUMB_ERRORS;

export type Command =
  | { word: "HELLO" | "GDBYE" | "NXTMG" | "malformed" | "oversize" }
  | { word: "CREAT" | "OPNBX" | "DELBX" | "CLSBX"; name: string }
  | { word: "PUTMG"; body: Buffer };

/** With `pauseMs`, this is how it reads if nothing more comes for that long. */
interface Reading {
  command: Command;
  length: number;
  pauseMs?: number;
}

/** After what may be a whole command; after part of one; and after part of a message. */
const PAUSES_MS = { body: 100, name: 250, broken: 1000, midBody: 5000 };
/** Malformed text is answered at least this often. */
const MAX_JUNK_BYTES = 4096;
const SHORTEST_NAME = 5;
const STARTS = ["HELLO", "GDBYE", "NXTMG", "CREAT ", "OPNBX ", "DELBX ", "CLSBX ", "PUTMG!"];
const LINE_END = /[\r\n\0]/;

export const isFiller = (byte: number): boolean => byte === 0x20 || LINE_END.test(String.fromCharCode(byte));

const mayStartCommand = (text: string): boolean =>
  LINE_END.test(text.slice(0, 1)) || STARTS.some((start) => text.startsWith(start) || start.startsWith(text));

/** Where a line end or another command is, from `from` on; or -1. A bare word before `bareFrom` is taken for text. */
function nextBoundary(text: string, from: number, bareFrom = from): number {
  for (let at = from; at < text.length; at++) {
    const start = STARTS.find((each) => text.startsWith(each, at));
    const isBare = start?.length === 5;
    if (LINE_END.test(text[at])) return at;
    if (start && (!isBare || (at >= bareFrom && mayStartCommand(text.slice(at + 5, at + 11))))) return at;
  }
  return -1;
}

function malformed(text: string, end: number, pauseMs = PAUSES_MS.name): Reading {
  const command: Command = { word: "malformed" };
  if (end >= 0) return { command, length: end };
  return { command, length: text.length, pauseMs: text.length < MAX_JUNK_BYTES ? pauseMs : undefined };
}

function readPut(bytes: Buffer, text: string, maxBytes: number): Reading {
  const [head, digits] = /^PUTMG!(\d{1,20})!/.exec(text) ?? [];
  // What is left of a message must not be taken for commands, so only a line end or a pause ends it.
  if (!head || !digits)
    return malformed(text, text.search(LINE_END), /^PUTMG(!\d*)?$/.test(text) ? PAUSES_MS.broken : undefined);
  if (Number(digits) > maxBytes) return { command: { word: "oversize" }, length: head.length };
  const end = head.length + Number(digits);
  if (bytes.length < end) return { command: { word: "malformed" }, length: bytes.length, pauseMs: PAUSES_MS.midBody };
  // One of the spec's examples has a mark after the message.
  const length = end + Number(bytes.toString("latin1", end, end + 1) === "!");
  const rest = bytes.toString("latin1", length, length + MAX_JUNK_BYTES);
  if (!mayStartCommand(rest.slice(0, 6))) {
    const junk = malformed(rest, rest.search(LINE_END));
    return { ...junk, length: length + junk.length };
  }
  const command: Command = { word: "PUTMG", body: bytes.subarray(head.length, end) };
  return { command, length, pauseMs: nextBoundary(rest.slice(0, 11), 0) === 0 ? undefined : PAUSES_MS.body };
}

/** `bytes` is not empty and starts with no filler. */
export function readCommand(bytes: Buffer, maxBytes: number): Reading {
  const text = bytes.toString("latin1", 0, MAX_JUNK_BYTES);
  const word = text.slice(0, 5);
  if (word === "PUTMG") return readPut(bytes, text, maxBytes);
  if (
    (word === "HELLO" || word === "GDBYE" || word === "NXTMG") &&
    mayStartCommand(text.slice(5, 40).replace(/^ +/, ""))
  )
    return { command: { word }, length: 5 };
  if ((word === "CREAT" || word === "OPNBX" || word === "DELBX" || word === "CLSBX") && text[5] === " ") {
    const end = nextBoundary(text, 6, 6 + SHORTEST_NAME);
    const name = text.slice(6, end < 0 ? undefined : end).trimEnd();
    // A bare word at the very end may yet turn out to be part of the name.
    const isSure = end >= 0 && (end + 5 < text.length || LINE_END.test(text[end]));
    if (!BOX_NAME.test(name))
      return malformed(text, end, /^([A-Za-z][ -~]{0,3})?$/.test(name) ? PAUSES_MS.broken : undefined);
    return {
      command: { word, name },
      length: end < 0 ? text.length : end,
      pauseMs: isSure ? undefined : PAUSES_MS.name,
    };
  }
  return malformed(text, nextBoundary(text, 1), mayStartCommand(text) ? PAUSES_MS.broken : undefined);
}
