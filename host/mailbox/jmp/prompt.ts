// The mailbox for a person at a terminal.

import { counted, edited, safeText } from "../../base/text.js";
import { decodeAttachments } from "../forward/attachments.js";
import { Gathered } from "../gathered.js";
import { asRefusal, type Header, MAX_SUBJECT_BYTES, Refusal, textOf, type User } from "../model.js";
import type { Session } from "../session.js";
import { trailOf } from "../store/envelopes.js";
import type { Filter } from "../store/listings.js";
import { addressOf, isoTime, statusOf } from "./codec.js";
import { visitNode } from "./node-visit.js";

const USUAL_COUNT = 20;
const MAX_COUNT = 500;
const MAX_AT_ONCE = 20;
const END_OF_TEXT = "\x1a";
const HELP = [
  "L [n]     list the newest messages; L 5-9 by number, LN new ones, LB bulletins, LM mail for you, L> TOPIC, L< CALL, L@ AREA",
  "R n ...   read; RM reads your new mail; RH n adds its route and attachments",
  "S CALL    send a letter (or SP CALL @ BBS); SR n replies; SB TOPIC[@AREA] posts a bulletin; ST sends traffic",
  "K n ...   kill a message to or from you; KM kills your mail that you have read",
  "B         bye; NODE goes to the node's prompt",
  "H         this help",
];
const SYNONYMS: Record<string, string> = {
  LIST: "L",
  LL: "L",
  READ: "R",
  SEND: "S",
  SP: "S",
  KILL: "K",
  BYE: "B",
  Q: "B",
  HELP: "H",
  "?": "H",
};

const FIELDS: Record<string, keyof Filter> = { "L>": "topic", "L<": "sender", "L@": "area" };
/** Forwarded, and held. */
const STATUSES: Record<string, string> = { sent: "F", held: "H", stopped: "H" };

const row = (...[id, state, size, to, from, date, subject]: string[]): string =>
  `${id.padStart(6)} ${state} ${size.padStart(6)} ${to.padEnd(12)} ${from.padEnd(7)} ${date.padEnd(10)} ${subject}`;

export class Prompt {
  constructor(
    private readonly session: Session,
    private readonly user: User,
  ) {}

  greet(): Promise<void> {
    const { unread, bulletins } = this.session.mailbox.listings.totalsFor(this.user);
    const news = `${counted(unread, "new letter")}, ${counted(bulletins, "bulletin")}`;
    return this.reply([`Hello ${this.user.name}. ${news}. H for help.`]);
  }

  /** Returns false after B. */
  async handle(line: string): Promise<boolean> {
    const [word, ...rest] = edited(line)
      .trim()
      .replace(/^(L[<>@])(?=\S)/i, "$1 ")
      .split(/\s+/);
    const command = SYNONYMS[word.toUpperCase()] ?? word.toUpperCase();
    if (command === "B") await say(this.session, ["73"]);
    else await this.reply(await this.run(command, rest).catch((error) => [`Error: ${asRefusal(error).message}.`]));
    return command !== "B";
  }

  private reply(lines: string[]): Promise<void> {
    return say(this.session, [...lines, "L, R, S, K, B, H >"]);
  }

  private async run(command: string, words: string[]): Promise<string[]> {
    const { mailbox } = this.session;
    const filters: Record<string, Filter> = { L: {}, LB: { kind: "bulletin" }, LM: { isToUser: true } };
    const [, first, last] = /^(\d{1,15})-(\d{0,15})$/.exec(words.join("")) ?? [];
    if (command in filters && first)
      return this.list(
        { ...filters[command], ids: [Number(first), last ? Number(last) : Number.MAX_SAFE_INTEGER] },
        MAX_COUNT,
      );
    if (command === "SR") return this.answer(numbers(words)[0]);
    if (command in filters) return this.list(filters[command], words.length > 0 ? numbers(words)[0] : USUAL_COUNT);
    if (command in FIELDS) return this.list({ [FIELDS[command]]: words[0] }, USUAL_COUNT);
    if (command === "LN") return this.listNew();
    if (command === "S" || command === "SB" || command === "ST") return this.compose(command, words.join(""));
    if (command === "R" || command === "RH") return this.read(numbers(words), command === "RH");
    if (command === "NODE") return visitNode(this.session);
    if (command === "RM") {
      const unread = mailbox.listings.visibleTo(this.user, { isToUser: true, isRead: false }, 0, MAX_AT_ONCE);
      return unread.length > 0 ? this.read(unread.reverse().map(({ id }) => id)) : ["No new mail."];
    }
    if (command === "K" || command === "KM") {
      const ids =
        command === "K"
          ? numbers(words)
          : mailbox.listings.visibleTo(this.user, { isToUser: true, isRead: true }, 0, MAX_COUNT).map(({ id }) => id);
      if (ids.length === 0) return ["You have no mail that you have read."];
      for (const id of ids) {
        this.session.confirm(this.user);
        mailbox.kill(this.user, id);
        await say(this.session, [`Message ${id} killed.`]);
      }
      return [];
    }
    return command === "H" ? HELP : ["No such command. H for help."];
  }

  private list(filter: Filter, count: number): string[] {
    return this.table(this.session.mailbox.listings.visibleTo(this.user, filter, 0, Math.min(count, MAX_COUNT)));
  }

  /** The first time, only the newest. After that nothing is passed over: what does not fit comes with the next LN. */
  private listNew(): string[] {
    const { users, listings } = this.session.mailbox;
    const sinceMs = users.listedUntilMs(this.user);
    const headers = sinceMs
      ? listings.visibleSince(this.user, sinceMs + 1, MAX_COUNT).reverse()
      : listings.visibleTo(this.user, {}, 0, USUAL_COUNT);
    if (headers.length === 0) return ["No new messages."];
    users.noteListedUntil(this.user, headers[0].timeMs);
    return [...this.table(headers), ...(headers.length === MAX_COUNT ? ["LN lists more."] : [])];
  }

  private typeAndStatus(header: Header): string {
    const { type = "P", state = "" } = this.session.mailbox.envelopes.of(header.id) ?? {};
    return `${header.kind === "letter" ? type : "B"}${STATUSES[state] ?? statusOf(header)}`;
  }

  private table(headers: Header[]): string[] {
    const line = (header: Header): string =>
      row(
        String(header.id),
        this.typeAndStatus(header),
        String(header.size),
        addressOf(header),
        header.sender,
        isoTime(header.timeMs).slice(0, 10),
        textOf(header.subject),
      );
    if (headers.length === 0) return ["No messages."];
    return [row("Msg", "TS", "Size", "To", "From", "Date", "Subject"), ...headers.map(line)];
  }

  private async read(ids: number[], showsTrail = false): Promise<string[]> {
    for (const id of ids) await this.show(id, showsTrail);
    return [];
  }

  private show(id: number, showsTrail: boolean): Promise<void> {
    this.session.confirm(this.user);
    const [header, body] = this.session.mailbox.read(this.user, id);
    const envelope = this.session.mailbox.envelopes.of(id);
    const textBytes = showsTrail ? body.length : (envelope?.textBytes ?? body.length);
    const lines = textOf(body.subarray(0, textBytes)).split(/\r\n?|\n/);
    return say(this.session, [
      `From: ${[header.sender, envelope?.home].filter(Boolean).join("@")}`,
      `To: ${addressOf(header)}`,
      `Date: ${isoTime(header.timeMs)}`,
      `Subject: ${textOf(header.subject)}`,
      ...(showsTrail && envelope ? [`BID: ${envelope.bid}`, ...trailOf(envelope)] : []),
      ...decodeAttachments(body.subarray(textBytes)).map(
        ({ name, data }) => `Attachment: ${name} (${counted(data.length, "byte")}; RH shows it)`,
      ),
      "",
      // Or a script would take it for the prompt, or for a JMP reply.
      ...lines.slice(0, lines.at(-1) === "" ? -1 : undefined).map((line) => line.replace(/^(\{|L, R,|\[End)/, " $1")),
      `[End of message ${id}]`,
    ]);
  }

  private answer(id: number): Promise<string[]> {
    const [{ sender, subject }] = this.session.mailbox.read(this.user, id);
    const again = /^re:/i.test(subject.toString("latin1")) ? subject : Buffer.concat([Buffer.from("Re: "), subject]);
    const home = this.session.mailbox.envelopes.of(id)?.home;
    return this.compose("S", home ? `${sender}@${home}` : sender, again.subarray(0, MAX_SUBJECT_BYTES));
  }

  private async compose(command: "S" | "SB" | "ST", to: string, given?: Buffer): Promise<string[]> {
    const { session } = this;
    const { mailbox, wire } = session;
    const kind = command === "SB" ? "bulletin" : "letter";
    if (to === "") throw new Refusal("invalid", `say to whom: ${kind === "letter" ? "S CALL" : "SB TOPIC"}`);
    mailbox.checkAddress(kind, to);
    const note = [mailbox.noteFor(kind, to) ?? []].flat();
    if (!given) await say(session, [...note, "Subject (or an empty line to cancel):"]);
    const subject = given ?? (await wire.line(MAX_SUBJECT_BYTES));
    if (subject.length === 0) return ["Cancelled."];
    await say(session, ["Text, then /EX or Control-Z on a line of its own:"]);
    const text = new Gathered();
    while (await wire.line(mailbox.limits.messageBytes).then((line) => this.addLine(text, line)));
    wire.hold("text", 0);
    session.confirm(this.user);
    const draft = { subject, body: text.bytes, isTraffic: command === "ST" };
    return [`Message ${mailbox.send(this.user, kind, to.toUpperCase(), draft)} saved.`, ...note];
  }

  /** Returns false at the end of the text. Past the limit it is only read, so that the rest is not taken for commands. */
  private addLine(text: Gathered, line: Buffer): boolean {
    if (["/EX", END_OF_TEXT].includes(line.toString("latin1").trim().toUpperCase())) return false;
    if (text.bytes.length <= this.session.mailbox.limits.messageBytes)
      text.add(Buffer.concat([line, Buffer.from("\n")]));
    this.session.wire.hold("text", text.heldBytes);
    return true;
  }
}

function numbers(words: string[]): number[] {
  if (words.length === 0 || words.length > MAX_AT_ONCE || !words.every((word) => /^\d{1,15}$/.test(word)))
    throw new Refusal("invalid", `give 1 to ${MAX_AT_ONCE} numbers`);
  return words.map(Number);
}

/** Packet terminals end lines with CR, and others need both. */
export function say({ wire }: Session, lines: string[]): Promise<void> {
  return wire.write(lines.map((line) => `${safeText(line)}${wire.hasLineFeeds ? "\r\n" : "\r"}`).join(""));
}
