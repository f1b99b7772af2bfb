// Mail and files with scripted peers that behave as other makers' do, and over a link that is busy.

import { readdirSync, readFileSync, rmSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import t from "tap";
import { Random } from "../../../host/base/random.js";
import { Bftp } from "../../../host/hf/annex-f/bftp.js";
import { emitSegment, parseSegment } from "../../../host/hf/annex-f/rcop.js";
import { emitCftp } from "../../../host/hf/mail/cftp-file.js";
import { serveMail } from "../../../host/hf/mail/gateway.js";
import { Hmtp } from "../../../host/hf/mail/hmtp.js";
import { Spool } from "../../../host/hf/mail/spool.js";
import { LinkClock } from "../../../host/hf/sis/link-clock.js";
import { pieces, Sap } from "../../../host/hf/sis/sap.js";
import { Control, emitPdu, parsePdu } from "../../../host/hf/slep/pdu.js";
import { Slep } from "../../../host/hf/slep/slep.js";
import { SimulatedClock } from "../../../host/sim/simulated-clock.js";
import { A, B, subnets } from "../../support/hf-subnet.js";
import { scratch } from "../../support/programs.js";

let count = 0;
const lines = (text) => Buffer.from(text.replaceAll("|", "\r\n"));
const session = (text, to = "b@b.test") => `MAIL FROM:<a@a.test>|RCPT TO:<${to}>|DATA|${text}|.|`;
const MAIL = { from: "a@a.test", to: ["b@b.test"], message: lines("Subject: alarm||Fire|") };

async function gateway(subnet, own, waiting = [], folder = scratch(`spool${count++}`)) {
  const [spool, other] = [new Spool(folder, () => {}), own === "a" ? "b" : "a"];
  for (const [n, message] of waiting.entries())
    spool.put(`m${n}`, { from: "x@x", to: [`${other}@${other}.test`], acceptedMs: subnet.clock.nowMs() }, message);
  const routes = { [`${other}.test`]: own === "a" ? B : A };
  const stop = await serveMail(subnet, { spool: folder, domains: [`${own}.test`], users: { [own]: "x" }, routes });
  const box = (user = own) =>
    spool.box(user).map((path) => readFileSync(path, "latin1").replace(/^.*\r\n.*\r\n.*\r\n/, ""));
  return { folder, stop, box, queued: () => readdirSync(`${folder}/queue`).length };
}

/** A client at node A, which returns the codes of the replies to what it says. */
async function withHmtpServer() {
  const net = subnets();
  const [server, sap] = [await gateway(net.b, "b"), await Sap.open(net.a, { sap: 3 })];
  let heard = "";
  sap.on("data", ({ data }) => {
    heard += data;
  });
  const say = async (text, size = 27, seconds = 60) => {
    heard = "";
    await net.settled(sap.sendAll(B, pieces(lines(text), size)));
    await net.run(seconds);
    return (heard.match(/^\d+/gm) ?? []).join();
  };
  return { ...net, ...server, say };
}

t.test("HMTP takes mail however a peer cuts it, and whether or not it waits for replies", async (t) => {
  const { say, box, b } = await withHmtpServer();
  for (const size of [27, 1, 19])
    t.equal(await say(`EHLO a.test.example.org.uk|${session("Fire")}QUIT|`, size), "250,250,250,250,354,250,221");
  t.equal(await say(`EHLO a|XBATCH|${session("batch")}`, 2000), "250,250,500,250,250,354,250");
  const steps = ["HELO a|", "MAIL FROM:<a@a.test>|RCPT TO:<postmaster>|DATA|", "EHLO in the text|250 OK|.|", "QUIT|"];
  for (const [at, step] of steps.entries()) t.equal(await say(step), ["250,250", "250,250,354", "250", "221"][at]);
  t.same(box(), [...Array(3).fill("Fire\r\n"), "batch\r\n"], "the same text with no header of its own is a new mail");
  t.same(box("postmaster"), ["EHLO in the text\r\n250 OK\r\n"]);
  await say(session("Message-ID: <1@a>||once").repeat(2));
  t.same([box().length, b.logged.filter((line) => /dropped a second copy/.test(line)).length], [5, 1]);
});

t.test("an abandoned HMTP session does not swallow the next, and the rest of a lost one is logged", async (t) => {
  const { say, box, b } = await withHmtpServer();
  const abandoned = "EHLO a|MAIL FROM:<a@a.test>|RCPT TO:<postmaster>|DATA|half a li";
  await say(abandoned);
  t.match(await say(`EHLO a|${session("second")}QUIT|`, 3), /250,221$/);
  await say(abandoned);
  t.equal(await say("EHLO a|", 27, 200), "250,250", "from a peer that waits for each reply");
  await say(`${session("third")}QUIT|`);
  t.equal(await say("the rest|EHLO quoted|of a text|DATA|.|QUIT|"), "");
  t.same([box(), box("postmaster")], [["second\r\n", "third\r\n"], []]);
  t.match(
    b.logged.filter((line) => line.startsWith("dropped")),
    [/unfinished/, /unfinished/, /part of no session/],
  );
});

t.test("the reply to the dot settles a mail, whatever a server says around it", async (t) => {
  const { a, b, settled } = subnets();
  const [client, server] = [new Hmtp(await Sap.open(a, { sap: 3 }), "MAIL"), await Sap.open(b, { sap: 3 })];
  const outcomeOf = async (replies, size = 27) => {
    server.once("data", () => server.sendAll(A, pieces(lines(replies), size)));
    const refusals = await settled(client.send(B, { ...MAIL, to: ["b@b", "c@b"] }, 10_000)).catch(
      ({ message }) => message,
    );
    return refusals.map?.(({ address, why }) => `${address} ${why}`).join() ?? refusals;
  };
  const head = "250-b.test greets you|250-8BITMIME|250 PIPELINING|250 sender OK|250 recipient OK|";
  t.equal(await outcomeOf(`${head}250 OK|354 go ahead|250 queued|221 bye|`, 1), "");
  t.equal(await outcomeOf(`${head}550 unknown|354 go ahead|250 queued|`), "c@b 550 unknown", "with no 221");
  t.equal(await outcomeOf(`221 late|${head}250 OK|354 go|451 later|`), "b@b 451 later,c@b 451 later");
  t.equal(await outcomeOf("250 b|250 PIPELINING|250 OK|250 OK|250 OK|250 OK|"), "", "with no 354 either");
  t.equal(
    await outcomeOf("250 b|250 OK|450 busy|450 busy|554 none|500 what|500 what|221 bye|"),
    "b@b 450 busy,c@b 450 busy",
  );
  t.match(
    await outcomeOf("250 s0123456789ab.hf|250 OK|250 OK|250 OK|354 go|250 OK|221 bye|"),
    /did not reply/,
    "another session's",
  );
  t.match(await outcomeOf(`${head}250 OK|354 go|`), /did not reply/);
});

t.test("CFTP knows a copy by its MessageID, even if the gateway was killed before noting it", async (t) => {
  const { a, b, settled, run } = subnets();
  let far = await gateway(b, "b");
  const bftp = new Bftp(await Sap.open(a, { sap: 12 }), { edition: 1, ackMs: 60_000 });
  const send = (id, mail = MAIL) => settled(bftp.send(B, { name: id, content: emitCftp(id, mail) }, count++ % 256));
  for (const id of ["one", "two", "one"]) await send(id);
  t.equal(far.box().length, 2);
  await t.rejects(gateway(a, "b", [], far.folder), /another mail gateway is using/);
  const onward = { ...MAIL, to: ["a@a.test"] };
  await send("three", onward);
  await far.stop();
  rmSync(`${far.folder}/seen`, { recursive: true });
  await run(5);
  far = await gateway(b, "b", [], far.folder);
  await send("three", onward);
  t.equal(far.queued(), 1);
});

t.test("CFTP sends each mail once while the far gateway is sending a long one", async (t) => {
  for (const [rateBps, longBytes] of [
    [9600, 400_000],
    [600, 40_000],
  ]) {
    const { a, b, run } = subnets({ rateBps });
    const text = (bytes, seed) =>
      Buffer.from(new Random(seed).bytes(bytes).toString("base64").replace(/.{76}/g, "$&\r\n"));
    const shore = await gateway(b, "b", [text(longBytes, 9)]);
    await run(10);
    const ship = await gateway(
      a,
      "a",
      [1, 2, 3].map((seed) => text(1000, seed)),
    );
    await run(20_000, () => ship.box().length === 1 && shore.box().length === 3);
    await run(1000);
    t.same(
      [ship.queued(), shore.queued(), [...a.logged, ...b.logged].filter((line) => /again/.test(line))],
      [0, 0, []],
    );
  }
});

t.test("a late acknowledgement of an earlier try settles a file", async (t) => {
  const { a, b, settled, run } = subnets();
  const [bftp, far, came] = [
    new Bftp(await Sap.open(a, { sap: 12 }), { edition: 1, ackMs: 1000 }),
    await Sap.open(b, { sap: 12 }),
    [],
  ];
  far.on("data", ({ data }) => came.push(parseSegment(data, 3)));
  const file = { name: "m", content: Buffer.from("x") };
  await t.rejects(settled(bftp.send(B, file, 1)), /did not acknowledge/);
  far.send(A, emitSegment({ ...came[0], appId: 0x100b, data: Buffer.of() }));
  await run(60);
  await settled(bftp.send(B, file, 2));
  t.equal(came.length, 1);
});

t.test("a wait follows the link's rate and longest transmission, and ends sooner in silence", async (t) => {
  const secondsFor = async (rate, maxTx, channel) => {
    const clock = new SimulatedClock(new Random(1));
    const replies = {
      status: `channel ${channel}\nrate ${rate} bit/s`,
      stats: "tx_dpdus 5\nrx_dpdus 7",
      "get max_tx": `max_tx ${maxTx} s`,
    };
    let firedMs = 0;
    new LinkClock(clock, async (line) => rate && replies[line]).after(100_000, () => {
      firedMs = clock.nowMs();
    });
    for (; firedMs === 0; await new Promise(setImmediate)) clock.run(2000);
    return 10 * Math.round(firedMs / 10_000);
  };
  t.equal(await secondsFor(9600, 30, "free"), 130);
  t.equal(await secondsFor(9600, 30, "busy"), 300, "100 s, 3 transmissions, and 64 KiB at half the rate");
  t.equal(await secondsFor(600, 127, "busy"), 2230);
  t.equal(await secondsFor(undefined), 3980, "another maker's node is taken to be at 300 bit/s");
});

t.test("a SLEP stream goes on for a receiver that acknowledges only at the end", async (t) => {
  const { a, b, settled } = subnets();
  const [near, far] = [await Slep.onSubnet(a), await Sap.open(b, { sap: 10 })];
  let bytes = 0;
  far.on("data", ({ data }) => {
    const { id, control, block, data: carried } = parsePdu(data);
    const answer = { [Control.Init]: Control.InitConfirm, [Control.Close]: Control.StreamAck }[control];
    bytes += carried?.length ?? 0;
    if (answer !== undefined) far.send(A, emitPdu({ isStream: true, id: id ^ 0x8000, control: answer, block }));
  });
  await settled(new Promise((resolve, reject) => near.connect(B).on("error", reject).end(Buffer.alloc(9e6), resolve)));
  t.equal(bytes, 9e6);
});

t.test("streams go on when the program that has their SAP ends", async (t) => {
  const { a, b, settled, run } = subnets();
  const [shared, lengths] = [{ ...a, name: `test${process.pid}` }, []];
  (await Slep.onSubnet(b)).on("stream", async ({ accept }) => lengths.push((await buffer(accept().end())).length));
  const programs = [];
  for (let n = 0; n < 3; n++) programs.push(await Slep.shared(shared, 10, "caller"));
  const send = (slep, bytes) =>
    new Promise((resolve, reject) => slep.connect(B).on("error", reject).resume().end(Buffer.alloc(bytes), resolve));
  const first = send(programs[1], 100_000);
  await run(30);
  const second = send(programs[2], 50_000);
  await run(1);
  await settled(Promise.all([programs[0].close(), first, second]));
  await run(60);
  t.same(lengths.sort(), [100_000, 50_000]);
  await settled(Promise.all(programs.map((each) => each.close())));
});
