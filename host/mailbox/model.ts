// What every protocol shares: users, boards, messages, limits and refusals. docs/reference/mailbox.md has the mapping.

import { Failure } from "../base/errors.js";

/** What a user must show to be let in, if no password is set. */
export type UserKind =
  /** Nothing: DUMB made it. */
  | "open"
  /** Nothing, but it has no box: STTP made it. */
  | "guest"
  /** An SBBP user number, which has no box. */
  | "number"
  /** The callsign. On the air that is enough even when there is a password. */
  | "call"
  /** It always has a password. */
  | "account";

/** A user is also a private box. */
export interface User {
  id: number;
  name: string;
  kind: UserKind;
  hash: string | null;
  /** STTP's timestamp, kept between sessions. */
  readUntilMs: number;
}

export interface Board {
  id: number;
  name: string;
  owner: number | null;
  /** 1 for an STTP group, which only its members see. */
  isPrivate: number;
  count: number;
}

/** A bulletin is on a public board, a group message on a private one, and a letter in a box. */
export type MessageKind = "bulletin" | "group" | "letter";

export interface Header {
  id: number;
  kind: MessageKind;
  board: number | null;
  /** Null too for a letter on its way to another mailbox. */
  box: number | null;
  /** Null if that user has gone, or could have been anybody. */
  author: number | null;
  sender: string;
  /** The box's name, or a bulletin's topic. */
  topic: string;
  /** What followed the @, if anything. */
  area: string;
  subject: Buffer;
  size: number;
  /** No two are the same, and a later message has a later one. */
  timeMs: number;
  /** 1 once a letter's addressee has read it. */
  isRead: number;
}

export interface Draft {
  subject: Buffer;
  body: Buffer;
  topic?: string;
  area?: string;
  /** As they are kept after the body. Only forwarding has any, and it has checked their size. */
  attachments?: Buffer;
  /** A letter for the National Traffic System, which other mailboxes keep apart. */
  isTraffic?: boolean;
}

/** A user here, or the name of one elsewhere. */
export type Author = User | string;

export interface Limits {
  messageBytes: number;
  /** In one private box. */
  letters: number;
  bulletins: number;
  connections: number;
  idleSeconds: number;
}

export const DEFAULT_LIMITS: Limits = {
  messageBytes: 256 * 1024,
  letters: 10_000,
  bulletins: 1_000_000,
  connections: 1024,
  idleSeconds: 600,
};
export const MAX_MESSAGE_BYTES = 4 * 1024 * 1024;
export const MAX_SUBJECT_BYTES = 1024;
export const MAX_NAME_BYTES = 255;
/** Of a reply that has to be made whole before it is sent. */
export const MAX_REPLY_BYTES = 2 * MAX_MESSAGE_BYTES;
export const PUBLIC_BOARD = "0";

export type RefusalKind = "invalid" | "missing" | "exists" | "denied" | "busy" | "full";

/** Each protocol turns the kind into one of its own errors. "full" is any limit, or a write that failed. */
export class Refusal extends Failure {
  constructor(
    readonly kind: RefusalKind,
    message: string,
  ) {
    super(message);
  }
}

export function asRefusal(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  throw error;
}

/** Undefined if it is refused. */
export function unlessRefused<Value>(work: () => Value): Value | undefined {
  try {
    return work();
  } catch (error) {
    return void asRefusal(error);
  }
}

/** It cannot hide in a list, or pass for an SBBP user. */
export function isPlainName(name: string): boolean {
  const hasOddities = /[\p{Cc}\p{Cs}\p{Cf}]|^#\d+$|^,/u.test(name) || name !== name.trim();
  return name !== "" && Buffer.byteLength(name) <= MAX_NAME_BYTES && !hasOddities;
}

/** Commas and empty parts are PostOffice's rule (2.3.1). */
export const isName = (name: string): boolean =>
  isPlainName(name) && !name.includes(",") && !name.split(".").includes("");

/** Where an author's own client departs from the specification, which of them a server follows. */
export const DIALECTS = ["specification", "author"] as const;
export type Dialect = (typeof DIALECTS)[number];

/** In capitals and without its SSID, since all of an operator's stations share one box. */
export function bareCall(text: string): string | undefined {
  return /^([A-Z0-9]{1,6})(-(\d|1[0-5]))?$/i.exec(text)?.[1].toUpperCase();
}

/** Shaped as the ITU issues them, unlike most of what AX.25 allows. */
export const isIssuedCall = (name: string): boolean => /^([A-Z]{1,2}|[A-Z]\d|\d[A-Z])\d[A-Z]{1,3}$/i.test(name);

/** SBBP's users have names that nothing else can take. */
export const numberedName = (number: string): string => `,${number}`;
export const shownName = ({ kind, name }: User): string => (kind === "number" ? `#${name.slice(1)}` : name);

/** Older packet software sends Latin-1, which is seldom valid UTF-8. */
export function textOf(bytes: Buffer): string {
  const text = bytes.toString();
  return Buffer.from(text).equals(bytes) ? text : bytes.toString("latin1");
}
