// What the mailbox's operator can do: list, delete, and get out of trouble with the disk.

import { readFileSync, writeFileSync } from "node:fs";
import t from "tap";
import { JmpClient } from "../../../host/api/index.js";
import { Random } from "../../../host/base/random.js";
import { keepHouse } from "../../../host/mailbox/housekeeping.js";
import { Mailbox } from "../../../host/mailbox/store/mailbox.js";
import { SimulatedClock } from "../../../host/sim/simulated-clock.js";
import { mailboxWords, newDatabase, portsOf, startMailbox } from "../../support/mailbox.js";
import { onSmallDisk } from "../../support/namespaces.js";
import { FERRITE, ferrite, judge, scratch } from "../../support/programs.js";

const DAY_MS = 86_400_000;
const draft = (text) => ({ subject: Buffer.from("s"), body: Buffer.from(text) });

t.test("messages and users are listed and deleted while the mailbox runs", { timeout: 100_000 }, async (t) => {
  const db = newDatabase();
  const server = await startMailbox(t, db);
  const run = (...words) => ferrite(["mailbox", ...words, "--db", db]);
  const client = await JmpClient.open(await server.dial("jmp"), { call: "K1ABC" });
  await client.send({ type: "B", to: "ALL", subject: "Spam\x1b[2J", text: "Buy\n" });
  await client.send({ type: "P", to: "W1AW", subject: "Hello", text: "Hi\n" });
  t.match(run("list").lines, [/^ +1 bulletin .* K1ABC > ALL: Spam<0x1b>/, /^ +2 letter .* K1ABC > W1AW: Hello$/]);
  t.match(
    run("list", "--user", "w1aw", "--json").lines.map((line) => JSON.parse(line)),
    [{ id: 2, size: 3 }],
  );
  t.equal(run("show", 2).stdout, "From: K1ABC\nTo: W1AW\nSubject: Hello\n\nHi\n");
  t.match(run("users").lines, [/^K1ABC +call, 0 letters$/, /^W1AW +call, 1 letter$/]);
  t.match(run("delete", 1, 9), { status: 1, stderr: /no message 9, so nothing was deleted/ });
  t.match(run("delete", 1), { status: 0 });
  t.match(run("delete-user", "W1AW"), { status: 1, stderr: /has 1 letter; add --letters/ });
  t.match(run("delete-user", "W1AW", "--letters"), { status: 0 });
  t.same(await client.list(), []);
  t.match(ferrite(mailboxWords(db), { timeout: 30_000 }), { status: 1, stderr: /another mailbox/ });
  t.match(ferrite(["mailbox", "password", "--db", newDatabase(), "N0CALL"], { input: "x\n" }).stderr, /did not exist/);
});

t.test("old bulletins expire, and mistyped callsigns are forgotten", async (t) => {
  const mailbox = await Mailbox.open(newDatabase());
  t.teardown(() => mailbox.close());
  const [user] = ["K1ABC", "HELP", "W1AW"].map((name) => mailbox.users.forCall(name));
  mailbox.database.atomically(() => {
    for (let n = 0; n < 120; n++) mailbox.send(user, n === 0 ? "letter" : "bulletin", "K1ABC", draft("x"));
  });
  const [clock, startMs] = [new SimulatedClock(new Random(1)), Date.now()];
  keepHouse(mailbox, { after: (...given) => clock.after(...given), nowMs: () => startMs + clock.nowMs() }, 7);
  const count = () => [...mailbox.listings.everything()].length;
  clock.run(6.9 * DAY_MS);
  t.equal(count(), 120);
  clock.run(0.2 * DAY_MS);
  t.equal(count(), 1);
  t.same(
    mailbox.users.all().map(({ name }) => name),
    ["K1ABC", "W1AW"],
  );
});

t.test("a full disk can be cleared, and a full or read-only one exported", { timeout: 200_000 }, async (t) => {
  const { folder, start, beside } = onSmallDisk(t, 2048);
  const db = `${folder}/mail.db`;
  const server = await portsOf(start(process.execPath, FERRITE, ...mailboxWords(db)));
  const client = await JmpClient.open(await server.dial("jmp"), { call: "K1ABC" });
  const send = () => client.send({ type: "P", to: "W1AW", subject: "s", text: "x".repeat(20_000) });
  let count = 0;
  while (await send().catch(() => false)) count++;
  t.ok(count >= 60, `${count} letters of 20 KB on a disk of 2 MB`);
  await t.resolves(JmpClient.open(await server.dial("jmp"), { call: "N1NEW" }), "a new callsign can log in");
  judge(...beside("sh", "-c", `cat /dev/zero >${folder}/other; true`));
  for (let id = 1; id <= 30; id++) await client.kill(id);
  const exported = (path) =>
    judge(...beside(process.execPath, FERRITE, "mailbox", "export", "--db", path)).match(/^From /gm).length;
  t.equal(exported(db), count - 30);
  judge(...beside("rm", `${folder}/other`));
  await t.resolves(send());
  const backup = scratch("backup");
  judge(
    ...beside(
      "sh",
      "-c",
      `mkdir ${backup} && mount -t tmpfs backup ${backup} && cp ${db} ${db}-wal ${backup} && mount -o remount,ro ${backup}`,
    ),
  );
  t.equal(exported(`${backup}/mail.db`), count - 29);
});

t.test("an export goes past a damaged page, and names what it lost", async (t) => {
  const db = newDatabase();
  const mailbox = await Mailbox.open(db);
  const user = mailbox.users.forCall("K1ABC");
  for (let n = 1; n <= 40; n++) mailbox.send(user, "letter", "W1AW", draft(`letter ${n} `.repeat(1000)));
  mailbox.close();
  const bytes = readFileSync(db);
  const page = 4096 * Math.floor(bytes.indexOf("letter 20 ".repeat(400)) / 4096);
  writeFileSync(db, bytes.fill(0, page, page + 4096));
  const result = ferrite(["mailbox", "export", "--db", db, "-o", scratch("rescued.mbox")]);
  t.match(result, { status: 1, stderr: /message 20 is damaged.*exported 39 messages.*\.db is damaged/s });
  t.equal(readFileSync(scratch("rescued.mbox"), "utf8").match(/^From /gm).length, 39);
});
