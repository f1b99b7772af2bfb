// The whole store as an mbox file, in the "mboxrd" form (RFC 4155).

import { encodeWords } from "./encoded-words.js";
import { addressOf } from "./jmp/codec.js";
import { type Header, textOf, unlessRefused } from "./model.js";
import { type Envelope, trailOf } from "./store/envelopes.js";
import type { Mailbox } from "./store/mailbox.js";

/** Packet names have no domain, so they are given one that can never be real (RFC 2606). */
const DOMAIN = "mailbox.invalid";
const MAX_LINE_BYTES = 998;

const headerText = (text: string): string => encodeWords(text, "\n ");

const mailAddress = (name: string): string =>
  `${encodeURIComponent(name).replace(/[()]|^\.|\.(?=\.|$)/g, (letter) => `%${letter.charCodeAt(0).toString(16)}`)}@${DOMAIN}`;

function entry(header: Header, boardName: string | null, body: Buffer, envelope?: Envelope): string {
  const date = new Date(header.timeMs).toUTCString();
  const [weekday, day, month, year, time] = date.replace(",", "").split(" ");
  const text = body.toString();
  const isText = Buffer.from(text).equals(body);
  // Anything that a line of mbox would change goes as base64, so that every byte comes back.
  const isPlain =
    isText &&
    !/[^\P{Cc}\t\n]/u.test(text) &&
    text.split("\n").every((line) => Buffer.byteLength(line) < MAX_LINE_BYTES);
  const lines = isPlain ? text.replace(/^>*From /gm, ">$&") : body.toString("base64").replace(/.{76}/g, "$&\n");
  return [
    `From ${mailAddress(header.sender)} ${weekday} ${month} ${String(Number(day)).padStart(2)} ${time} ${year}`,
    `From: ${mailAddress(header.sender)}`,
    `To: ${mailAddress(header.topic)}`,
    `Subject: ${headerText(textOf(header.subject))}`,
    `Date: ${date.replace("GMT", "+0000")}`,
    `Message-ID: <${header.id}.${header.timeMs}@${DOMAIN}>`,
    ...(header.isRead ? ["Status: RO"] : []),
    `X-Ferrite-Kind: ${header.kind}`,
    ...(boardName === null ? [] : [`X-Ferrite-Board: ${headerText(boardName)}`]),
    `X-Ferrite-To: ${headerText(addressOf(header))}`,
    ...(envelope ? [`X-Ferrite-BID: ${headerText(envelope.bid)}`] : []),
    ...trailOf(envelope).map((line) => `X-Ferrite-Route: ${headerText(line)}`),
    `X-Ferrite-Size: ${header.size}`,
    "MIME-Version: 1.0",
    `Content-Type: ${isText ? "text/plain; charset=UTF-8" : "application/octet-stream"}`,
    `Content-Transfer-Encoding: ${isPlain ? "8bit" : "base64"}`,
    "",
    lines.replace(/\n$/, ""),
    "\n",
  ].join("\n");
}

type Listed = Header & { boardName: string | null };

/** For a message whose text has outlived its header. */
const unknownHeader = (id: number, size: number): Listed => ({
  ...{ id, size, kind: "letter", board: null, box: null, author: null, boardName: null, timeMs: 0, isRead: 0 },
  ...{ sender: "unknown", topic: "unknown", area: "", subject: Buffer.from("(its header was damaged)") },
});

/** Where the file is damaged, it goes on message by message. `onDamage` is told of each that is not whole. */
export function* mboxEntries(
  { listings, messages, envelopes, database }: Mailbox,
  onDamage: (id: number, lost: "header" | "text" | "all") => void = () => {},
): Generator<string> {
  const lastId = Math.max(
    ...["seq FROM sqlite_sequence WHERE name = 'messages'", "max(id) FROM messages", "max(message) FROM bodies"].map(
      (query) => unlessRefused(() => database.number(`SELECT ${query}`)) ?? 0,
    ),
  );
  for (let id = 0; id < lastId;) {
    const page = unlessRefused(() => listings.after(id));
    if (page?.length === 0) return;
    const headers = page ?? unlessRefused(() => [messages.find(id + 1) ?? []].flat());
    for (const header of headers ?? [unknownHeader(id + 1, 0)]) {
      const body = unlessRefused(() => messages.body(header));
      const envelope = unlessRefused(() => envelopes.of(header.id));
      if (!headers || !body) onDamage(header.id, headers ? "text" : body?.length ? "header" : "all");
      if (body && (headers || body.length > 0))
        yield entry({ ...header, size: body.length }, (header as Listed).boardName ?? null, body, envelope);
    }
    id = page?.at(-1)?.id ?? id + 1;
  }
}
