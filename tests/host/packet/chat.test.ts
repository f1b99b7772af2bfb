import { deflateSync, inflateSync } from "node:zlib";
import t from "tap";
import { Random } from "../../../host/base/random.js";
import { safeText } from "../../../host/base/text.js";
import { formatMessage, packMessage, parseMessage, unpackMessage } from "../../../host/packet/chat/message.js";
import { Messenger } from "../../../host/packet/chat/messenger.js";
import { SimulatedClock } from "../../../host/sim/simulated-clock.js";

const id = "1735000000";

function station() {
  const clock = new SimulatedClock(new Random(1), 1000 * id);
  const [sent, events] = [[], []];
  const messenger = new Messenger(clock, { call: "VE3ABC", compresses: true }, (bytes) =>
    sent.push(`${clock.nowMs() / 1000 - id} ${bytes.subarray(1)}`),
  );
  for (const name of ["message", "acknowledged", "failed"])
    messenger.on(name, () => events.push(`${clock.nowMs() / 1000 - id} ${name}`));
  return {
    clock,
    messenger,
    sent,
    events,
    hear: (from, text) => messenger.handleFrame(from, Buffer.from(`\xf0${text}`, "latin1")),
  };
}

t.test("the specification's examples", async (t) => {
  const examples = {
    "1735000000:Hello net!": { kind: "broadcast", id, text: "Hello net!" },
    "1735000000:u:VE3ABC:Hi": { kind: "direct", id, to: "VE3ABC", text: "Hi" },
    "1735000000:g:EMCOMM:Net msg": { kind: "group", id, to: "EMCOMM", text: "Net msg" },
    "1735000000:p:": { kind: "ping", id, text: "" },
    "ack:1735000000": { kind: "ack", id, text: "" },
    "1735000000:l:FN31pr:Hello net!": { kind: "broadcast", id, grid: "FN31pr", text: "Hello net!" },
  };
  for (const [wire, message] of Object.entries(examples))
    t.strictSame([parseMessage(wire), formatMessage(message)], [message, wire]);
  for (const other of ["173500000:short", "17350000000:long", "ack:12a", "ack:", "hello"])
    t.equal(parseMessage(other), undefined);
});

t.test("compression is used only if it is smaller, and has a limit", async (t) => {
  const long = { kind: "broadcast", id, text: "73 ".repeat(100) };
  t.same(
    [packMessage(long, true)[0], packMessage(long, false)[0], packMessage({ ...long, text: "73" }, true)[0]],
    [0x21, 0xf0, 0xf0],
  );
  t.equal(inflateSync(packMessage(long, true).subarray(1)).toString(), formatMessage(long));
  t.equal(unpackMessage(Buffer.of(0x21, ...deflateSync(`${id}:${"x".repeat(100_000)}`))), undefined);
  t.throws(() => packMessage({ ...long, text: "x".repeat(500) }, false), /may take 494/);
});

t.test("a direct message is tried four times, until its own station acknowledges it", async (t) => {
  const { clock, messenger, sent, events, hear } = station();
  messenger.send({ kind: "direct", to: "W1AW", text: "Hi" });
  hear("K1ZZ", `ack:${id}`);
  clock.run(100_000);
  t.same([sent, events], [[0, 10, 25, 55].map((at) => `${at} ${id}:u:W1AW:Hi`), ["65 failed"]]);
  hear("W1AW", `ack:${messenger.send({ kind: "direct", to: "W1AW", text: "Hi" }).id}`);
  clock.run(100_000);
  t.same([sent.length, events[1]], [5, "100 acknowledged"]);
});

t.test("other messages go twice, each with an ID of its own", async (t) => {
  const { clock, messenger, sent } = station();
  for (const text of ["one", "two"]) messenger.send({ kind: "broadcast", text });
  clock.run(100_000);
  t.same(sent, ["0 1735000000:one", "0 1735000001:two", "5 1735000000:one", "5 1735000001:two"]);
});

t.test("duplicates are shown once; direct ones are acknowledged at once, and pings late and seldom", async (t) => {
  const { clock, sent, events, hear } = station();
  for (const text of [
    `${id}:u:ve3abc:Hi`,
    `${id}:u:ve3abc:Hi`,
    "1735000001:u:OTHER:Hi",
    "1735000002:p:",
    "1735000002:p:",
    "1735000003:p:",
  ])
    hear("W1AW", text);
  clock.run(600_000);
  hear("W1AW", "1735000004:l:FN31:p:");
  clock.run(60_000);
  t.same(sent, [`0 ack:${id}`, `0 ack:${id}`, "10 ack:1735000002", "610 ack:1735000004"]);
  t.equal(events.length, 4);
});

t.test("any text comes back as it went, and any bytes are safe to show", async (t) => {
  const random = new Random(3);
  const pieces = ["u:", "p:", "l:", "g:", ":", "é", "😀", "\x1b[2J", "\x9b", "\u202e", "a"];
  const wrong = Array.from({ length: 2000 }, (_, n) => {
    const text = [...random.bytes(n % 20)].map((byte) => pieces[byte % pieces.length]).join("");
    const back = unpackMessage(packMessage({ kind: "broadcast", id, text }, true));
    unpackMessage(Buffer.of([0x21, 0xf0][n % 2], ...random.bytes(n % 30)));
    return back.kind === "broadcast" && back.text.trimStart() === text && !/[\p{Cc}\u202e]/u.test(safeText(text))
      ? []
      : [text];
  });
  t.same(wrong.flat(), []);
});
