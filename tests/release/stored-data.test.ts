import { readdirSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import t from "tap";
import { JmpClient } from "../../host/api/index.js";
import { isPassword } from "../../host/base/password.js";
import { serveMail } from "../../host/hf/mail/gateway.js";
import { Spool } from "../../host/hf/mail/spool.js";
import { COMPRESSIONS } from "../../host/packet/didadit/compression.js";
import { FileReceiver } from "../../host/packet/didadit/receiver.js";
import { FileSender } from "../../host/packet/didadit/sender.js";
import { loadStation } from "../../host/station/station-file.js";
import { A, B, subnets } from "../support/hf-subnet.js";
import { startMailbox } from "../support/mailbox.js";
import { dial, MINUTE, stations } from "../support/packet-nodes.js";
import { ferrite, finished, scratch, startFerrite } from "../support/programs.js";
import { copyOfFixture, fixture, fixtureJson, fixturePath, missing } from "./fixtures.js";

t.test("station files mean what they meant", async (t) => {
  const read = fixtureJson("stations/read.json");
  for (const [name, meaning] of Object.entries(read))
    t.hasStrict(await loadStation(fixturePath(`stations/${name}.toml`)), meaning, name);
  const hash = read["every-key-node"].rhp.users.N0CALL;
  t.same([await isPassword("sesame", hash), await isPassword("other", hash)], [true, false]);
});

t.test("a mailbox that was killed opens whole, with its passwords and its index", async (t) => {
  const db = scratch("mail.db", gunzipSync(fixture("mailbox/mail.db.gz")));
  scratch("mail.db-wal", gunzipSync(fixture("mailbox/mail.db-wal.gz")));
  const entries = (mbox) => mbox.split(/^From /m).map((entry) => entry.split("\n"));
  const exported = entries(ferrite(["mailbox", "export", "--db", db]).stdout);
  const then = entries(String(fixture("mailbox/export.mbox")));
  t.equal(exported.length, 1 + 7);
  t.same(
    then.flatMap((lines, at) => missing(lines, exported[at])),
    [],
  );

  const names = ["jmp", "sbbp", "sttp", "dumb", "postoffice"];
  const server = startFerrite(t, ["mailbox", "--db", db, ...names.flatMap((name) => [`--${name}-port`, 0])]);
  const ports = {};
  for (const name of names) [, ports[name]] = await server.said(new RegExp(`${name} on [\\d.]+:(\\d+)`, "i"));
  const mail = (verb, name, user, path = "", words = [], input = "") =>
    finished(t, ["mail", verb, `${name}://${user}@127.0.0.1:${ports[name]}${path}`, ...words], input);
  t.match(await mail("list", "jmp", "N0CALL:sesame"), { status: 0, stdout: /Grüße/ });
  t.match(await mail("list", "jmp", "N0CALL:wrong"), { status: 1 });
  t.match(await mail("list", "sbbp", "7", "/5"), { stdout: /On board five/ });
  const { id } = JSON.parse((await mail("list", "sttp", "ann", "/friends", ["--json"])).stdout);
  t.match(await mail("read", "sttp", "ann", "/friends", [id]), { stdout: /to the group/ });
  t.match(await mail("read", "dumb", "openbox"), { stdout: /in a DUMB box/ });
  t.match(await mail("read", "postoffice", "my.box:secret"), { stdout: /to myself/ });
  t.match(await mail("send", "jmp", "N1ABC", "", ["--bulletin", "--subject", "Later"], "new"), { status: 0 });
  const client = await JmpClient.open(connect(Number(ports.jmp), "127.0.0.1"), { call: "N1ABC" });
  t.match(await client.list({ subject: "tonight" }), [{ subject: "Net tonight" }]);
  await client.close();
});

t.test("boxes named like a callsign's address keep their letters, but get no more", async (t) => {
  const db = scratch("lookalikes.db", gunzipSync(fixture("mailbox/lookalikes.db.gz")));
  const { ports } = await startMailbox(t, db);
  const mail = (verb, name, user, ...words) =>
    finished(t, ["mail", verb, `${name}://${user}@127.0.0.1:${ports[name]}`, ...words], "later");
  for (const to of ["N0CALL-7", "n0call@n0bbs"]) t.match(await mail("send", "jmp", "K1ABC", "--to", to), { status: 0 });
  t.equal((await mail("list", "jmp", "N0CALL-7:sesame", "--json")).stdout.match(/K1ABC/g).length, 2);
  t.match(ferrite(["mailbox", "users", "--db", db]).lines, [
    /^N0CALL +call, 2 letters/,
    /^N0CALL@N0BBS +open, 2 letters, named like the callsign N0CALL/,
    /^N0CALL-7 +account, 2 letters, password, named like/,
  ]);
  t.match(await mail("read", "postoffice", "N0CALL-7:thief"), { stdout: /its own/ });
  t.match(await mail("read", "dumb", "N0CALL%40N0BBS"), { status: 0, stdout: /x/ });
});

t.test("a mail spool goes on where it stopped", async (t) => {
  const net = subnets();
  const folders = [copyOfFixture("spool"), scratch("far")];
  const [near, far] = folders.map((folder) => new Spool(folder, t.fail));
  const [kept] = near.box("a").map((path) => readFileSync(path, "latin1"));
  t.match(kept, /Subject: in the box\r\n\r\n\.a line with a dot\r\n$/);
  t.equal(near.nextFileId(B), 1);
  const again = Buffer.from(kept.slice(kept.indexOf("Received: from local")), "latin1");
  far.put("again", { from: "b@b.test", to: ["a@a.test"], acceptedMs: net.clock.nowMs() }, again);
  await serveMail(net.a, { spool: folders[0], domains: ["a.test"], users: { a: "x" }, routes: { "b.test": B } });
  await serveMail(net.b, { spool: folders[1], domains: ["b.test"], users: { b: "x" }, routes: { "a.test": A } });
  t.ok(await net.run(2000, () => folders.every((folder) => readdirSync(join(folder, "queue")).length === 0)));
  t.match(String(readFileSync(far.box("b")[0])), /Subject: still waiting\r\n\r\n\.a line with a dot\r\n$/);
  t.equal(near.box("a").length, 1, "a mail that it had seen is not delivered again");
});

for (const compressions of [[], ...COMPRESSIONS.map((each) => [each])]) {
  const kind = compressions[0]?.name ?? "plain";
  t.test(`a partial DIDADIT file is resumed: ${kind}`, async (t) => {
    const [folder, data] = [copyOfFixture(`didadit/${kind}`), fixture("didadit/log.txt")];
    const had = readFileSync(join(folder, readdirSync(folder)[0])).length;
    const { clock, nodes } = stations(2);
    nodes[1].stack.listen({ call: "N2", accept: (link) => new FileReceiver(clock, link, folder, 1e6) });
    const sender = new FileSender(clock, dial(nodes[0], "N2").connection, { name: "log.txt", data }, compressions);
    sender.on("started", ({ offset }) => t.equal(offset, had));
    clock.run(10 * MINUTE);
    t.same([readdirSync(folder), readFileSync(join(folder, "log.txt"))], [["log.txt"], data]);
  });
}
