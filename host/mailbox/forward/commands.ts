// The lines of FBB's forwarding protocol, and of B2, which Winlink made of it.

import { Failure } from "../../base/errors.js";
import { packageVersion } from "../../base/package-files.js";
import { quoted } from "../../base/text.js";
import { bareCall } from "../model.js";
import { isArea, withoutSsid } from "./address.js";

export const MAX_PROPOSALS = 5;
/** The header of a transfer has room for six digits. */
export const MAX_OFFSET = 999_999;
/** Pat looks for the letters B2, so LinBPQ's B12 will not do. */
export const BOTH_VERSIONS = "B1B2";

/** The far end has broken the protocol. It is sent the message after three stars, and disconnected. */
export class ProtocolError extends Failure {}

export type Version = "B1" | "B2";

/** A system identifier: the line in square brackets by which each end says what it is and what it speaks. */
export interface Sid {
  program: string;
  version?: Version;
}

/** Private, a bulletin, or traffic of the National Traffic System, which is routed as private mail is. */
export type MailType = "P" | "B" | "T";

export type Proposal =
  | { version: "B1"; bid: string; size: number; type: MailType; from: string; area: string; to: string }
  | { version: "B2"; bid: string; size: number; packedSize: number };

/** A number asks for the message from that offset. */
export type Answer = number | "have" | "later" | "refuse" | "malformed";

const SIGNS = { have: "-", later: "=", refuse: "R", malformed: "E" };
const ANSWERS: Record<string, Answer> = {
  ...{ "+": 0, Y: 0, "-": "have", N: "have", "=": "later", L: "later" },
  ...{ R: "refuse", E: "malformed" },
};
/** LinFBB has a type for acknowledgements, which others take as private. */
const TYPES: Record<string, MailType> = { P: "P", A: "P", B: "B", T: "T" };

const RELEASE = packageVersion();

export const formatSid = (versions: string): string => `[Ferrite-${RELEASE}-${versions}FHM$]`;

export function parseSid(line: string): Sid | undefined {
  const [, program, flags] = /^\[([^-]*)-(?:.*-)?([^-]*)\]$/.exec(line) ?? [];
  if (flags === undefined) return undefined;
  const version = /B1?2/i.test(flags) ? "B2" : /B1/i.test(flags) ? "B1" : undefined;
  return { program, version: /F/i.test(flags) ? version : undefined };
}

export const negatedSum = (bytes: Uint8Array): number => -bytes.reduce((sum, byte) => sum + byte, 0) & 0xff;

const checksumOf = (lines: string[]): number => negatedSum(Buffer.from(`${lines.join("\r")}\r`, "latin1"));

export function formatProposals(proposals: Proposal[]): string[] {
  const lines = proposals.map((each) =>
    each.version === "B1"
      ? `FA ${each.type} ${each.from} ${each.area} ${each.to} ${each.bid} ${each.size}`
      : `FC EM ${each.bid} ${each.size} ${each.packedSize} 0`,
  );
  return [...lines, `F> ${checksumOf(lines).toString(16).toUpperCase().padStart(2, "0")}`];
}

/** `end` is the line that starts "F>". Its sum is optional. */
export function checkProposals(lines: string[], end: string): void {
  const given = end.slice(2).trim();
  if (given !== "" && !(/^[\da-f]{1,2}$/i.test(given) && Number.parseInt(given, 16) === checksumOf(lines)))
    throw new ProtocolError("Checksum error in the proposals");
}

export const isProposal = (line: string): boolean => /^F[A-D] /.test(line);
const isBid = (text: string): boolean => /^[!-~]{1,12}$/.test(text);
const isCount = (text: string): boolean => /^\d{1,15}$/.test(text);
const nameIn = (text: string): string | undefined =>
  bareCall(text) ?? (/^[\w#.-]{1,6}$/.test(text) ? text.toUpperCase() : undefined);

/** Undefined for one that has all its fields, but not in a form that can be taken. */
export function parseProposal(line: string): Proposal | undefined {
  const [command, ...fields] = line.trim().split(/ +/);
  if (fields.length < (command < "FC" ? 6 : 4)) throw new ProtocolError(`A field is missing from ${quoted(line)}`);
  if (command === "FC") {
    const [type, bid, size, packedSize] = fields;
    const isGood = type === "EM" && isBid(bid) && isCount(size) && isCount(packedSize);
    return isGood ? { version: "B2", bid, size: Number(size), packedSize: Number(packedSize) } : undefined;
  }
  const [type, from, area, to] = [TYPES[fields[0]], bareCall(fields[1]), withoutSsid(fields[2]), nameIn(fields[3])];
  const [bid, size] = fields.slice(4);
  if (command !== "FA" || fields[0].length > 1 || !type || !from || !to) return undefined;
  if (!isArea(area) || !isBid(bid) || !isCount(size)) return undefined;
  return { version: "B1", bid, size: Number(size), type, from, area: area.toUpperCase(), to };
}

export function formatAnswers(answers: Answer[]): string {
  return `FS ${answers.map((each) => (typeof each === "string" ? SIGNS[each] : each > 0 ? `!${each}` : "+")).join("")}`;
}

/** H is "send it, and I will hold it" to a mailbox, but "later" to a Winlink program. */
export function parseAnswers(line: string, count: number, meaningOfH: Answer): Answer[] {
  const signs = /^FS ((?:[-+=YNLREH]|[!A]\d{1,10})+) *$/i.exec(line)?.[1].toUpperCase().match(/\D\d*/g);
  if (signs?.length !== count) throw new ProtocolError(`${quoted(line)} does not answer each proposal`);
  return signs.map((sign) => (sign === "H" ? meaningOfH : (ANSWERS[sign] ?? Number(sign.slice(1)))));
}
