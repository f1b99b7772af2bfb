// What a caller who means harm, or a client that departs from its specification, gets from the mailbox.

import t from "tap";
import {
  CmepClient,
  DumbClient,
  JmpClient,
  PostOfficeClient,
  SbbpClient,
  SttpClient,
} from "../../../host/api/index.js";
import { digestOf, hashOf } from "../../../host/mailbox/store/users.js";
import { B, benchMailbox, bothWays, I, md5, S } from "../../support/mailbox.js";
import { until } from "../../support/programs.js";

const protect = async ({ users }, name, password) => users.setHash(name, await hashOf(digestOf(password)));
const letterTo = (to) => ({ type: "P", to, subject: "s", text: to });

t.test("no box can be named so that it gets a callsign's mail", async (t) => {
  const { mailbox, stream } = await benchMailbox(t);
  await protect(mailbox, "N0CALL", "sesame");
  const [dumb, office] = [await DumbClient.open(stream("dumb")), new PostOfficeClient(stream("postoffice"))];
  const sttp = new SttpClient(stream("sttp"));
  for (const name of ["N0CALL@N0BBS", "n0call-7", "N0CALL-7@N0BBS.#X.USA", "W1NEW-15", "W1NEW@N0BBS"]) {
    await t.rejects(dumb.create(name), name);
    await t.rejects(office.create(name, "thief"), name);
    await t.rejects(sttp.register(name), name);
  }
  await t.rejects(office.create("W1NEW", "thief"), "a callsign that has not yet logged in");
  for (const name of ["N0CALL ", "#7", "Ｎ０ＣＡＬＬ", "N0CALL\u200b"]) await t.rejects(sttp.register(name), name);
  const sender = await JmpClient.open(stream("jmp"), { call: "K1ABC" });
  for (const to of ["n0call@n0bbs", "N0CALL-7"]) await sender.send(letterTo(to));
  const owner = await JmpClient.open(stream("jmp"), { call: "N0CALL-7", password: "sesame" });
  t.equal((await owner.list()).length, 2);
  for (const name of ["my box", "a,bcd", "a.b..c"]) await t.resolves(dumb.create(name), `DUMB allows ${name}`);
});

t.test("an Internet address is refused, and the sender of a letter for another mailbox is told", async (t) => {
  const { raw } = await benchMailbox(t);
  const send = (to) => `${JSON.stringify({ cmd: "send", from: "K1ABC", ...letterTo(to) })}\r`;
  await raw("jmp", { call: "K1ABC" }).check(t, [
    ["", />\r$/],
    [send("bob@example.org"), /12 \(bad argument\)/],
    [send("W1AW@W1BBS.#CT.USA"), /"created","note":"This mailbox does not forward.* W1AW\."/],
    [send("W1AW"), /"created"}\r/],
    ["SP W1AW @ W1BBS\r", /does not forward.*\rSubject/],
  ]);
});

t.test("the prompt answers, lists a range and kills what has been read", async (t) => {
  const { raw } = await benchMailbox(t);
  const [ann, bob] = [raw("jmp", { call: "K1ANN" }), raw("jmp", { call: "K1BOB" })];
  await ann.ask(["one", "two", "three"].map((each) => `S K1BOB\r${each}\rtext\r/EX\r`).join(""), /3 saved/);
  await bob.check(t, [
    ["L 2-3\r", /Subject\r +3 .*three\r +2 .*two\rL, R/],
    ["KM\r", /no mail that you have read/],
    ["SR 1\rthanks\r/EX\r", /Message 4 saved/],
    ["KM\r", /^Message 1 killed.\rL, R/],
  ]);
  t.match(await ann.ask("LM\r", /Re: one/), /4 PU .* K1BOB .*Re: one/);
});

t.test("a new password, or a user's removal, ends the sessions that were open", async (t) => {
  const { mailbox, stream } = await benchMailbox(t);
  const [jmp, cmep] = [await JmpClient.open(stream("jmp"), { call: "N0CALL" }), await CmepClient.open(stream("cmep"))];
  await cmep.logIn("N0CALL");
  const onAir = await JmpClient.open(stream("jmp", "N0CALL"), { call: "N0CALL" });
  const office = new PostOfficeClient(stream("postoffice"));
  await office.create("a.box", "old");
  await office.checkOut("a.box", "old");
  await protect(mailbox, "N0CALL", "sesame");
  mailbox.users.remove(mailbox.users.find("a.box"));
  for (const asking of [() => jmp.list(), () => cmep.list(), () => office.send(["N0CALL"], "x")])
    await t.rejects(asking(), /closed/);
  t.same(await onAir.list(), [], "on the air the callsign is enough");
});

t.test("CMEP takes little before a login, and one budget for all priorities after it", async (t) => {
  const { raw } = await benchMailbox(t, { messageBytes: 20_000 });
  const unfinished = (priority, lines) => `MSG Mail.send a ${priority}\n${`${priority}\n`.repeat(lines)}`;
  await raw("cmep").check(t, [[`HLO a/1\n${unfinished(0, 5000)}`, /ERR 401 .*too long/]]);
  const user = raw("cmep", { call: "K1ABC" });
  await user.ask(`HLO a/1\n${[0, 1, 2, 3].map((each) => unfinished(each, 20_000)).join("")}ERR 100 - - x\n`, /Alive/);
  await user.check(t, [[unfinished(4, 20_000), /^ERR 401 a 4 .*too long/]]);
});

t.test("callers that make the mailbox hold too much are dropped, and others are served", async (t) => {
  const { stream, logged } = await benchMailbox(t, { messageBytes: 4 << 20 });
  const modest = await JmpClient.open(stream("jmp"), { call: "K1ABC" });
  const greedy = Array.from({ length: 30 }, () => stream("sbbp").resume());
  for (const each of greedy) each.write(Buffer.alloc(3 << 20, "x"));
  await until(() => logged.length > 0, "the complaint");
  t.same(logged, ["the mailbox is dropping the callers that make it hold the most memory"]);
  t.ok(greedy.filter(({ far }) => !far.destroyed).length <= 21);
  t.same(await modest.list(), []);
});

t.test("a long list comes whole, though it goes in parts", async (t) => {
  const { mailbox, stream } = await benchMailbox(t);
  const client = await JmpClient.open(stream("jmp"), { call: "K1ABC" });
  const draft = { subject: Buffer.from("s"), body: Buffer.of() };
  mailbox.database.atomically(() => {
    for (let n = 0; n < 250; n++) mailbox.send(mailbox.users.find("K1ABC"), "bulletin", "ALL", draft);
  });
  for (const maxitems of [0, 1, 100, 101, 200, 250]) t.equal((await client.list({ maxitems })).length, maxitems);
});

t.test("one address can neither shut others out nor guess passwords quickly", async (t) => {
  const { mailbox, stream, raw, logged, pass } = await benchMailbox(t, { connections: 18 });
  const from = (name) => stream("sbbp", undefined, { name, isStranger: true }).far.destroyed;
  t.equal(Array.from({ length: 30 }, (_, n) => from(`2001:db8:0:1::${n}`)).filter((isOut) => !isOut).length, 16);
  t.same([from("192.0.2.1"), from("192.0.2.2"), from("192.0.2.3")], [false, false, true]);
  t.notOk(stream("sbbp", "K1ABC").far.destroyed, "callers by radio are counted apart");
  await pass(700_000);
  await pass(10_000);

  await protect(mailbox, "N0CALL", "sesame");
  const guess = async () => {
    const peer = raw("jmp", { name: "192.0.2.9" });
    await peer.send("N0CALL\rwrong\r");
    return peer;
  };
  for (let n = 0; n < 3; n++) t.match(await (await guess()).ask("", /Error/), /wrong name or password/);
  const slowed = await guess();
  await until(() => /192.0.2.9 keeps giving wrong passwords/.test(logged.at(-1)), "the complaint");
  await pass(900);
  t.notMatch(slowed.heard, /Error/);
  await pass(200);
  t.match(slowed.heard, /Error/);
});

bothWays(t, "SBBP as its author's client wants it", async (t, { raw, stream }) => {
  await raw("sbbp", { dialect: "author" }).check(t, [
    ["CREATE_B\xfe5\xfe7\xff", "CREATE_B\xfe\xff"],
    ["POST_MSG\xfe5\xfe7\xfeSub\xfeText\xff", "POST_MSG\xfe\xff"],
    ["GET_MSGS\xfe5\xfe7\xfe\xfe0\xfe0\xff", /^GET_MSGS\xfe0\xfe1\xfc7\xfc\d+\xfcSub\xfcText\xff$/],
    ["GET_MSGS\xfe5\xfe7\xfe\xfe1\xfe0\xff", /^GET_MSGS\xfe1\xfe1\xfc7\xfc\d+\xfcSub\xfcignore\xff$/],
  ]);
  const client = new SbbpClient(stream("sbbp", undefined, { dialect: "author" }), 7);
  await client.post(5, "Next", "More");
  t.same(
    (await client.messages(5)).map(({ subject }) => String(subject)),
    ["Sub", "Next"],
  );
});

bothWays(t, "PostOffice as its author's client wants it", async (t, { raw }) => {
  const named = (request) => [
    [request, "\x01"],
    [S("a.b"), "\x01"],
    [md5("p"), "\0"],
  ];
  await raw("postoffice", { dialect: "author" }).check(t, [
    ...named("\x02"),
    ...named("\0"),
    ["\x04", "\x01"],
    [S("a.b"), "\x01"],
    [B("hi"), "\0"],
    ["\x05", "\x01"],
    [I(0), "\x01"],
    ["\x06", `\x0d${S("a.b")}${B("hi")}`],
  ]);
});
