// Forwarding mailboxes in this process, and a scripted far end whose framing owes nothing to theirs.

import { Random } from "../../host/base/random.js";
import { Forwarder } from "../../host/mailbox/forward/forwarder.js";
import { Mailbox } from "../../host/mailbox/store/mailbox.js";
import { Switchboard } from "../../host/mailbox/switchboard.js";
import { SimulatedClock } from "../../host/sim/simulated-clock.js";
import { compressLzh } from "../../host/wire/lzh/lzh.js";
import { latin1, newDatabase, streamPair, turns } from "./mailbox.js";
import { until } from "./programs.js";

export const [B1_SID, B2_SID] = ["[BPQ-6.0.25.23-B1FWIHJM$]", "[Other-1.0-B2FHM$]"];

/** Bytes as Latin-1 text, here and below. */
const sumOf = (text) => -[...text].reduce((sum, letter) => sum + letter.charCodeAt(0), 0) & 255;
const byte = String.fromCharCode;

export function round(...lines) {
  const text = lines.map((line) => `${line}\r`).join("");
  return `${text}F> ${sumOf(text).toString(16).toUpperCase().padStart(2, "0")}\r`;
}

export function withCrc(data) {
  let crc = 0;
  for (const each of latin1(data))
    for (let bit = 7; bit >= 0; bit--) crc = ((crc << 1) ^ (((crc >> 15) ^ (each >> bit)) & 1 ? 0x1021 : 0)) & 0xffff;
  return byte(crc & 255, crc >> 8) + data;
}

export const packed = (text) => withCrc(compressLzh(latin1(text)).toString("latin1"));

export function transfer(title, data, { offset = 0, blockBytes = 256 } = {}) {
  const rest = data.slice(offset).match(new RegExp(`.{1,${blockBytes}}`, "gs")) ?? [];
  const blocks = offset > 0 ? [data.slice(0, 6), ...rest] : rest;
  const header = `${title}\0${String(offset).padStart(6)}\0`;
  const framed = blocks.map((block) => byte(2, block.length & 255) + block).join("");
  return `${byte(1, header.length)}${header}${framed}${byte(4, sumOf(blocks.join("")))}`;
}

export const b2Text = (headers, body = "text", rest = "") =>
  `${headers.join("\r\n")}\r\nBody: ${body.length}\r\n\r\n${body}${rest}`;

/** `db` opens one that an earlier run left. */
export async function benchBbs(t, address, partners = [], { limits, db = newDatabase(), ...settings } = {}) {
  const mailbox = await Mailbox.open(db, limits);
  const [clock, logged] = [new SimulatedClock(new Random(1)), []];
  const log = (line) => logged.push(line);
  const switchboard = new Switchboard(mailbox, log, clock);
  const forwarder = new Forwarder(mailbox, { address, partners, ...settings }, log);
  const { call } = forwarder.sorter.routes;
  const state = {};
  const close = () => {
    state.closing ??= switchboard.stop().then(() => mailbox.close());
    return state.closing;
  };
  t.teardown(close);
  const answer = (stream, caller) =>
    switchboard.attend("forwarding", forwarder.serve, stream, { name: "test", isOnAir: false, ...caller });
  return {
    ...{ mailbox, forwarder, switchboard, clock, logged, log, db, call, close, answer },
    post: (from, to, subject, text = "text", kind = "letter") =>
      mailbox.send(mailbox.users.forCall(from), kind, to, { subject: Buffer.from(subject), body: Buffer.from(text) }),
    /** Every message, with its envelope and its text. */
    all: () =>
      [...mailbox.listings.everything()].map((header) => ({
        ...mailbox.envelopes.of(header.id),
        ...header,
        subject: String(header.subject),
        text: mailbox.messages.body(header).toString("latin1"),
        partners: mailbox.queues.partnersOf(header.id),
      })),
    /** Calls a partner over a stream that has been dialled. */
    async dial(partner, stream) {
      const outcome = {};
      const protocol = async (session) => {
        Object.assign(outcome, await forwarder.call(session, partner, forwarder.partners.get(partner)));
      };
      await switchboard.attend("forwarding", protocol, stream, { name: partner, isOnAir: false });
      return outcome;
    },
  };
}

/** One session between two mailboxes. With `out` or `back`, the link breaks once that many bytes have gone that way. Returns what went each way. */
export async function session(caller, called, { version = "B2", meddle = (bytes) => bytes, ...cut } = {}) {
  const [[near, nearRelay], [far, farRelay]] = [streamPair(), streamPair()];
  const went = { out: "", back: "" };
  for (const [way, from, to] of [
    ["out", nearRelay, farRelay],
    ["back", farRelay, nearRelay],
  ]) {
    from.on("end", () => to.end());
    from.on("data", (given) => {
      const isGreeting = way === "back" && went.back === "";
      const bytes = meddle(isGreeting ? latin1(String(given).replace("B1B2", version)) : given);
      const part = bytes.subarray(0, (cut[way] ?? Number.POSITIVE_INFINITY) - went[way].length);
      went[way] += part.toString("latin1");
      if (to.writable && part.length > 0) to.write(part);
      if (part.length < bytes.length) for (const end of [from, to]) end.end();
    });
  }
  const [outcome] = await Promise.all([caller.dial(called.call, near), called.answer(far, { call: caller.call })]);
  return { ...outcome, ...went };
}

/** The scripted end of a stream. */
export function scripted(stream, bytewise = false) {
  const peer = { stream, heard: "", isClosed: false };
  stream.on("data", (bytes) => Object.assign(peer, { heard: peer.heard + bytes.toString("latin1") }));
  stream.on("end", () => Object.assign(peer, { isClosed: true }).stream.end());
  /** Sends, and takes what has come once that matches or the far end has gone. */
  peer.ask = async (text, wanted = /\r$/) => {
    for (const piece of bytewise ? text : [text]) {
      if (stream.writable) stream.write(latin1(piece));
      await turns(1);
    }
    const hasCome = () => wanted.test(peer.heard) || peer.isClosed;
    await until(() => turns(12).then(hasCome), `${wanted}`, 20_000).catch(() => {});
    const { heard } = peer;
    peer.heard = "";
    return heard;
  };
  return peer;
}

/** Calls a mailbox as over TCP, logs in, and sends a SID. */
export async function visit(bbs, call, sid = B1_SID, { password = "", bytewise } = {}) {
  const [near, far] = streamPair();
  const peer = scripted(near, bytewise);
  peer.done = bbs.answer(far);
  peer.greeting = await peer.ask(`${call}\r${password}\r`, />\r$/);
  if (sid) await peer.ask(`${sid}\r`, /^/);
  return peer;
}
