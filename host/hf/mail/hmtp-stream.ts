// All that one node sends to the HMTP SAP: its sessions, and its replies to ours. They are lines, wherever the U_PDUs are cut
// (F.4.3.1). But nothing marks off a session that was abandoned, so there a U_PDU that starts a new one has to. No I/O.

import { LineReader } from "../../base/splitter.js";
import type { NodeAddress } from "../../wire/s5066/address.js";
import { OWN_NAME } from "./hmtp-replies.js";
import { HmtpSession, type MailSink, type Verb } from "./hmtp-session.js";

const MAX_HEAD_BYTES = 32 * 1024;
const MAX_REPLIES = 1024;
const MIN_LINE_BYTES = 4096;
const OPENING = /^((EHLO|HELO)(\s|$)|(MAIL|SEND) +FROM)/i;
const REPLY = /^(\d{3}([ -]|$)|(PIPELINING|8BITMIME)$)/;
const ONLY_REPLIES = /^((\d{3}|PIPELINING)[^\n]*\n)+$/;
const WHOLE_HEAD = /^(EHLO|HELO)[^\n]*\n(MAIL|SEND) +FROM[^\n]*\n(RCPT[^\n]*\n)+DATA\r?\n/i;
const HEAD_SO_FAR = /^((EHLO|HELO)[^\n]*\n((MAIL|SEND) +FROM[^\n]*\n(RCPT[^\n]*\n)*)?)?$/i;

function mayBeHead(text: string): boolean {
  const start = text.slice(0, 4).toUpperCase();
  return (
    ["EHLO", "HELO"].some((word) => word.startsWith(start)) &&
    text.length < MAX_HEAD_BYTES &&
    HEAD_SO_FAR.test(text.slice(0, text.lastIndexOf("\n") + 1))
  );
}

interface StreamHandlers {
  /** A line of a reply to our own session. */
  reply(line: string): void;
  /** Something has been dropped. */
  warn(what: string): void;
}

export class HmtpStream {
  /** Text has come that belongs to no session, so lines that look like replies may be more of it. */
  isAstray = false;
  private lines: LineReader;
  private isMidLine = false;
  private session: HmtpSession | undefined;
  private replies: string[] = [];
  /** How many of the replies are to sessions that have ended. */
  private finished = 0;
  /** U_PDUs that are either text, or the start of a new session. */
  private held: Buffer[] = [];

  constructor(
    private readonly verb: Verb,
    private readonly sink: MailSink | undefined,
    private readonly source: NodeAddress,
    private readonly handlers: StreamHandlers,
  ) {
    this.lines = this.newReader();
  }

  /** Whether it holds what looks like a new greeting, whose sender may be waiting for the reply. */
  get isInDoubt(): boolean {
    return this.held.at(-1)?.at(-1) === 0x0a;
  }

  process(uPdu: Buffer): void {
    const text = uPdu.toString("latin1");
    // Ferrite's replies may come between two U_PDUs of its own mail.
    if (text.startsWith("250") && OWN_NAME.test(text.split("\n", 1)[0]) && ONLY_REPLIES.test(text) && this.isOccupied)
      for (const line of text.trim().split(/\r?\n/)) this.handlers.reply(line);
    else if (uPdu.length > 0) this.held.push(Buffer.from(uPdu));
    while (this.held.length > 0) {
      const head = this.isOccupied ? Buffer.concat(this.held).toString("latin1") : undefined;
      if (head !== undefined && WHOLE_HEAD.test(head)) this.abandon();
      else if (head !== undefined && mayBeHead(head)) return;
      this.feed(this.held.shift() as Buffer);
    }
  }

  /** What is held did start a new session. */
  settleDoubt(): void {
    this.abandon();
    for (const uPdu of this.held.splice(0)) this.feed(uPdu);
  }

  /** Those that the far end may be waiting for. Ferrite sends a session whole, and can tell its replies only by their first line. */
  takeReplies(): string[] {
    const { session } = this;
    const isWaiting = !this.isMidLine && !session?.isInText && !session?.isFromFerrite && !this.isAstray;
    const replies = this.replies.splice(0, isWaiting ? this.replies.length : this.finished);
    this.finished = 0;
    return replies;
  }

  /** Some of the stream has been missed. */
  abandon(): void {
    if (this.session?.isInData) this.handlers.warn("an unfinished mail");
    this.dropSession();
    [this.lines, this.isMidLine, this.isAstray] = [this.newReader(), false, false];
  }

  private get isOccupied(): boolean {
    return this.isMidLine || this.isAstray || this.session?.isInData === true;
  }

  private newReader(): LineReader {
    return new LineReader(Math.max(MIN_LINE_BYTES, this.sink?.maxBytes ?? 0));
  }

  private dropSession(): void {
    this.session = undefined;
    this.replies.length = this.finished;
  }

  private feed(uPdu: Buffer): void {
    this.isMidLine = uPdu.at(-1) !== 0x0a;
    for (const line of this.lines.process(uPdu)) this.handleLine(line);
  }

  private handleLine(line: string): void {
    const command = this.session?.isInData ? undefined : line.trim();
    if (command !== undefined && REPLY.test(command)) {
      if (!this.isAstray || OWN_NAME.test(command)) this.handlers.reply(command);
      if (OWN_NAME.test(command)) this.isAstray = false;
      return;
    }
    if (!this.session && this.sink && OPENING.test(line))
      this.session = new HmtpSession(this.verb, this.sink, this.source);
    const { session } = this;
    if (!session) {
      if (!this.isAstray && this.sink && !/^(\.|QUIT|RSET|NOOP)?$/i.test(command ?? "")) {
        this.handlers.warn("text that is part of no session");
        this.isAstray = true;
      } else if (command === ".") this.isAstray = false;
      return;
    }
    const replies = session.handleLine(line);
    this.replies.push(...replies);
    if (session.isInData) this.isAstray = false;
    // In stray text, a greeting counts only if the rest of a session follows it.
    if ((this.isAstray && replies[0]?.startsWith("500")) || this.replies.length > MAX_REPLIES) this.dropSession();
    else if (session.isOver) [this.session, this.finished] = [undefined, this.replies.length];
  }
}
