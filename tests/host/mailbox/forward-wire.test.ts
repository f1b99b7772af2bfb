// Forwarding against fixed bytes and scripted peers: what LinBPQ sent, other habits, and bad input.

import t from "tap";
import { unpack } from "../../../host/mailbox/forward/packing.js";
import { Refusal } from "../../../host/mailbox/model.js";
import { digestOf, hashOf } from "../../../host/mailbox/store/users.js";
import {
  B1_SID,
  B2_SID,
  b2Text,
  benchBbs,
  packed,
  round,
  scripted,
  transfer,
  visit,
  withCrc,
} from "../../support/forwarding.js";
import { latin1, streamPair, turns } from "../../support/mailbox.js";

const HOME = "N0BBS.#X.CT.USA.NOAM";
const PARTNER = [{ address: "N1BPQ.#NE.MA.USA.NOAM", routes: ["MA"] }];
/** What LinBPQ took for "R:261221/0900Z 7@N0FWD.#X.CT.USA.NOAM", an empty line and "Hi", titled One. */
const VECTOR = Buffer.from(
  "01064f6e6500300002360e1a2d000000ef71b7dc2dee1dfbfddef38b7b73cdace1f33b577a5e3e86eb5fe4b1e7f82af87bfcdad6bdba8ece672d4b49d4face9a048b",
  "hex",
).toString("latin1");
const ENDS_TRANSFER = { test: (heard) => heard.at(-2) === "\x04" };
const NOISE = Array.from({ length: 900 }, (_, n) => ((n * n * 7919) % 104_729).toString(36)).join(" ");

/** The data of a transfer that the mailbox sent. */
function dataOf(sent) {
  let data = "";
  for (let at = 2 + sent.charCodeAt(1); sent[at] === "\x02"; at += 2 + sent.charCodeAt(at + 1))
    data += sent.slice(at + 2, at + 2 + sent.charCodeAt(at + 1));
  return data;
}
const textOf = async (sent) => (await unpack(latin1(dataOf(sent)))).toString("latin1");

async function sendB2(peer, bid, text, reply) {
  const data = packed(text);
  const answer = await peer.ask(round(`FC EM ${bid} ${text.length} ${data.length} 0`));
  return answer === "FS +\r" ? peer.ask(transfer("title", data, { blockBytes: 125 }), reply) : answer;
}

for (const bytewise of [false, true])
  t.test(`a known exchange, ${bytewise ? "a byte at a time" : "whole"}`, async (t) => {
    const bbs = await benchBbs(t, HOME, PARTNER);
    const peer = await visit(bbs, "N1BPQ", `; a comment\r${B1_SID}`, { bytewise });
    t.match(peer.greeting, /^Callsign :\rPassword :\r\[Ferrite-[\d.]+-B1B2FHM\$\]\r.*>\r$/s);
    t.equal(await peer.ask("FA B N0USR WW TEST 3_N1BPQ 68\r; another\rF> A2\r"), "FS +\r");
    t.equal(await peer.ask(VECTOR), "FF\r");
    t.match(bbs.all(), [{ kind: "bulletin", sender: "N0USR", topic: "TEST", subject: "One", bid: "3_N1BPQ" }]);
    t.hasStrict(bbs.all()[0], { text: "Hi\r\n", home: "N0FWD.#X.CT.USA.NOAM", datedMs: Date.UTC(2026, 11, 21, 9) });
    t.equal(await peer.ask("FA B N0USR WW TEST 3_n1bpq 68\rF>\r", /FF\r/), "FS -\rFF\r");
    t.same([await peer.ask("FQ\r", /never/), peer.isClosed], ["", true]);
  });

t.test("each answer to a proposal has its effect", async (t) => {
  const bbs = await benchBbs(t, HOME, PARTNER);
  for (const n of [1, 2, 3, 4, 5, 6]) bbs.post("N0USR", "N2USR-7@N1BPQ.#NE.MA.USA.NA", `no ${n}\n`, NOISE);
  const peer = await visit(bbs, "N1BPQ");
  const proposals = await peer.ask("FF\r", /F> ..\r/);
  const lines = proposals.split("\r").slice(0, 5);
  t.equal(proposals, round(...lines));
  t.match(lines[0], /^FA P N0USR N1BPQ.#NE.MA.USA.NA N2USR \d+_N0BBS \d+$/);
  const sent = await peer.ask("FS NLRhE\r", ENDS_TRANSFER);
  t.equal(sent.slice(0, 9), "\x01\x07no 4\x000\0");
  t.match(await textOf(sent), new RegExp(`^R:\\d{6}/\\d{4}Z 4@${HOME}\r\n\r\n${NOISE}$`));
  const states = () =>
    bbs
      .all()
      .slice(0, 6)
      .map(({ state }) => state);
  t.same(states(), ["sent", "queued", "stopped", "queued", "stopped", "queued"], "sending is not yet being sent");
  t.match(await peer.ask("FF\r", /F> ..\r/), /^FA [^\r]*\rF> /, "what was deferred is not offered again");
  t.equal(states()[3], "sent");
  const resumed = await peer.ask("FS !1750\r", ENDS_TRANSFER);
  t.equal(await peer.ask("*** Disk full\r", /never/), "");
  t.equal(states()[5], "queued");
  t.match(bbs.logged.at(-1), /sent 1 message and received 0; N1BPQ put off 1 until later, .*Disk full/);

  const second = await visit(bbs, "N1BPQ");
  await second.ask("FF\r", /F> ..\r/);
  const whole = dataOf(await second.ask("FS =Y\r", ENDS_TRANSFER));
  t.equal(resumed.slice(0, 14), "\x01\x0ano 6\x001750\0\x02\x06");
  t.equal(dataOf(resumed), whole.slice(0, 6) + whole.slice(1750));
});

t.test("a transfer that was cut resumes, unless it is now another message", async (t) => {
  const bbs = await benchBbs(t, HOME, PARTNER);
  const data = packed(NOISE);
  for (const [bid, rest, reply] of [
    ["1_N1BPQ", transfer("cut", data, { offset: 1024 }), "FF\r"],
    ["2_N1BPQ", transfer("cut", data), "FF\r"],
    [
      "3_N1BPQ",
      transfer("cut", packed(`${NOISE}!`), { offset: 1024 }),
      "*** The message is not the one that was begun\r",
    ],
    ["4_N1BPQ", transfer("cut", data, { offset: 1500 }), "*** The message cannot resume at 1500\r"],
  ]) {
    const proposal = round(`FA P N1USR N0BBS N0USR ${bid} 5`);
    const first = await visit(bbs, "N1BPQ");
    await first.ask(proposal);
    first.stream.end(latin1(transfer("cut", data).slice(0, 1200)));
    await first.done;
    const second = await visit(bbs, "N1BPQ");
    t.same([await second.ask(proposal), await second.ask(rest)], ["FS !1024\r", reply]);
  }
  t.same(
    bbs.all().map(({ text }) => text),
    [NOISE, NOISE],
  );
  t.equal(await (await visit(bbs, "N1BPQ")).ask(round("FA P N1USR N0BBS N0USR 3_N1BPQ 5")), "FS +\r");
});

t.test("bad input gets the protocol's error, and stores nothing", async (t) => {
  const bbs = await benchBbs(t, HOME, PARTNER, { limits: { messageBytes: 4096 } });
  let count = 0;
  const good = () => `FA P N1USR N0BBS N0USR ${++count}_N1BPQ 5`;
  const data = packed("Hello");
  const sending = (bytes) => round(good()) + bytes;
  const claiming = (size) => withCrc(Buffer.from(Uint32Array.of(size).buffer).toString("latin1") + data.slice(6));
  const b2 = (text) => round(`FC EM MID${++count} 50 50 0`) + transfer("t", packed(text));
  const cases = [
    [`${good()}\rF> 00\r`, /^\*\*\* Checksum error in the proposals/],
    [round(...Array.from({ length: 6 }, good)), /^\*\*\* A round may have 5/],
    [round("FA P N1USR N0BBS"), /^\*\*\* A field is missing/],
    [round("FA P N1USR N0BBS N0USR 1234567_N1BPQ 5", "FA X N1USR N0BBS N0USR 1_A 5", "FB P A B C D 1"), /^FS EEE\r/],
    [round("FA P N1\x1b[2J N0BBS N0USR 1_A 5", "FA P N1USR ../.. N0USR 1_A 5", "FC EM A 1e9 1 0"), /^FS EEE\r/],
    [round("FA P N1USR N0BBS N0USR 1_A 7000", "FC EM A 50 999999999 0"), /^FS RR\r/],
    ["SP N0USR\r", /^\*\*\* "SP N0USR" is not a forwarding command/],
    [`FA ${"x".repeat(2000)}`, /^\*\*\* A line may have 1024/],
    [";\r".repeat(201), /^\*\*\* 200 lines came/],
    [sending(`${transfer("t", data).slice(0, -1)}x`), /\*\*\* Checksum error\r/],
    [sending(transfer("t", `x${data.slice(1)}`)), /\*\*\* Checksum error: the message's CRC/],
    [sending(transfer("t", "")), /\*\*\* Checksum error/],
    [sending("Hello\r"), /\*\*\* A message must start with its header/],
    [sending("\x01\x03abc"), /\*\*\* A message's header is malformed/],
    [sending("\x01\x04t\x000\0\x07\x07"), /\*\*\* A message's block is malformed/],
    [sending(transfer("t", claiming(0xffff_ffff)).slice(0, -2)), /\*\*\* A message may have 6144/],
    [sending(transfer("t", packed(" ".repeat(100_000)))), /\*\*\* A message may have 6144/],
    [sending(transfer("t", claiming(4000))), /\*\*\* The message cannot be expanded/],
    [sending(transfer("t", data + "x".repeat(9000)).slice(0, -2)), /\*\*\* A message may have 6144/],
    [sending(transfer("t", packed("x".repeat(4097)))), /\*\*\* A message may have 4096/],
    [b2("no headers"), /\*\*\* A message's headers must end/],
    [b2(b2Text(["From: N1USR"])), /\*\*\* A message needs From and To/],
    [b2(b2Text(["From: N1USR", "To: N0USR", "File: 9 a"], "text", "\r\nshort")), /\*\*\* .* wrong size/],
    [b2(b2Text(["From: #7", "To: N0USR"])), /\*\*\* .* malformed/],
    [b2(b2Text(["From: N1USR", ...Array(51).fill("To: N0USR")])), /\*\*\* .* 50 recipients/],
  ];
  for (const [text, wanted] of cases) t.match(await (await visit(bbs, "N1BPQ")).ask(text, wanted), wanted);
  t.same(bbs.all(), []);
  t.match(
    await (await visit(bbs, "N1BPQ")).ask(round(`FC EM MID${count} 50 50 0`)),
    /^FS R/,
    "nor does it block the link",
  );
  t.match(await (await visit(bbs, "N1BPQ", "")).ask("[FBB-5.11-FHM$]\r"), /^\*\*\* Only compressed forwarding/);
});

t.test("what came whole before a fault is kept, and a full mailbox defers", async (t) => {
  const bbs = await benchBbs(t, HOME, PARTNER, { limits: { bulletins: 1 } });
  const proposals = round(...[1, 2, 1].map((n) => `FA B N1USR WW ALL ${n}_N1BPQ 2`));
  const peer = await visit(bbs, "N1BPQ");
  t.equal(await peer.ask(proposals), "FS ++=\r");
  t.match(await peer.ask(transfer("one", packed("a")) + transfer("two", packed("b"))), /^\*\*\* the boards hold 1/);
  t.match(await (await visit(bbs, "N1BPQ")).ask(proposals), /^FS -==\r/);
  t.match(bbs.all(), { length: 1, 0: { subject: "one" } });
});

t.test("a fault of the disk that undoes a whole round acknowledges nothing, and leaves no BID behind", async (t) => {
  const bbs = await benchBbs(t, HOME, PARTNER);
  const { database, messages } = bbs.mailbox;
  const text = b2Text(["From: N1USR", "To: N0ONE", "To: N0TWO"]);
  const { move } = messages;
  // As SQLite does when the disk fills.
  messages.move = () => {
    messages.move = move;
    database.run("ROLLBACK");
    throw new Refusal("full", "the disk is full");
  };
  t.equal(await sendB2(await visit(bbs, "N1BPQ", B2_SID), "M1", text), "*** the disk is full\r");
  t.same(bbs.all(), []);
  t.equal(await sendB2(await visit(bbs, "N1BPQ", B2_SID), "M1", text), "FF\r");
  t.equal(bbs.all().length, 2);
});

t.test("only a partner passes on others' mail, and a password is needed where there is one", async (t) => {
  const bbs = await benchBbs(t, HOME, [{ ...PARTNER[0], password: "secret" }]);
  bbs.post("N0USR", "N2USR@N1BPQ", "for the partner alone");
  bbs.mailbox.users.setHash("N5PWD", await hashOf(digestOf("sesame")));
  for (const [call, password, wanted] of [
    ["N1BPQ", "", /\*\*\* wrong name or password\r$/],
    ["N5PWD", "secret", /\*\*\* wrong/],
    [".n1bpq-1", "secret", /Hello N1BPQ/],
    ["N5PWD", "sesame", /Hello N5PWD/],
    ["N6ANY", "CMSTelnet", /Hello N6ANY/],
  ])
    t.match((await visit(bbs, call, "", { password })).greeting, wanted);
  const stranger = await visit(bbs, "N6ANY-7");
  const proposals = [
    "FA P N9XYZ N0BBS N0USR 1_N6ANY 5",
    "FA P N6ANY N0BBS N0USR 9_N1BPQ 5",
    "FA P N6ANY N0BBS N0USR 2_N6ANY 5",
  ];
  t.equal(await stranger.ask(round(...proposals)), "FS RR+\r");
  t.equal(await stranger.ask(transfer("own", packed("x"))), "FF\r");
  const forged = b2Text(["From: N9XYZ", "To: N0USR"]);
  t.equal(await sendB2(await visit(bbs, "N6ANY", B2_SID), "FORGED", forged), "*** N6ANY may send only its own mail\r");
  t.same(
    bbs.all().map(({ sender }) => sender),
    ["N0USR", "N6ANY"],
  );
});

t.test("names and titles stay text, in B2 and on the way out again", async (t) => {
  const bbs = await benchBbs(t, HOME, PARTNER);
  const headers = ["mID: M1", "FROM: n6any", "to: SMTP:N2USR@N1BPQ", "cc: N7ONE@winlink.org,", " N7ONE-2"].concat(
    "subject: =?ISO-8859-1?q?=E9=0D=0ATo:_N9BAD?= =?utf-8?b?AOKckw==?=",
    "File: 2 =?utf-8?q?../../a=0Ab?=",
    "Content-Type: text/plain; charset=koi8-r",
  );
  t.equal(await sendB2(await visit(bbs, "N6ANY", B2_SID), "M1", b2Text(headers, "\xc4\xc1", "\r\n\xff\0\r\n")), "FF\r");
  t.match(bbs.all(), { length: 2, 0: { partners: ["N1BPQ"], subject: "é\r\nTo: N9BAD\0✓" }, 1: { topic: "N7ONE" } });
  const sentBy = async (call, sid) => {
    const peer = await visit(bbs, call, sid);
    await peer.ask("FF\r", /F> ..\r/);
    return peer.ask("FS +\r", ENDS_TRANSFER);
  };
  const [inB1, inB2] = [await sentBy("N1BPQ", B1_SID), await textOf(await sentBy("N7ONE", B2_SID))];
  t.match(String(latin1(inB1.slice(2))), "é  To: N9BAD ✓\x000\0");
  t.match(String(latin1(await textOf(inB1))), /\r\n\r\nда\r\nbegin-base64 644 a_b\r\n\/wA=\r\n====\r\n$/);
  t.same(inB2.match(/^(To|Cc|File):.*/gm), ["To: N2USR@N1BPQ", "Cc: N7ONE", "Cc: N7ONE-2", "File: 2 a_b"]);
  t.match(inB2, /charset=UTF-8\r\n.*\r\n\r\n\xd0\xb4\xd0\xb0\r\n\xff\0\r\n$/s);
});

t.test("after a round in which nothing was taken, either kind of Pat gets its turn", async (t) => {
  const bbs = await benchBbs(t, HOME);
  bbs.mailbox.envelopes.remember("KNOWN");
  const old = await visit(bbs, "N6ANY", "[Pat-0.13.1-B2FHM$]");
  t.same([await old.ask(round("FC EM KNOWN 9 9 0")), await old.ask("FF\r")], ["FS -\r", "FQ\r"]);
  bbs.post("N0USR", "N6ANY", "waiting");
  const later = await visit(bbs, "N6ANY", "[Pat-0.19.0-B2FHM$]");
  t.equal(await later.ask(round("FC EM KNOWN 9 9 0")), "FS -\r");
  bbs.clock.run(2000);
  t.match(await later.ask("", /F> /), /^FC EM /);
  t.equal(await later.ask("FS H\rFF\r"), "FQ\r");
  t.match(bbs.all(), [{ state: "here" }]);
});

t.test("a call follows its login and its script, and says where it failed", async (t) => {
  const calling = async (settings, steps) => {
    const bbs = await benchBbs(t, HOME, [{ address: "N1BPQ", ...settings }]);
    const [near, far] = streamPair();
    const [peer, outcome] = [scripted(far), bbs.dial("N1BPQ", near)];
    for (const [said, wanted] of steps) {
      if (typeof said === "number") await turns(8).then(() => bbs.clock.run(said));
      t.equal(
        (await peer.ask(typeof said === "number" ? "" : said, wanted ? /(?<!\])\r$/ : /^/)).replace(/-[\d.]+-/, "-"),
        wanted,
      );
    }
    if (steps.at(-1)[0] !== 600_000) far.end("FQ\r");
    return (await outcome).text;
  };
  const tcp = { tcp: {}, password: "pw" };
  const greeting = ["[BPQ-6.0.25.23-B12FWIHJM$]\rSorry, no news\rde N1BPQ>\r", "[Ferrite-B2FHM$]\rFF\r"];
  const script = ["C 2 HILL", { send: "ATT 1", expect: "ok:" }, "BBS"];
  const hops = [
    ["", "C 2 HILL\r"],
    ["Welcome\r[Node-1-B1F$]\r>\r", ""],
    ["A:N1A} Connected to HILL\r", "ATT 1\r"],
    ["wait\r\nOk: ", "BBS\r"],
  ];
  const done = "sent 0 messages and received 0";
  t.equal(await calling({ script }, [...hops, greeting, ["FQ\r", ""]]), done);
  t.match(await calling({ script }, [hops[0], ["A:N1A} Failure with HILL\r", ""]]), /failed with "A:N1A} Failure with/);
  t.match(
    await calling({ script }, [...hops, ["\x1b[2J\r", ""], [600_000, ""]]),
    /nothing came for 600 s, after "<0x1b>/,
  );
  t.equal(await calling({ ...tcp, login: "fer" }, [[3000, "fer\rpw\r"], greeting]), done);
  const login = [
    ["\xff\xfc\x01\r\nN1FBB BBS\r\n\r\nCallsign : ", ".N0BBS\r"],
    ["Password : ", "pw\r"],
  ];
  t.equal(await calling(tcp, [...login, ["[FBB-7.0.11-AB1FHMRX$]\r>\r", "[Ferrite-B1FHM$]\rFF\r"]]), done);
  t.equal(await calling(tcp, [...login, ["Password : ", ""]]), "it did not accept the login");
  t.match(
    await calling({}, [["[RLI-19-H$]\r>\r", "*** Only compressed forwarding, B1 or B2, is spoken here\r"]]),
    /Only/,
  );
});
