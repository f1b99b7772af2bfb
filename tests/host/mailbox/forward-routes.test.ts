// Where messages go, what is held, and how the six protocols and the prompt meet forwarding.

import t from "tap";
import {
  CmepClient,
  DumbClient,
  JmpClient,
  PostOfficeClient,
  SbbpClient,
  SttpClient,
} from "../../../host/api/index.js";
import { Routes } from "../../../host/mailbox/forward/routes.js";
import { Schedule } from "../../../host/mailbox/forward/schedule.js";
import { keepHouse } from "../../../host/mailbox/housekeeping.js";
import {
  B2_SID,
  b2Text,
  benchBbs,
  packed,
  round,
  scripted,
  session,
  transfer,
  visit,
} from "../../support/forwarding.js";
import { streamPair, turns } from "../../support/mailbox.js";

const HOME = "N0BBS.#X.CT.USA.NOAM";
const [MINUTE, DAY] = [60_000, 86_400_000];
const subjects = (bbs) => bbs.all().map(({ subject }) => subject);

function door(bbs, protocol, call) {
  const [near, far] = streamPair();
  bbs.switchboard.serve(protocol, far, { name: "test", call, isOnAir: call !== undefined });
  return near.on("end", () => near.end());
}

async function hand(bbs, partner, proposal, text) {
  const peer = await visit(bbs, partner);
  const answer = await peer.ask(round(proposal));
  if (answer === "FS +\r") await peer.ask(transfer("title", packed(text)));
  peer.stream.end();
  await peer.done;
  return answer.slice(3, 4);
}

t.test("routes", async (t) => {
  const routes = new Routes(HOME, [
    { address: "N1UP.NY.USA.NA", routes: ["WW"] },
    { address: "N2MA.#NE.MA.USA.NOAM", routes: ["MA.USA.NOAM", "N7ODD"] },
    { address: "N3US", routes: ["USA"] },
    { address: "G4EU.GBR.EU", routes: ["EURO"] },
    { address: "VK5SA.SA.AUS.OC", routes: ["SA.AUS.OCEA"], bulletins: ["AMSAT", "WW"] },
  ]);
  for (const [area, partner, visited = []] of [
    ["N2MA", "N2MA"],
    ["n1up-1.#W.MA.USA.NOAM", "N1UP"],
    ["N7ODD.CA.USA.NOAM", "N2MA"],
    ["N8X.#W.MA.USA.NA", "N2MA"],
    ["N8X.MA.USA", "N2MA"],
    ["N8X.CA.USA.NOAM.WW", "N3US"],
    ["N8X.MA.USA.NOAM", "N3US", ["N2MA"]],
    ["PY8X.MA.BRA.SA", "N1UP"],
    ["VK5X.SA.AUS.OC", "VK5SA"],
    ["F6X.FRA.EU", "G4EU"],
    ["N8X", "N1UP"],
    ["N8X", undefined, ["N1UP"]],
  ])
    t.equal(routes.forLetter(area, visited), partner, area);
  for (const [area, partners, visited = []] of [
    ["WW", "N1UP N2MA N3US G4EU VK5SA"],
    ["WW", "N1UP G4EU VK5SA", ["N2MA", "N3US"]],
    ["USA", "N1UP N2MA N3US"],
    ["NA", "N1UP N2MA N3US"],
    ["CT.USA", "N3US"],
    ["CT", "", ["N3US"]],
    ["EU", "G4EU"],
    ["FRA.EU", "G4EU"],
    ["AMSAT", "VK5SA"],
    ["N0BBS", ""],
    ["LOCAL", ""],
    ["", ""],
  ])
    t.equal(routes.forBulletin(area, visited).join(" "), partners, `@${area}`);
  t.same(
    ["", "n0bbs-1", "N0BBS.ELSE", "USA", "N8X.#X.CT.USA.NOAM"].map((area) => routes.isHere(area)),
    [true, true, true, true, false],
  );
});

t.test("a letter crosses two hops, a reply finds its way back, and a bulletin floods a triangle once", async (t) => {
  const addresses = ["N1A.CT.USA.NOAM", "N2B.MA.USA.NOAM", "G3C.GBR.EU"];
  const a = await benchBbs(t, addresses[0], [{ address: addresses[1], routes: ["WW"] }, { address: addresses[2] }]);
  const b = await benchBbs(t, addresses[1], [{ address: addresses[0] }, { address: addresses[2], routes: ["EU"] }]);
  const c = await benchBbs(t, addresses[2], [{ address: addresses[0] }, { address: addresses[1] }]);
  const settle = async () => {
    for (const [one, other] of [
      [a, b],
      [b, c],
      [c, a],
      [a, b],
    ])
      t.notOk((await session(one, other)).hasFailed);
  };
  a.post("N1USR", "G3USR@G9FAR.GBR.EU", "astray");
  a.post("N1USR", "ALL@WW", "world", "text", "bulletin");
  a.post("N1USR", "ALL@USA", "nation", "text", "bulletin");
  a.post("N1USR", "ALL", "local", "text", "bulletin");
  await settle();
  t.same(subjects(b), ["astray", "world", "nation"]);
  t.same(subjects(c), ["astray", "Held: astray", "Held: astray", "world"]);
  t.match(c.all()[0], { state: "held", trail: /^R:.*@N2B.MA.USA.NOAM\nR:.*@N1A.CT.USA.NOAM$/, home: addresses[0] });
  t.match(c.all()[2], { topic: "G3C", text: /no route to G9FAR.GBR.EU.*mailbox release 1/s });
  t.match(c.logged, [/message 1 from N1USR to G3USR@G9FAR.GBR.EU is held/]);
  t.match(a.all().at(-1), { sender: "G3C", topic: "N1USR", state: "here", text: /is held at G3C.GBR.EU/ });
  t.same(
    [a, b, c].flatMap((bbs) => [...bbs.mailbox.queues.ids()]),
    [],
  );

  const prompt = scripted(door(c, "jmp", "G3USR"));
  await prompt.ask("", />\r/);
  t.match(await prompt.ask("RH 1\r", />\r/), /From: N1USR@N1A.CT.USA.NOAM\r.*BID: \d+_N1A\rR:.*@N2B/s);
  t.match(await prompt.ask("SR 1\rthanks\r/ex\r", /saved.*>\r/s), /goes by way of N1A/);
  await settle();
  t.match(a.all().at(-1), { sender: "G3USR", topic: "N1USR", subject: "Re: astray", text: "thanks\r\n" });
});

t.test("R: lines stop loops, and a letter that comes back is held, not lost", async (t) => {
  const bbs = await benchBbs(t, HOME, [{ address: "N1A", routes: ["WW"] }, { address: "N2B" }, { address: "N3C" }]);
  const trail = (...calls) => `${calls.map((call) => `R:261221/0900Z @:${call}.USA [town] #:1\r\n`).join("")}\r\nx`;
  await hand(bbs, "N2B", "FA B N9X WW ALL 1_N9X 1", trail("N2B", "N3C"));
  await hand(bbs, "N2B", "FA B N9X WW ALL 2_N9X 1", trail("N2B", "N0BBS"));
  await hand(bbs, "N2B", "FA P N9X N8FAR N8X 3_N9X 1", trail("N2B", "N0BBS"));
  await hand(bbs, "N1A", "FA P N9X N8FAR N8X 4_N9X 1", trail("N1A"));
  const kept = () => bbs.all().filter(({ sender }) => sender !== "N0BBS");
  t.same(
    kept().map(({ bid, partners, reason }) => [bid, ...partners, reason]),
    [
      ["1_N9X", "N1A", ""],
      ["3_N9X", "it is going round in a loop"],
      ["4_N9X", "the only route to N8FAR is the way that it came"],
    ],
  );
  const id = bbs.post("N0USR", "N8X@N8FAR", "boomerang");
  bbs.mailbox.queues.remove(id);
  bbs.mailbox.envelopes.setState(id, "sent");
  const proposal = `FA P N0USR N8FAR N8X ${kept().at(-1).bid} 1`;
  for (const sign of "+-") t.equal(await hand(bbs, "N3C", proposal, trail("N3C", "N1A", "N0BBS")), sign);
  t.match(kept().slice(3), { length: 1, 0: { state: "stopped", reason: "it has come back from N3C" } });
});

t.test("a held letter goes once there is a route, or room in its box", async (t) => {
  const first = await benchBbs(t, HOME, [{ address: "N1A" }], { sysop: "N0OP", limits: { letters: 3 } });
  const client = await JmpClient.open(door(first, "jmp"), { call: "N0USR" });
  await client.send({ type: "P", to: "N8X@N8FAR.NY.USA", subject: "stuck", text: "x" });
  t.equal(client.note, "The letter is held here: there is no route to N8FAR.NY.USA.");
  first.post("N0USR", "N8X@N1A", "moved");
  for (const n of [1, 2, 3]) await hand(first, "N1A", `FA P N9X N0BBS SYSOP ${n}_N9X 1`, "x");
  const letters = (bbs) =>
    bbs
      .all()
      .filter(({ sender }) => sender !== "N0BBS")
      .map(({ state, partners }) => state + partners);
  t.same(letters(first), ["held", "queuedN1A", "here", "here", "held"]);
  t.same(
    first
      .all()
      .slice(1, 3)
      .map(({ topic, subject }) => `${topic} ${subject}`),
    ["N0USR Held: stuck", "N0OP Held: stuck"],
  );
  t.throws(() => first.post("N0USR", "N8X@N1A", "one too many"), /3 letters are waiting/);
  await first.close();

  const second = await benchBbs(t, HOME, [{ address: "N2B", routes: ["WW"] }], { sysop: "N0OP", db: first.db });
  const schedule = new Schedule(second.forwarder, second.switchboard, t.fail, second.clock, second.log);
  second.clock.run(1000);
  schedule.stop();
  t.same(letters(second), ["queuedN2B", "queuedN2B", "here", "here", "here"]);
  t.match(second.mailbox.users.all(), [{ name: "N0USR" }, { name: "N8X", letters: 0 }, { name: "N0OP", letters: 4 }]);
});

t.test("calls come by the interval, for new mail and when asked, and ever more slowly after failures", async (t) => {
  const near = await benchBbs(t, HOME, [{ address: "N1A", ax25: "N1A", interval: 30 }]);
  const far = await benchBbs(t, "N1A", [{ address: HOME }]);
  const calls = [];
  let isUp = true;
  const dial = async () => {
    const [ours, theirs] = streamPair();
    calls.push(near.clock.nowMs());
    if (!isUp) throw new Error("no answer");
    void far.answer(theirs, { call: "N0BBS" });
    return ours;
  };
  const schedule = new Schedule(near.forwarder, near.switchboard, dial, near.clock, near.log);
  t.teardown(() => schedule.stop());
  const callsWithin = async (minutes) => {
    const [startMs, before] = [near.clock.nowMs(), calls.length];
    while (near.clock.nowMs() < startMs + minutes * MINUTE) {
      near.clock.run(MINUTE / 2);
      while (near.logged.length < calls.length) await turns(1);
    }
    return calls.slice(before).map((ms) => Math.floor((ms - startMs) / MINUTE));
  };
  t.equal((await callsWithin(45)).length, 2);
  near.post("N0USR", "N1USR@N1A", "news");
  t.same([await callsWithin(10), subjects(far)], [[0], ["news"]]);
  near.mailbox.queues.askForCall("N1A");
  t.same(await callsWithin(10), [0]);
  isUp = false;
  near.post("N0USR", "N1USR@N1A", "later");
  t.equal((await callsWithin(20)).length, 4, "after 0, 2, 6 and 14 minutes");
  t.match(near.mailbox.queues.partners(), [{ hasFailed: 1, outcome: "no answer", asked: 1, answered: 1 }]);
  isUp = true;
  t.same([(await callsWithin(20)).length, subjects(far)], [1, ["news", "later"]]);
});

t.test("what the six protocols post is forwarded, and they read what comes", async (t) => {
  const a = await benchBbs(t, HOME, [{ address: "N1A" }]);
  const b = await benchBbs(t, "N1A.#X.CT.USA.NOAM", [{ address: HOME }]);
  const jmp = await JmpClient.open(door(a, "jmp"), { call: "N0USR" });
  await jmp.send({ type: "P", to: "N1USR@N1A", subject: "jmp", text: "by JMP" });
  const cmep = await CmepClient.open(door(a, "cmep"));
  await cmep.logIn("N0USR");
  await cmep.send({ type: "B", to: "WEATHER@CT", subject: "cmep", body: "by CMEP" });
  await new SbbpClient(door(a, "sbbp"), 7).post(0, "sbbp", "by SBBP");
  const sttp = new SttpClient(door(a, "sttp"));
  await sttp.register("ann");
  await sttp.post("0", "sttp", "by STTP");
  await sttp.add("private");
  await sttp.post("private", "secret", "stays here");
  const office = new PostOfficeClient(door(a, "postoffice", "N0USR"));
  await office.checkOut("N0USR", "");
  t.same(await office.send(["N1USR@N1A", "n1usr@n1a", "bob@example.org"], Buffer.from("\0\n\xff", "latin1")), [
    "bob@example.org",
  ]);
  await session(a, b);
  t.same(
    b.all().map(({ sender, topic, area, text }) => [sender, `${topic}@${area}`, text]),
    [
      ["N0USR", "N1USR@N1A", "by JMP"],
      ["N0USR", "N1USR@N1A", "\0\n\xff"],
      ["N0USR", "WEATHER@CT", "by CMEP"],
      ["N0BBS", "ALL@#X.CT.USA.NOAM", "From: #7\r\n\r\nby SBBP"],
      ["N0BBS", "ALL@#X.CT.USA.NOAM", "From: ann\r\n\r\nby STTP"],
    ],
  );

  const reader = await JmpClient.open(door(b, "jmp"), { call: "N1USR" });
  t.match(await reader.read(1), { from: "N0USR", text: /^by JMP$/, bid: /_N0BBS$/ });
  t.match(
    await scripted(door(b, "jmp", "N1USR")).ask('{"cmd":"read","id":1,"hdrs":2}\r', /}\r/),
    /"text":"R:.*\\r\\n\\r\\nby JMP"/,
  );
  const other = await CmepClient.open(door(b, "cmep"));
  await other.logIn("N1USR");
  t.equal(String((await other.read(3)).body), "by CMEP");
  t.equal((await new SbbpClient(door(b, "sbbp"), 7).messages(0)).length, 3);
  const guest = new SttpClient(door(b, "sttp"));
  await guest.register("bob");
  t.equal((await guest.get("0")).length, 3);
  const dumb = await DumbClient.open(door(b, "dumb", "N1USR"));
  const ticking = setInterval(() => b.clock.run(1000), 2);
  t.teardown(() => clearInterval(ticking));
  await dumb.open("N1USR");
  t.equal(String(await dumb.next()), "by JMP");
  await dumb.closeBox();
  const collector = new PostOfficeClient(door(b, "postoffice", "N1USR"));
  await collector.checkOut("N1USR", "");
  const letters = [];
  await collector.receive(async ({ sender, body }) => letters.push([sender, body.length]) < 0);
  t.same(letters, [["N0USR", 3]]);
});

t.test("a letter to several goes to each, and never twice under one BID", async (t) => {
  const a = await benchBbs(t, HOME, [{ address: "N1A" }]);
  const b = await benchBbs(t, "N1A", [{ address: HOME }]);
  const text = b2Text(
    ["From: N0USR", "To: N5X@N1A", "To: N6X@N1A", "Cc: N7X", "File: 3 a.bin"],
    "x",
    "\r\n\0\n\xff\r\n",
  );
  const peer = await visit(a, "N0USR", B2_SID);
  await peer.ask(round("FC EM MID 1 1 0") + transfer("t", packed(text)), /FF\r/);
  await session(b, a);
  t.same(
    [a, b].map((bbs) => bbs.all().map(({ topic, state }) => `${topic} ${state}`)),
    [
      ["N5X sent", "N6X sent", "N7X here"],
      ["N5X here", "N6X here"],
    ],
  );
  const prompt = scripted(door(b, "jmp", "N6X"));
  t.match(await prompt.ask("R 2\r", /End.*>\r/s), /Attachment: a.bin \(3 bytes; RH shows it\)\r\rx\r\[End/);
});

t.test(
  "a partner that is among the recipients, or gets a released letter back, takes nothing for a duplicate",
  async (t) => {
    const a = await benchBbs(t, HOME, [{ address: "N1A" }]);
    const b = await benchBbs(t, "N1A", [{ address: HOME, routes: ["WW"] }]);
    const peer = await visit(a, "N0USR", B2_SID);
    const text = b2Text(["From: N0USR", "To: N5X@N1A", "To: N1A"]);
    await peer.ask(round("FC EM MID 1 1 0") + transfer("t", packed(text)), /FF\r/);
    b.post("N1USR", "N6X@N1TYPO", "astray");
    await session(a, b);
    const held = a.all().find(({ state }) => state === "held");
    a.mailbox.messages.readdress(held, "N6X", "N1A");
    a.mailbox.envelopes.setState(held.id, "released", held.reason);
    a.forwarder.sorter.retry(held.id);
    await session(a, b);
    t.same(
      b
        .all()
        .filter(({ via }) => via)
        .map(({ topic }) => topic)
        .sort(),
      ["N1A", "N1USR", "N5X", "N6X"],
    );
  },
);

t.test("the prompt has the usual commands of a BBS", async (t) => {
  const bbs = await benchBbs(t, HOME, [{ address: "N1A", routes: ["NTSMA"] }]);
  const far = await benchBbs(t, "N1A.NTSMA", [{ address: HOME }]);
  const peer = await visit(bbs, "N0USR", "");
  const ask = (text) => peer.ask(text, /B, H >\r$/);
  const listed = async (command) =>
    [...(await ask(`${command}\r`)).matchAll(/^ +(\d+ \S\S)/gm)].map(([, row]) => row).join();
  t.match(await ask("ST 01234 @ NTSMA\rQTC\rtext\r/EX\r"), /Message 1 saved.\rThe letter goes by way of N1A/);
  await ask("SB SALE @ USA\rrig\rtext\r/EX\r");
  t.equal(await listed("LN"), "2 B$,1 TU");
  t.match(await ask("SP N2CALL @ N1CALL.#NE.MA.USA.NOAM\rlost\rtext\r/EX\r"), /saved.\rThe letter is held here/);
  await session(bbs, far);
  t.match(far.all()[0], { type: "T", topic: "01234" });
  t.same([await listed("LN"), await listed("LN"), await listed("L")], ["4 PU,3 PH", "", "4 PU,3 PH,2 B$,1 TF"]);
  t.same([await listed("L@ usa"), await listed("l>sale"), await listed("L< N0BBS")], ["2 B$", "2 B$", "4 PU"]);
  t.match(await ask("NODE\r"), /only a caller by radio/);
});

t.test("sent copies and old BIDs are forgotten in time, and a BID never has more than 12 letters", async (t) => {
  const [bbs, far] = [
    await benchBbs(t, "N0CALL", [{ address: "N1A" }]),
    await benchBbs(t, "N1A", [{ address: "N0CALL" }]),
  ];
  bbs.mailbox.database.run("UPDATE clock SET lastBid = 99998");
  for (const to of ["N1USR@N1A", "N1USR@N1A"]) bbs.post("N0USR", to, "sent");
  bbs.post("N0USR", "ALL@WW", "kept", "text", "bulletin");
  await session(bbs, far);
  const bids = far.all().map(({ bid }) => bid);
  t.same(bids, ["99999_N0CALL", "A255S_N0CALL", "A255T_N0CALL"]);
  const after = (days) => {
    keepHouse(bbs.mailbox, { nowMs: () => Date.now() + days * DAY, after: () => () => {} });
    return [subjects(bbs).length, bids.filter((bid) => bbs.mailbox.envelopes.isKnown(bid)).length];
  };
  t.same([29, 89, 91].map(after), [
    [3, 3],
    [1, 3],
    [1, 0],
  ]);
});
