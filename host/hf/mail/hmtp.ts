// Both ends of HMTP on one SAP. Nothing frames a session, so a U_PDU's first line tells what it belongs to.

import { randomBytes } from "node:crypto";
import { Timer } from "../../base/clock.js";
import { Failure } from "../../base/errors.js";
import { escapeBytes } from "../../base/text.js";
import type { NodeAddress } from "../../wire/s5066/address.js";
import { Confirm, type DataIndication, TxMode } from "../../wire/s5066/primitives.js";
import { pieces, type Sap, within } from "../sis/sap.js";
import { HmtpSession, type MailSink, type Verb } from "./hmtp-session.js";
import { type Mail, type Refusal, stuffed } from "./mail.js";

export const HMTP_SAP = 3;
const MAX_SESSIONS = 8;
const MAX_REPLIES = 1024;
const IDLE_MS = 3_600_000;
/** A U_PDU this long is taken to have more behind it, and replies wait for that. */
const FULL_BYTES = 1024;
const OPENING = /^(EHLO|HELO)( [^\r\n]*)?\r\n((MAIL|SEND) +FROM|$)/i;
/** Each session's EHLO has a name of its own, which the reply repeats: so a late reply cannot pass for another's. */
const OWN_REPLY = /^250[ -][^\r\n]*?(s[0-9a-f]{12}\.hf)\b/;
const ONLY_REPLIES = /^((\d{3}|PIPELINING)[^\n]*\n)+$/;
const LAST_REPLY = /^(221|421|250 QUIT)/i;

export function sessionOf(verb: Verb, name: string, { from, to, message }: Mail): Buffer {
  const commands = [
    `EHLO ${name}`,
    `${verb} FROM:<${from}>`,
    ...to.map((address) => `RCPT TO:<${address}>`),
    "DATA",
    "",
  ];
  return Buffer.concat([Buffer.from(commands.join("\r\n")), stuffed(message), Buffer.from("QUIT\r\n")]);
}

/** No later one starts as a session or a reply does, and only the last ends the message. */
function cut(session: Buffer, mtu: number): Buffer[] {
  const ending = "\r\n.\r\nQUIT\r\n".length;
  const parts: Buffer[] = [];
  let rest = session;
  while (rest.length > mtu) {
    let at = Math.min(mtu, rest.length - ending);
    while (at > 1 && /^(EHLO|HELO|250)/i.test(rest.toString("latin1", at, at + 4))) at--;
    parts.push(rest.subarray(0, at));
    rest = rest.subarray(at);
  }
  return [...parts, rest];
}

/** They are matched from the end, since servers differ in how many lines answer EHLO. */
function refusalsIn(lines: string[], to: string[]): Refusal[] {
  const replies = lines.filter((line) => /^\d{3}( |$)/.test(line) && !line.startsWith("354"));
  const [sender, ...others] = replies.slice(-to.length - 3, -1);
  if (replies.length < to.length + 4 || replies.some((line) => line.startsWith("421")))
    throw new Failure("its replies do not match the commands");
  return to.flatMap((address, at) => {
    const refusal = [sender, others[at], others[to.length]].find((line) => !line.startsWith("2"));
    return refusal
      ? {
          address,
          isPermanent: refusal.startsWith("5"),
          why: escapeBytes(Buffer.from(refusal.slice(0, 200), "latin1")),
        }
      : [];
  });
}

export class Hmtp {
  private readonly sessions = new Map<NodeAddress, { session: HmtpSession; replies: string[]; timer: Timer }>();
  private readonly calls = new Map<NodeAddress, { name: string; lines: string[]; resolve(lines: string[]): void }>();

  constructor(
    private readonly sap: Sap,
    private readonly verb: Verb,
    private readonly sink?: MailSink,
  ) {
    sap.on("data", (indication) => this.handleData(indication));
    // The middle of a message may be missed.
    sap.on("lost", () => {
      for (const source of this.sessions.keys()) this.forget(source);
    });
  }

  /** One at a time to each node. `replyMs` counts from when the far end has it all. */
  async send(node: NodeAddress, mail: Mail, replyMs: number): Promise<Refusal[]> {
    const { sap } = this;
    const name = `s${randomBytes(6).toString("hex")}.hf`;
    const parts = cut(sessionOf(this.verb, name, mail), sap.mtu);
    const replied = new Promise<string[]>((resolve) => this.calls.set(node, { name, lines: [], resolve }));
    try {
      // The end goes only when the rest has arrived, or a message with a hole in it would be accepted.
      await sap.sendAll(node, parts.slice(0, -1));
      await Promise.race([replied, sap.send(node, parts[parts.length - 1], { confirm: Confirm.Client })]);
      return refusalsIn(await within(sap.clock, replyMs, replied, `${node} did not reply`), mail.to);
    } finally {
      this.calls.delete(node);
    }
  }

  private handleData(indication: DataIndication): void {
    const { source, data } = indication;
    const text = data.toString("latin1");
    const [call, name] = [this.calls.get(source), OWN_REPLY.exec(text)?.[1]];
    if (name === undefined && (this.sessions.has(source) || !ONLY_REPLIES.test(text)))
      this.serve(indication, OPENING.test(text));
    else if (call && (name ?? call.name) === call.name) {
      call.lines = [...call.lines, ...text.trim().split(/\r?\n/)].slice(-MAX_REPLIES);
      if (LAST_REPLY.test(call.lines[call.lines.length - 1])) call.resolve(call.lines);
    }
  }

  private serve(
    { source, sourceSap, txMode, data, damaged = [], missing = [] }: DataIndication,
    isOpening: boolean,
  ): void {
    const { sap, sink } = this;
    const isDamaged = damaged.length + missing.length > 0;
    if (isOpening || isDamaged) this.forget(source);
    if (isOpening && sink && !isDamaged) {
      if (this.sessions.size >= MAX_SESSIONS) this.forget([...this.sessions.keys()][0]);
      this.sessions.set(source, {
        session: new HmtpSession(this.verb, sink, source),
        replies: [],
        timer: new Timer(sap.clock, () => this.forget(source)),
      });
    }
    const open = this.sessions.get(source);
    if (!open) return;
    const { session, replies, timer } = open;
    replies.push(...session.process(data));
    timer.start(IDLE_MS);
    if (session.isOver || replies.length > MAX_REPLIES) this.forget(source);
    if (
      txMode !== TxMode.Arq ||
      replies.length === 0 ||
      !(session.isOver || (data.length < FULL_BYTES && !(session.isInData && replies.length > 1)))
    )
      return;
    sap
      .sendAll(source, pieces(Buffer.from(`${replies.splice(0).join("\r\n")}\r\n`), sap.mtu), () => ({
        sap: sourceSap,
      }))
      .catch(() => {});
  }

  private forget(source: NodeAddress): void {
    this.sessions.get(source)?.timer.stop();
    this.sessions.delete(source);
  }
}
