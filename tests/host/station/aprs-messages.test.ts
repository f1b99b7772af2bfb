import { readFileSync } from "node:fs";
import t from "tap";
import { Random } from "../../../host/base/random.js";
import { SimulatedClock } from "../../../host/sim/simulated-clock.js";
import { loadMessages, MessageSaver } from "../../../host/station/aprs/message-file.js";
import { Messenger } from "../../../host/station/aprs/messenger.js";
import { parseAprsLine } from "../../../host/wire/packet/aprs/parse.js";
import { scratch } from "../../support/programs.js";

const MINUTE = 60_000;

function messenger({ book = { nextId: 1, messages: [] }, canSend = true, startMs = 0 } = {}) {
  const [clock, sent] = [new SimulatedClock(new Random(1), startMs), []];
  const transmit = (info, way) => sent.push({ info, way, seconds: (clock.nowMs() - startMs) / 1000 });
  const it = new Messenger(clock, "AB1CD", book, { transmit: canSend ? transmit : undefined, onChange: () => {} });
  const hear = (source, info, way = "air") => it.handlePacket(source, parseAprsLine({ source, info }), way);
  const states = () => book.messages.map(({ state }) => state);
  return { it, clock, sent, book, hear, states, onAir: () => sent.filter(({ way }) => way === "air") };
}

t.test("a message is sent again, ever more slowly, until its addressee answers", async (t) => {
  const { it, clock, hear, onAir, states } = messenger();
  it.send("k1a-0", " Grüße ");
  hear("K2B", ":AB1CD    :ack1");
  hear("K1A", ":K9Z      :ack1");
  clock.run(60 * MINUTE);
  t.same(
    onAir().map(({ seconds }) => seconds),
    [0, 32, 96, 224, 480],
  );
  t.equal(onAir()[0].info, ":K1A      :Gr\xc3\xbc\xc3\x9fe{1");
  t.same(states(), ["unanswered"]);
  for (const text of ["two", "three", "four"]) it.send("K1A", text);
  for (const answer of ["ack1", "ack2}", "rej3", "yes{AB}4"]) hear("K1A", `:AB1CD    :${answer}`);
  clock.run(60 * MINUTE);
  t.same(states(), ["delivered", "delivered", "rejected", "delivered", "received"]);
  t.same(
    onAir()
      .slice(8)
      .map(({ info }) => info),
    [":K1A      :ackAB}4"],
  );
});

t.test("what is heard is kept once, and acknowledged at each retry by the way that it came", async (t) => {
  const { clock, hear, sent, states } = messenger();
  for (const seconds of [2, 30, 1]) {
    hear("K1A", ":AB1CD    :hi{5");
    clock.run(1000 * seconds);
  }
  hear("K1A", ":AB1CD    :hi{5", "internet");
  hear("K1A", ":AB1CD    :no number");
  hear("K1A", ":AB1CD-1  :another's{6");
  t.same(
    sent.map(({ way, seconds }) => `${way} ${seconds}`),
    ["air 0", "air 32", "internet 33"],
  );
  t.equal(states().length, 2);
  const silent = messenger({ canSend: false });
  silent.hear("K1A", ":AB1CD    :hi{5");
  t.same(silent.states(), ["received"]);
  t.throws(() => silent.it.send("K1A", "hi"), /may not send/);
});

t.test("limits", async (t) => {
  const { it, hear, sent, states } = messenger();
  for (const [to, text, refusal] of [
    ["K1A:x", "hi", /addressee/],
    ["AB1CD", "hi", /own callsign/],
    ["K1A", "ö".repeat(34), /this has 68/],
    ["K1A", "a\rb", /control/],
    ["K1A", "a{1", /does not allow/],
  ])
    t.throws(() => it.send(to, text), refusal);
  for (let n = 0; n < 10; n++) it.send("K1A", "hi");
  t.throws(() => it.send("K1A", "hi"), /10 messages are waiting/);
  for (let n = 0; n < 600; n++) hear("K2B", `:AB1CD    :flood{${n}`);
  t.same([states().length, states().lastIndexOf("sending")], [500, 9]);
  t.equal(sent.filter(({ info }) => info.includes(":ack")).length, 12);
});

t.test(
  "the file of format 1 opens, a fresh message goes on after a restart, and a strange file is left alone",
  async (t) => {
    const row = (id, timeMs) =>
      `{"from":"AB1CD","to":"K1A","text":"ö","id":"${id}","state":"sending","tries":4,"timeMs":${timeMs}}`;
    const path = scratch(
      "messages.json",
      `\ufeff{"version":1,"nextId":9,"messages":[${row(7, 0)},${row(8, 119 * MINUTE)}]}`,
    );
    const { it, clock, book, states, onAir } = messenger({ book: await loadMessages(path), startMs: 120 * MINUTE });
    t.same(states(), ["unanswered", "sending"]);
    clock.run(60 * MINUTE);
    it.send("K1A", "next");
    t.same(
      onAir().map(({ info }) => info.slice(-2)),
      ["{8", "{9"],
    );
    const said = [];
    for (const saver of [path, scratch("absent/messages.json")].map(
      (each) => new MessageSaver(each, book, (line) => said.push(line)),
    )) {
      saver.save();
      await saver.close();
    }
    t.same(await loadMessages(path), book);
    t.match(said, [/cannot save the messages in .*: no such file/]);
    t.match(readFileSync(path, "utf8"), /"version": 1/);
    await t.rejects(loadMessages(scratch("newer.json", '{"version":2}')), /a newer Ferrite wrote it; move it away/);
    await t.rejects(loadMessages(scratch("cut.json", '{"version":1,"mess')), /it is damaged/);
  },
);
