// A message as mailboxes hand it to each other, and its text in B1: the R: lines, an empty line and the body.

import { isUtf8 } from "node:buffer";
import { bareCall, textOf } from "../model.js";
import { callOf, isArea, withoutSsid } from "./address.js";
import { type Attachment, encodeAttachments } from "./attachments.js";
import type { MailType } from "./commands.js";

/** What a message may have beside its text and attachments: its headers and R: lines. */
export const OVERHEAD_BYTES = 16 * 1024;
/** LinFBB counts the zero after a title among its 80 bytes. */
const MAX_TITLE_BYTES = 79;
const ROUTING_LINE = /^R:\d{6}\/\d{4}[^\r\n]{0,240}(?:\r\n?|\n|$)/;

export interface Parcel {
  bid: string;
  type: MailType;
  /** A callsign; or any other name, from a Winlink program or for one. */
  from: string;
  /** The address of the sender's mailbox, if it is known. */
  home: string;
  /** Each is NAME or NAME@AREA. */
  to: string[];
  cc: string[];
  subject: Buffer;
  datedMs: number;
  /** An R: line for each mailbox that it has passed, the latest first. */
  trail: string[];
  text: Buffer;
  files: Attachment[];
}

/** `number` is the message's there, and `timeMs` when it came. */
export function routingLine(address: string, number: number, timeMs: number): string {
  const [, date, time] = /^\d\d(.{8})T(.{5})/.exec(new Date(timeMs).toISOString()) ?? [];
  return `R:${date.replaceAll("-", "")}/${time.replace(":", "")}Z ${number}@${address}`;
}

/** The mailbox that wrote an R: line. */
export function addressIn(line: string): string {
  const address = withoutSsid(/@:?([\w#.-]+)/.exec(line)?.[1] ?? "").toUpperCase();
  return isArea(address) ? address : (bareCall(address.split(".")[0]) ?? "");
}

export const callsIn = (trail: string[]): string[] => trail.map((line) => callOf(addressIn(line)));

export function timeIn(line: string): number {
  const [year, month, day, hour, minute] = (line.match(/\d\d/g) ?? []).map(Number);
  return Date.UTC(2000 + year, month - 1, day, hour, minute);
}

export function splitTrail(body: Buffer): [trail: string[], text: Buffer] {
  const head = body.toString("latin1", 0, OVERHEAD_BYTES / 2);
  const trail: string[] = [];
  let at = 0;
  for (let match = ROUTING_LINE.exec(head); match; match = ROUTING_LINE.exec(head.slice(at))) {
    trail.push(match[0].replace(/\p{Cc}/gu, " ").trimEnd());
    at += match[0].length;
  }
  const gap = trail.length > 0 ? /^(\r\n?|\n)/.exec(body.toString("latin1", at, at + 2))?.[0] : undefined;
  return [trail, body.subarray(at + (gap?.length ?? 0))];
}

/** Lines end in CR LF on the network. What is not text is left as it is. */
export function withLineEnds(text: Buffer): Buffer {
  const isBinary = text.some((byte) => byte < 0x08);
  return isBinary ? text : Buffer.from(text.toString("latin1").replace(/\r\n?|\n/g, "\r\n"), "latin1");
}

export function withTrail(trail: string[], text: Buffer): Buffer {
  const head = trail.length > 0 ? `${trail.join("\r\n")}\r\n\r\n` : "";
  return Buffer.concat([Buffer.from(head, "latin1"), text]);
}

/** Not empty, on one line, and cut between letters. */
export function titleOf(subject: Buffer): Buffer {
  const encoding = isUtf8(subject) ? "utf8" : "latin1";
  const line = textOf(subject).replace(/\p{Cc}/gu, " ");
  const title = Buffer.alloc(MAX_TITLE_BYTES);
  return title.subarray(0, title.write(line.trim() || "(no subject)", encoding));
}

export const formatB1 = ({ trail, text, files }: Parcel): Buffer =>
  withTrail(trail, Buffer.concat([withLineEnds(text), withLineEnds(encodeAttachments(files))]));
