// One store behind six protocols: what crosses between them, and what must not.

import * as fc from "fast-check";
import t from "tap";
import {
  CmepClient,
  DumbClient,
  JmpClient,
  PostOfficeClient,
  SbbpClient,
  SttpClient,
} from "../../../host/api/index.js";
import { UsageError } from "../../../host/base/errors.js";
import { messageLines } from "../../../host/mailbox/cmep/codec.js";
import { decodeString, encodeString } from "../../../host/mailbox/postoffice/codec.js";
import { PROTOCOL_NAMES } from "../../../host/mailbox/protocols.js";
import { digestOf, hashOf } from "../../../host/mailbox/store/users.js";
import { parseMailUrl } from "../../../host/mailbox/url.js";
import { B, benchMailbox, I, md5, S } from "../../support/mailbox.js";
import { until } from "../../support/programs.js";

async function withClients(t, limits) {
  const bench = await benchMailbox(t, limits);
  const { stream } = bench;
  return {
    ...bench,
    jmp: (call, password, onAir) => JmpClient.open(stream("jmp", onAir), { call, password }),
    sbbp: (user, onAir) => new SbbpClient(stream("sbbp", onAir), user),
    sttp: (onAir) => new SttpClient(stream("sttp", onAir)),
    dumb: (onAir) => DumbClient.open(stream("dumb", onAir)),
    cmep: async (user, password) => {
      const client = await CmepClient.open(stream("cmep"));
      await client.logIn(user, password);
      return client;
    },
    postOffice: async (name, password, onAir) => {
      const client = new PostOfficeClient(stream("postoffice", onAir));
      if (!onAir) await client.create(name, password).catch(() => {});
      await client.checkOut(name, password);
      return client;
    },
  };
}

async function collected(client) {
  const letters = [];
  await client.receive((letter) => letters.push(letter) > 0);
  return letters;
}

t.test("bulletins and letters cross between protocols", async (t) => {
  const { jmp, sbbp, sttp, dumb, cmep, postOffice } = await withClients(t);
  const [paula, numbered, guest, broker] = [await jmp("G8PZT"), sbbp(7), sttp(), await dumb()];
  await guest.register();
  await paula.send({ type: "B", to: "TECH@GBR", subject: "Aerials", text: "é" });
  t.match(await numbered.messages(0), [{ subject: Buffer.from("Aerials"), body: Buffer.from("é") }]);
  t.match(await guest.get("0"), [{ id: "G8PZT", body: Buffer.from("é") }]);
  await numbered.createBoard(5);
  await guest.post("5", "From STTP", "x");
  await paula.send({ type: "B", to: "5", subject: "From JMP", text: "x" });
  await numbered.post(5, "A subject that is longer than JMP allows", "x");
  t.equal(await numbered.count(5), 3);
  t.match((await paula.list({ to: "5" })).at(-1), { from: "#7", subject: /^.{32}$/, fullsubject: /allows$/ });

  const office = await postOffice("post.office", "pw");
  await broker.create("blurp");
  await (await postOffice("with.password", "secret")).close();
  t.same(await office.send(["blurp", "g8pzt", "with.password"], "letter"), []);
  await broker.open("blurp");
  t.equal(String(await broker.next()), "letter");
  const [{ id, from }] = await paula.list({ type: "P" });
  t.same([from, (await paula.read(id)).text], ["post.office", "letter"]);
  const holder = await cmep("with.password", "secret");
  t.equal(String((await holder.read((await holder.list({ type: "P" }))[0].id)).body), "letter");
  await holder.send({ to: "post.office", body: "reply" });
  t.match(await collected(office), [{ sender: "with.password", body: Buffer.from("reply") }]);
});

t.test("nobody reads or deletes another's mail", async (t) => {
  const { mailbox, jmp, sbbp, sttp, dumb, cmep, postOffice } = await withClients(t);
  const [spy, broker] = [await jmp("M0SPY"), await dumb()];
  await broker.create("K1ABC");
  await broker.open("K1ABC");
  await (await postOffice("secretbox", "pw")).close();
  mailbox.users.setHash("W1PWD", await hashOf(digestOf("pw")));
  const [sender, owner, stranger] = [await jmp("G8PZT"), sttp(), sttp()];
  const ids = [];
  for (const to of ["K1ABC", "secretbox", "W1PWD"])
    ids.push(await sender.send({ type: "P", to, subject: "s", text: "private" }));
  await owner.register("owner", "pw");
  await owner.add("9");
  await owner.post("9", "s", "private");
  ids.push(ids.at(-1) + 1);

  await t.rejects(broker.next(), { code: "NOOPN" }, "a box made in wait for a callsign's mail");
  for (const name of ["K1ABC", "k1abc", "secretbox", "W1PWD", "owner"]) {
    for (const client of [broker, await dumb("M0SPY")]) {
      await t.rejects(client.open(name), { code: "OPEND" });
      await t.rejects(client.delete(name), { code: "OPEND" });
      await t.rejects(client.create(name), { code: "EXIST" });
    }
    await t.rejects(postOffice(name, "guess"), { code: 2 });
  }
  await t.rejects(postOffice("K1ABC", "", "M0SPY"), { code: 2 });
  for (const name of ["secretbox", "W1PWD", "w1pwd-3"]) {
    await t.rejects(jmp(name), /needs a password/);
    await t.rejects(jmp(name, "guess"), /wrong name or password/);
    await t.rejects(cmep(name), /wrong name or password/);
  }
  await t.rejects(stranger.logIn("owner"), /wrong name or password/);
  await stranger.register();
  const [other, numbered] = [await cmep("M0SPY"), sbbp(mailbox.users.find("owner").id + 1e9)];
  for (const id of ids) {
    for (const attempt of [spy.read(id), spy.kill(id)]) await t.rejects(attempt, { code: "6 (permission denied)" });
    for (const attempt of [other.read(id), other.delete(id)]) await t.rejects(attempt, { code: 405 });
    for (const attempt of [numbered.messages(0, { ids: [id] }), numbered.delete(0, id)])
      await t.rejects(attempt, { code: 0x12 });
    await t.rejects(stranger.delete("0", String(id)), /no such message/);
  }
  for (const attempt of [numbered.messages(9), numbered.count(9), numbered.deleteBoard(9)])
    await t.rejects(attempt, { code: 0x20 });
  t.same(
    [await spy.list(), await spy.list({ to: "K1ABC" }), await other.list(), await stranger.get("0")],
    [[], [], [], []],
  );
  t.equal([...mailbox.listings.everything()].length, 4);

  t.equal((await (await jmp("W1PWD", "pw")).list()).length, 1);
  t.equal((await (await jmp("W1PWD", undefined, "W1PWD-5")).list()).length, 1, "on the air the callsign is enough");
  const onAir = await dumb("K1ABC-1");
  await onAir.open("K1ABC");
  t.equal(String(await onAir.next()), "private");
  t.equal((await collected(await postOffice("W1PWD", "", "W1PWD"))).length, 1);
  await t.rejects(jmp("OWNER", undefined, "OWNER"), /needs a password/, "but not for an account of that name");
});

t.test("whoever takes a name over gets nothing of its last holder's", async (t) => {
  const { jmp, dumb, postOffice } = await withClients(t);
  await jmp("K1ABC");
  const first = await postOffice("passing", "one");
  const lingering = await jmp("passing", "one");
  await first.send(["K1ABC"], "private");
  await first.removeBox();
  await (await postOffice("passing", "two")).send(["passing"], "to the second");
  t.equal((await (await jmp("passing", "two")).list()).length, 1);
  await t.rejects(lingering.list(), /closed the connection/);
  await (await dumb()).create("blurp");
  await (await jmp("blurp")).send({ type: "P", to: "K1ABC", subject: "", text: "private" });
  t.same(await (await jmp("blurp")).list(), [], "nor can anyone read back what was sent from an open box");
});

t.test("CMEP serves no more of a client's requests once it has gone", async (t) => {
  const { stream, mailbox, pass } = await benchMailbox(t);
  const [near, visibleTo] = [stream("cmep", "K1ABC"), t.capture(mailbox.listings, "visibleTo", () => [])];
  const request = messageLines({ recipient: "Mail.list", sender: "a", priority: 1, fields: new Map() }).join("\n");
  near.write(`HLO test/1\n${`${request}\n`.repeat(1000)}`);
  await until(() => visibleTo.calls.length > 0, "the first");
  near.far.destroy();
  for (let turn = 0; turn < 100; turn++) await pass(0);
  t.ok(visibleTo.calls.length < 900, `${visibleTo.calls.length} of 1000`);
});

t.test("no protocol's delimiters can break or forge another's reply", async (t) => {
  const { mailbox, jmp, sbbp, sttp, dumb, cmep, postOffice } = await withClients(t);
  const [writer, json, numbered, guest, broker] = [
    await cmep("K1ABC"),
    await jmp("K1ABC"),
    sbbp(1),
    sttp(),
    await dumb(),
  ];
  const office = await postOffice("office", "pw");
  await Promise.all([guest.register(), broker.create("blurp"), broker.open("blurp")]);
  const pieces = [
    "\xff",
    "\xfe",
    "\xfd",
    "\xfc",
    "\x03",
    "\x04",
    "\f",
    "\r",
    "\n",
    "\0",
    '"}',
    "\\",
    "!",
    "\n5.\n",
    "ERR 200 1 5 OK\n",
    "ER:EMPTY",
    "0",
    "a",
    "\x1b",
  ];
  const bytes = fc
    .array(fc.constantFrom(...pieces), { maxLength: 12 })
    .map((parts) => Buffer.from(parts.join(""), "latin1"));
  const check = async (subject, body) => {
    const id = await writer.send({ type: "B", to: "ALL", subject, body });
    for (const to of ["blurp", "office"]) await writer.send({ to, body });
    const [viaCmep, viaJmp, viaSbbp, viaSttp] = [
      await writer.read(id),
      await json.read(id),
      await numbered.messages(0),
      await guest.get("0"),
    ];
    const exact = [
      viaCmep.body,
      Buffer.from(viaJmp.text, "latin1"),
      await broker.next(),
      (await collected(office))[0].body,
    ];
    const plain = (text) => text.toString("latin1").replace(/[^!-~]/g, "");
    await writer.delete(id);
    return (
      exact.every((each) => each.equals(body)) &&
      viaCmep.subject.equals(subject) &&
      [viaSbbp, viaSttp].every(
        (list) => list.length === 1 && plain(list[0].body) === plain(body) && plain(list[0].subject) === plain(subject),
      )
    );
  };
  await t.resolves(fc.assert(fc.property(bytes, bytes, check), { seed: 9, numRuns: 100 }));
  t.same([...mailbox.listings.everything()], []);
});

t.test("a dropped connection frees its box, and an unconfirmed letter stays", async (t) => {
  const { raw, pass, dumb, postOffice, jmp } = await withClients(t);
  const office = await postOffice("office", "pw");
  await office.send(["office"], "kept");
  await t.rejects((await jmp("office", "pw")).kill(1), { code: "6 (permission denied)" }, "not from under its holder");
  await t.rejects(
    office.receive(() => Promise.reject(new Error("no disk"))),
    /no disk/,
  );
  await pass(0);
  const waiting = raw("postoffice");
  await waiting.check(t, [
    [`\0${S("office")}${md5("pw")}\x05${I(60_000)}\x06\x06`, `\x01\x01\0\x01\x01\x0e${S("office")}${B("kept")}`],
  ]);
  const holder = raw("dumb");
  await holder.check(t, [["CREAT blurp\nOPNBX blurp\nPUTMG!9!half", "OK!OK!"]]);
  for (const { stream } of [waiting, holder]) stream.destroy();
  await pass(0);
  t.same(await collected(await postOffice("office", "pw")), []);
  const broker = await dumb();
  await broker.open("blurp");
  t.equal(await broker.next(), undefined);
  await pass(600_000);
  await t.resolves((await dumb()).open("blurp"), "and so does an idle one");
});

t.test("limits", async (t) => {
  const { raw, logged, jmp, sbbp, sttp, dumb, cmep, postOffice } = await withClients(t, {
    messageBytes: 1000,
    letters: 2,
    connections: 13,
  });
  const [json, guest, broker, peer, office] = [
    await jmp("K1ABC"),
    sttp(),
    await dumb(),
    await cmep("K1ABC"),
    await postOffice("office", "pw"),
  ];
  const [fits, long] = [1000, 1001].map((size) => "x".repeat(size));
  await Promise.all([guest.register(), broker.create("blurp"), broker.open("blurp")]);
  await t.rejects(json.send({ type: "B", to: "ALL", subject: "", text: long }), { code: "2 (no memory)" });
  await t.rejects(sbbp(1).post(0, "s", long), { code: 0x40 });
  await t.rejects(guest.post("0", "s", long), /may have 1000 bytes/);
  await t.rejects(peer.send({ to: "K1ABC", body: long }), /may have 1000 bytes/);
  await Promise.all([broker.put(fits), broker.put("")]);
  await t.rejects(broker.put("x"), { code: "NOSPC" });
  t.same(await office.send(["blurp", "office"], fits), ["blurp"]);
  const endless = "x".repeat(200_000);
  const refusals = [
    ["jmp", `K1ABC\r{${endless}`, /2 \(no memory\)"\}\r$/],
    ["sbbp", endless, /^ERRORENC\xfe@\xff$/],
    ["sttp", endless, /^\d+ERROR/],
    ["dumb", "PUTMG!99999999999!", /^ER:NOSPC$/],
    ["cmep", endless, /ERR 400 .*too long\n$/],
    ["postoffice", `\0${S("K1ABC")}${md5("")}\x04${I(1)}${S("a")}${I(2 ** 31 - 1)}`, /\na$|a$/],
  ];
  for (const [protocol, text, wanted] of refusals) {
    const flooder = raw(protocol, protocol === "postoffice" ? { call: "K1ABC" } : {});
    t.match(await flooder.ask(text, wanted), wanted, protocol);
    t.same([await flooder.ask(""), flooder.isClosed], ["", true]);
  }
  const crowd = Array.from({ length: 8 }, () => raw("jmp"));
  t.same(await Promise.all(crowd.map((each) => each.ask(""))), [...Array(7).fill("Callsign: "), ""]);
  t.same(logged, ["the mailbox is refusing callers: it has 13 connections"]);
});

t.test("CMEP's replies interleave, the higher priority first", async (t) => {
  const { cmep } = await withClients(t);
  const client = await cmep("K1ABC");
  const id = await client.send({ to: "K1ABC", body: "a line\n".repeat(5000) });
  const finished = [];
  await Promise.all(
    [0, 9, 4].map((priority) => client.read(id, priority).then(({ body }) => finished.push([priority, body.length]))),
  );
  t.same(
    finished,
    [9, 4, 0].map((priority) => [priority, 35_000]),
  );
});

t.test("no input breaks a session", async (t) => {
  const { raw, logged, pass } = await benchMailbox(t, { idleSeconds: 5 });
  const words = {
    jmp: [
      '{"cmd":"list"',
      '{"cmd":"read"',
      '{"cmd":"send","from":"K1ABC","subject":"","text":"","type":"P"',
      ',"id":',
      ',"to":',
      ',"offset":',
      ',"before":',
      ',"status":',
      '"constructor"',
      "999999999999999",
      "1",
      "null",
      "}\r",
      "\r",
      "L ",
      "S ",
      "R ",
      "L> ",
      "SB ",
      "/EX\r",
    ],
    sbbp: [
      "GET_MSGS",
      "POST_MSG",
      "DELT_MSG",
      "CREATE_B",
      "\xfe0",
      "\xfe1",
      "\xfe",
      "\xfd1",
      "\xfc",
      "9".repeat(30),
      "\xff",
    ],
    sttp: [
      "GET",
      "LIST",
      "ADD",
      "REMOVE",
      "POST",
      "DELETE",
      "COUNT",
      "LOAD",
      "\x030\x030\x030\x03",
      "\x03",
      "0",
      "\f",
      "USERS",
      "\x04OK",
    ],
    dumb: ["CREAT ", "OPNBX ", "PUTMG!", "NXTMG", "DELBX ", "K1ABC", "a..b,c", "3!", "!", "\n"],
    postoffice: [
      `\0${S("K1ABC")}${md5("")}`,
      "\x01",
      "\x03",
      "\x04",
      "\x05",
      "\x06",
      "\x07",
      "\x08",
      I(0),
      I(1),
      I(-1),
      S("K1ABC"),
      S("\xed\xa0\x80"),
    ],
    cmep: [
      "HLO a/1\n",
      "MSG Mail.list a 1\n",
      "MSG Mail.send  1\n",
      "MSG Mail.read a 1\n",
      "1:id int=",
      "1:offset int=",
      "1:to str=",
      "1:body str\n",
      "-",
      "9".repeat(15),
      "1 ",
      "\n",
      "1.\n",
    ],
  };
  for (const protocol of PROTOCOL_NAMES) {
    const piece = fc.oneof(
      { weight: 9, arbitrary: fc.constantFrom(...words[protocol]) },
      fc.string({ unit: "binary-ascii", maxLength: 3 }),
    );
    for (const pieces of await fc.sample(fc.array(piece, { maxLength: 60, size: "max" }), { seed: 3, numRuns: 150 })) {
      const peer = raw(protocol, { call: "K1ABC" });
      peer.stream.end(Buffer.from(pieces.join(""), "latin1"));
      while (!peer.isClosed) await pass(1000);
    }
  }
  t.same(logged, []);
  await fc.assert(
    fc.property(fc.string({ unit: "grapheme" }), (name) => decodeString(encodeString(name).subarray(2)) === name),
    { seed: 3 },
  );
  t.same(encodeString("😀").toString("hex"), "0006eda0bdedb880", "as Java's writeUTF gives it");
  const part = fc.constantFrom("jmp", "+ax25", "://", "a", ":", "@", "/", "%", "%41", "[::1]", "80");
  for (const parts of await fc.sample(fc.array(part), { seed: 3, numRuns: 500 })) {
    try {
      parseMailUrl(`jmp://${parts.join("")}`);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
    }
  }
});

t.test("a name with a zero in it does not pass for the name before the zero", async (t) => {
  const { mailbox } = await benchMailbox(t);
  mailbox.users.add("ann", "open");
  t.same([mailbox.users.find("ann").name, mailbox.users.find("ann\0x")], ["ann", undefined]);
});

t.test("work that fails inside other work undoes only itself", async (t) => {
  const { database, users } = (await benchMailbox(t)).mailbox;
  database.atomically(() => {
    users.add("kept", "open");
    database.ifPossible(() => ["undone", "kept"].map((name) => users.add(name, "open")));
  });
  t.throws(() => database.atomically(() => ["lost", "kept"].map((name) => users.add(name, "open"))), /taken/);
  t.same(
    ["kept", "undone", "lost"].map((name) => users.find(name)?.name),
    ["kept", undefined, undefined],
  );
});
