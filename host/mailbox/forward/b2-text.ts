// A message's text in B2: headers as in Internet mail, the body, and the attachments.

import { isAscii, isUtf8 } from "node:buffer";
import { counted } from "../../base/text.js";
import { decodeAs, decodeWords, encodeWords } from "../encoded-words.js";
import { bareCall, MAX_SUBJECT_BYTES, textOf } from "../model.js";
import { isPacketAddress } from "./address.js";
import { fileNameOf } from "./attachments.js";
import { type MailType, ProtocolError } from "./commands.js";
import { OVERHEAD_BYTES, type Parcel, splitTrail, withTrail } from "./parcel.js";

const MAX_RECIPIENTS = 50;
const MAX_FILES = 50;
const MAX_ADDRESS_LETTERS = 80;
const TYPE_NAMES: Record<MailType, string> = { P: "Private", B: "Bulletin", T: "Traffic" };
/** Those that the mailbox tells apart by their bytes alone. */
const KEPT_CHARSETS = /^(utf-8|iso-8859-1|(us-)?ascii)$/i;

type Headers = Map<string, string[]>;

function splitHeaders(bytes: Buffer): [Headers, Buffer] {
  const end = /\r?\n\r?\n/.exec(bytes.toString("latin1", 0, OVERHEAD_BYTES));
  if (!end) throw new ProtocolError(`A message's headers must end within ${OVERHEAD_BYTES} bytes`);
  const headers: Headers = new Map();
  for (const line of textOf(bytes.subarray(0, end.index)).split(/\r?\n(?![ \t])/)) {
    const [, name, value] = /^([\w-]+):(.*)$/s.exec(line.replace(/\r?\n/g, "")) ?? [];
    if (name) headers.getOrInsert(name.toLowerCase(), []).push(value.trim());
  }
  return [headers, bytes.subarray(end.index + end[0].length)];
}

/** Pat marks as SMTP any address with an @, and a Winlink address is only a callsign. */
function addressOf(given: string): string {
  const address = given.replace(/^(SMTP|NTS):|@winlink\.org$/gi, "");
  if (address.length > MAX_ADDRESS_LETTERS || !/^[^\p{C}\p{Z}#,@][^\p{C}\p{Z},@]*(@[\w#.-]+)?$/u.test(address))
    throw new ProtocolError("A message has an address that is malformed");
  return address;
}

function timeOf(date = ""): number {
  const [year, month, day, hour, minute] = (/^(\d{4})\D(\d\d)\D(\d\d) (\d\d):(\d\d)/.exec(date) ?? [])
    .slice(1)
    .map(Number);
  return year >= 1970 && year < 9000 ? Date.UTC(year, month - 1, day, hour, minute) : Date.now();
}

function inUtf8OrLatin1(text: Buffer, contentType = ""): Buffer {
  const charset = /charset="?([\w-]+)/i.exec(contentType)?.[1];
  const decoded = charset && !KEPT_CHARSETS.test(charset) ? decodeAs(charset, text) : undefined;
  return decoded === undefined ? text : Buffer.from(decoded);
}

export function parseB2(bid: string, bytes: Buffer): Parcel {
  const [headers, content] = splitHeaders(bytes);
  const all = (name: string): string[] => headers.get(name) ?? [];
  const addresses = (name: string): string[] =>
    all(name).flatMap((value) =>
      value
        .split(/\s*[,;]\s*/)
        .filter(Boolean)
        .map(addressOf),
    );
  const [[from], to, cc] = ["from", "to", "cc"].map(addresses);
  if (!from || to.length + cc.length === 0) throw new ProtocolError("A message needs From and To");
  if (to.length + cc.length > MAX_RECIPIENTS || all("file").length > MAX_FILES)
    throw new ProtocolError(`A message may have ${counted(MAX_RECIPIENTS, "recipient")} and ${MAX_FILES} files`);
  let at = 0;
  const section = (size = ""): Buffer => {
    const [start, end] = [at, at + Number(size)];
    if (!/^\d{1,15}$/.test(size) || end > content.length)
      throw new ProtocolError("A message's Body or File gives a wrong size");
    at = end + (/^\r?\n/.exec(content.toString("latin1", end, end + 2))?.[0].length ?? 0);
    return content.subarray(start, end);
  };
  const [trail, text] = splitTrail(section(all("body")[0]));
  const files = all("file").map((value) => {
    const [size] = value.split(" ");
    return { name: fileNameOf(decodeWords(value.slice(size.length).trim())), data: section(size) };
  });
  const [name, home = ""] = from.split("@");
  const call = home === "" || isPacketAddress(home) ? bareCall(name) : undefined;
  const subject = Buffer.alloc(MAX_SUBJECT_BYTES);
  const type = all("type")[0] ?? "";
  return {
    ...{ bid, to, cc, trail },
    type: /^bulletin/i.test(type) ? "B" : /^(traffic|nts)/i.test(type) ? "T" : "P",
    from: call ?? from,
    home: call ? home.toUpperCase() : "",
    subject: subject.subarray(0, subject.write(decodeWords(all("subject")[0] ?? ""))),
    datedMs: timeOf(all("date")[0]),
    text: inUtf8OrLatin1(text, all("content-type")[0]),
    files,
  };
}

/** `mailbox` is the callsign of the one that sends it. */
export function formatB2(parcel: Parcel, mailbox: string): Buffer {
  const { from, home, files } = parcel;
  const body = withTrail(parcel.trail, parcel.text);
  const headers = [
    `Mid: ${parcel.bid}`,
    `Date: ${new Date(parcel.datedMs).toISOString().slice(0, 16).replaceAll("-", "/").replace("T", " ")}`,
    `Type: ${TYPE_NAMES[parcel.type]}`,
    `From: ${home ? `${from}@${home}` : from}`,
    ...parcel.to.map((address) => `To: ${address}`),
    ...parcel.cc.map((address) => `Cc: ${address}`),
    `Subject: ${encodeWords(textOf(parcel.subject) || "(no subject)", " ")}`,
    `Mbo: ${mailbox}`,
    `Content-Type: text/plain; charset=${isUtf8(body) && !isAscii(body) ? "UTF-8" : "ISO-8859-1"}`,
    "Content-Transfer-Encoding: 8bit",
    `Body: ${body.length}`,
    ...files.map(({ name, data }) => `File: ${data.length} ${encodeWords(name, " ")}`),
  ];
  const lineEnd = Buffer.from("\r\n");
  const sections =
    files.length > 0 ? [body, ...files.map(({ data }) => data)].flatMap((each) => [each, lineEnd]) : [body];
  return Buffer.concat([Buffer.from(`${headers.join("\r\n")}\r\n\r\n`), ...sections]);
}
