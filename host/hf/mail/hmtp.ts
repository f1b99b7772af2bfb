// Both ends of HMTP on one SAP.

import { randomBytes } from "node:crypto";
import { Timer } from "../../base/clock.js";
import type { NodeAddress } from "../../wire/s5066/address.js";
import { Confirm, type DataIndication, TxMode } from "../../wire/s5066/primitives.js";
import { pieces, type Sap, within } from "../sis/sap.js";
import { HmtpReplies } from "./hmtp-replies.js";
import type { MailSink, Verb } from "./hmtp-session.js";
import { HmtpStream } from "./hmtp-stream.js";
import { type Mail, type Refusal, stuffed } from "./mail.js";

export const HMTP_SAP = 3;
/** The one that has been silent longest gives way. */
const MAX_PEERS = 8;
const IDLE_MS = 3_600_000;
const DOUBT_MS = 10_000;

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

interface Peer {
  source: NodeAddress;
  sap: number;
  stream: HmtpStream;
  timer: Timer;
}

interface Call {
  isSending: boolean;
  handleReply(line: string): void;
}

export class Hmtp {
  /** By node and SAP. */
  private readonly peers = new Map<string, Peer>();
  private readonly calls = new Map<NodeAddress, Call>();

  constructor(
    private readonly sap: Sap,
    private readonly verb: Verb,
    private readonly sink?: MailSink,
  ) {
    sap.on("data", (indication) => this.handleData(indication));
    // The middle of a message may be missed.
    sap.on("lost", () => {
      for (const key of this.peers.keys()) this.forget(key);
    });
  }

  /** One at a time to each node. `replyMs` counts from when the far end has it all, beside what the link adds. */
  async send(node: NodeAddress, mail: Mail, replyMs: number): Promise<Refusal[]> {
    const { sap } = this;
    const name = `s${randomBytes(6).toString("hex")}.hf`;
    const parts = cut(sessionOf(this.verb, name, mail), sap.mtu);
    let replies = new HmtpReplies(name, mail.to);
    const { promise: replied, resolve, reject } = Promise.withResolvers<Refusal[]>();
    const call: Call = {
      isSending: true,
      handleReply: (line) => {
        try {
          const refusals = replies.add(line);
          // Before the end of the mail has gone, its acceptance can only be an earlier mail's.
          if (refusals && call.isSending && refusals.length < mail.to.length) replies = new HmtpReplies(name, mail.to);
          else if (refusals) resolve(refusals);
        } catch (error) {
          reject(error);
        }
      },
    };
    replied.catch(() => {});
    this.calls.set(node, call);
    for (const { stream } of this.peersAt(node)) stream.isAstray = false;
    try {
      // The end goes only when the rest has arrived, or a message with a hole in it would be accepted.
      await sap.sendAll(node, parts.slice(0, -1));
      const sent = sap.send(node, parts[parts.length - 1], { confirm: Confirm.Client });
      call.isSending = false;
      for (const peer of this.peersAt(node)) this.answer(peer);
      await Promise.race([replied, sent]);
      return await within(sap.linkClock, replyMs, replied, `${node} did not reply`);
    } catch (error) {
      const refusals = call.isSending ? undefined : replies.sofar;
      if (!refusals) throw error;
      return refusals;
    } finally {
      this.calls.delete(node);
      for (const peer of this.peersAt(node)) this.answer(peer);
    }
  }

  private peersAt(node: NodeAddress): Peer[] {
    return [...this.peers.values()].filter(({ source }) => source === node);
  }

  private handleData({ source, sourceSap, txMode, data, damaged = [], missing = [] }: DataIndication): void {
    const key = `${source} ${sourceSap}`;
    if (damaged.length + missing.length > 0) {
      this.forget(key);
      return;
    }
    const peer = this.peers.get(key) ?? this.newPeer(key, source, sourceSap);
    this.peers.delete(key);
    this.peers.set(key, peer);
    if (this.peers.size > MAX_PEERS) this.forget([...this.peers.keys()][0]);
    peer.stream.process(data);
    peer.timer.start(peer.stream.isInDoubt ? DOUBT_MS : IDLE_MS);
    if (txMode === TxMode.Arq) this.answer(peer);
    else peer.stream.takeReplies();
  }

  private newPeer(key: string, source: NodeAddress, sap: number): Peer {
    const stream = new HmtpStream(this.verb, this.sink, source, {
      reply: (line) => this.calls.get(source)?.handleReply(line),
      warn: (what) => this.sink?.log?.(`dropped ${what} from ${source}`),
    });
    const timer: Timer = new Timer(this.sap.linkClock, () => {
      if (!stream.isInDoubt) return this.forget(key);
      stream.settleDoubt();
      timer.start(IDLE_MS);
      this.answer(peer);
    });
    const peer = { source, sap, stream, timer };
    return peer;
  }

  /** Never in the middle of our own mail, where the far end could take it for text. */
  private answer({ source, sap, stream }: Peer): void {
    const replies = this.calls.get(source)?.isSending ? [] : stream.takeReplies();
    if (replies.length === 0) return;
    for (const part of pieces(Buffer.from(`${replies.join("\r\n")}\r\n`), this.sap.mtu))
      this.sap.send(source, part, { sap }).catch(() => {});
  }

  private forget(key: string): void {
    this.peers.get(key)?.timer.stop();
    this.peers.get(key)?.stream.abandon();
    this.peers.delete(key);
  }
}
