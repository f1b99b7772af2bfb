// A mailbox in this process, on a simulated clock; and one that runs as a program.

import { createHash } from "node:crypto";
import { Duplex } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { connectTcp } from "../../host/base/network.js";
import { Random } from "../../host/base/random.js";
import { PROTOCOL_NAMES } from "../../host/mailbox/protocols.js";
import { Mailbox } from "../../host/mailbox/store/mailbox.js";
import { Switchboard } from "../../host/mailbox/switchboard.js";
import { SimulatedClock } from "../../host/sim/simulated-clock.js";
import { scratch, startFerrite, until } from "./programs.js";

let files = 0;
export const newDatabase = () => scratch(`mail${files++}.db`);
export const latin1 = (text) => Buffer.from(text, "latin1");
export const md5 = (text) => createHash("md5").update(text).digest("latin1");
/** PostOffice's string, integer and bytes. */
export const S = (text) => `\0${String.fromCharCode(text.length)}${text}`;
export const I = (number) => Buffer.of(number >> 24, number >> 16, number >> 8, number).toString("latin1");
export const B = (text) => I(text.length) + text;

export function streamPair() {
  const ends = [0, 1].map(
    (at) =>
      new Duplex({
        read: () => {},
        write: (bytes, _, done) => done(void ends[1 - at].push(bytes)),
        final: (done) => done(void ends[1 - at].push(null)),
        destroy: (error, done) => done(error, ends[1 - at].destroyed || ends[1 - at].push(null)),
      }),
  );
  return ends;
}

export async function turns(count) {
  for (let turn = 0; turn < count; turn++) await setImmediate();
}

export async function benchMailbox(t, limits = {}) {
  const mailbox = await Mailbox.open(newDatabase(), limits);
  const clock = new SimulatedClock(new Random(1));
  const logged = [];
  const switchboard = new Switchboard(mailbox, (line) => logged.push(line), clock);
  t.teardown(() => switchboard.stop().then(() => mailbox.close()));
  let callers = 0;
  const stream = (protocol, call, { dialect, ...caller } = {}) => {
    const [near, far] = streamPair();
    switchboard.serve(
      protocol,
      far,
      { name: `test${callers++}`, call, isOnAir: call !== undefined, ...caller },
      dialect,
    );
    return Object.assign(near, { far }).on("end", () => near.end());
  };
  const pass = async (ms) => {
    await turns(4);
    clock.run(ms);
    await turns(8);
  };
  /** A peer that speaks in bytes, shown as Latin-1. */
  const raw = (protocol, { call, bytewise, ...more } = {}) => {
    const peer = { stream: stream(protocol, call, more), heard: "", isClosed: false };
    peer.stream.on("data", (bytes) => Object.assign(peer, { heard: peer.heard + bytes.toString("latin1") }));
    peer.stream.on("end", () => Object.assign(peer, { isClosed: true }));
    peer.send = async (text) => {
      for (const piece of bytewise ? text : [text]) {
        peer.stream.write(latin1(piece));
        await turns(2);
      }
    };
    /** Sends, waits until what has come matches or is as long as `wanted`, and takes it all. */
    peer.ask = async (text, wanted = /./s) => {
      await peer.send(text);
      const hasCome = () => (typeof wanted === "string" ? peer.heard.length >= wanted.length : wanted.test(peer.heard));
      await until(
        () => pass(protocol === "dumb" ? 1000 : 0).then(() => hasCome() || peer.isClosed),
        "a reply",
        10_000,
      ).catch(() => {});
      const { heard } = peer;
      peer.heard = "";
      return heard;
    };
    /** Each step is what to send and what must come back. */
    peer.check = async (test, steps) => {
      for (const [text, wanted] of steps)
        test[typeof wanted === "string" ? "equal" : "match"](
          await peer.ask(text, wanted),
          wanted,
          JSON.stringify(text.slice(0, 60)),
        );
    };
    return peer;
  };
  return { mailbox, switchboard, logged, stream, raw, pass, clock };
}

/** Runs `body` twice: with its input whole, and a byte at a time. */
export function bothWays(t, name, body) {
  for (const bytewise of [false, true])
    t.test(`${name}, ${bytewise ? "a byte at a time" : "whole"}`, async (test) => {
      const bench = await benchMailbox(test);
      await body(test, { ...bench, raw: (protocol, options) => bench.raw(protocol, { bytewise, ...options }) });
      test.same(bench.logged, []);
    });
}

export async function portsOf(running) {
  await running.said(/CMEP on/);
  const ports = Object.fromEntries(
    [...running.stderr.matchAll(/^(\w+) on 127.0.0.1:(\d+)/gm)].map(([, name, port]) => [
      name.toLowerCase(),
      Number(port),
    ]),
  );
  return Object.assign(running, { ports, dial: (name) => connectTcp({ host: "127.0.0.1", port: ports[name] }) });
}

export const mailboxWords = (db) => ["mailbox", "--db", db, ...PROTOCOL_NAMES.flatMap((name) => [`--${name}-port`, 0])];
export const startMailbox = (t, db = newDatabase(), ...words) =>
  portsOf(startFerrite(t, [...mailboxWords(db), ...words]));
