// The mailbox as a program, through its typed clients on loopback.

import { statSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { CmepClient, DumbClient, JmpClient, PostOfficeClient, SbbpClient, SttpClient } from "../../host/api/index.js";
import { Random } from "../../host/base/random.js";
import { Mailbox } from "../../host/mailbox/store/mailbox.js";
import { newDatabase, startMailbox } from "../support/mailbox.js";
import { peakMb, withTeardown } from "../support/programs.js";

const TEXT = "The quick brown fox jumps over the lazy dog. ".repeat(10);
const percentile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))].toFixed(1);

/** A third are letters among 1000 callsigns. The rest are bulletins, half on board 0 and half on 100 others. */
async function filled(count) {
  const db = newDatabase();
  const mailbox = await Mailbox.open(db);
  const random = new Random(1);
  mailbox.database.atomically(() => {
    const users = Array.from({ length: 1000 }, (_, n) => mailbox.users.add(`K${n}A`, "call"));
    const boards = [
      mailbox.boards.find("0"),
      ...users.slice(0, 100).map((user, n) => mailbox.boards.add(`${n + 1}`, user, false)),
    ];
    for (let n = 0; n < count; n++) {
      const [from, to] = [users[random.integer(1000)], users[random.integer(1000)]];
      const draft = { subject: Buffer.from(`Message number ${n}`), body: Buffer.from(TEXT) };
      if (n % 3 === 0) mailbox.messages.deliver(from, to, draft);
      else if (n % 3 === 1) mailbox.messages.post(from, boards[0], { ...draft, topic: `T${random.integer(50)}` });
      else mailbox.messages.post(from, boards[1 + random.integer(100)], draft);
    }
  });
  mailbox.close();
  return db;
}

async function timed(action) {
  const times = [];
  for (let n = 0; n < 100; n++) {
    const start = performance.now();
    await action(n);
    times.push(performance.now() - start);
  }
  return `${percentile(times, 0.5)} (${percentile(times, 0.95)})`;
}

async function requestTimes(t, db, count) {
  const server = await startMailbox(t, db);
  const jmp = await JmpClient.open(await server.dial("jmp"), { call: "K7A" });
  const [sbbp, sttp] = [new SbbpClient(await server.dial("sbbp"), 1), new SttpClient(await server.dial("sttp"))];
  const cmep = await CmepClient.open(await server.dial("cmep"));
  await Promise.all([sttp.register(), cmep.logIn("K7A")]);
  const random = new Random(2);
  const onBoardZero = () => 3 * random.integer(count / 3 - 1) + 2;
  const peer = new DatabaseSync(db, { readOnly: true });
  const recent = String(peer.prepare("SELECT timeMs FROM messages WHERE id = ?").get(count - 150).timeMs);
  const actions = {
    "JMP status": () => jmp.status(),
    "JMP list, newest 500": () => jmp.list(),
    "JMP list, 20 of a topic": () => jmp.list({ to: "T7", maxitems: 20 }),
    "JMP list, 20 letters": () => jmp.list({ type: "P", maxitems: 20 }),
    "JMP list, 20 from a callsign": () => jmp.list({ from: "K9A", maxitems: 20 }),
    "JMP list, a word in no subject": () => jmp.list({ subject: "absent" }),
    "JMP list, 20 with a common word": () => jmp.list({ subject: "number", maxitems: 20 }),
    "JMP list, two letters in no subject": () => jmp.list({ subject: "zz" }),
    "JMP read": () => jmp.read(onBoardZero()),
    "JMP send": () => jmp.send({ type: "P", to: "K8A", subject: "s", text: TEXT }),
    "SBBP count of new": () => sbbp.countNew(0),
    "SBBP read": () => sbbp.messages(0, { ids: [onBoardZero()] }),
    "STTP get, 50 new": () => sttp.get("0", { since: recent }),
    "CMEP list, 100": () => cmep.list(),
    "CMEP read": () => cmep.read(onBoardZero()),
    "SQLite alone, newest 500": () => peer.prepare("SELECT * FROM messages ORDER BY id DESC LIMIT 500").all(),
  };
  const times = {};
  for (const [name, action] of Object.entries(actions)) times[name] = await timed(action);
  return { ...times, "File, MB": Math.round(statSync(db).size / 1e6), "Peak memory, MB": peakMb(server) };
}

/** Each returns a round: storing a message, and reading one. */
const CLIENTS = {
  jmp: async (stream, n) => {
    const client = await JmpClient.open(stream, { call: `K${n}A` });
    return async () => client.read(await client.send({ type: "P", to: `K${n}A`, subject: "s", text: TEXT }));
  },
  sbbp: async (stream, n) => {
    const client = new SbbpClient(stream, n);
    await client.createBoard(1000 + n);
    return () => client.post(1000 + n, "s", TEXT).then(() => client.messages(1000 + n, { newOnly: true }));
  },
  sttp: async (stream, n) => {
    const client = new SttpClient(stream);
    await client.register();
    await client.add(`g${n}`);
    return () => client.post(`g${n}`, "s", TEXT).then(() => client.get(`g${n}`, { since: client.timestamp }));
  },
  dumb: async (stream, n) => {
    const client = await DumbClient.open(stream);
    await Promise.all([client.create(`blurp${n}`), client.open(`blurp${n}`)]);
    return () => client.put(TEXT).then(() => client.next());
  },
  postoffice: async (stream, n) => {
    const client = new PostOfficeClient(stream);
    await Promise.all([client.create(`p.${n}`, "pw"), client.checkOut(`p.${n}`, "pw")]);
    return () => client.send([`p.${n}`], TEXT).then(() => client.receive(() => true));
  },
  cmep: async (stream, n) => {
    const client = await CmepClient.open(stream);
    await client.logIn(`K${n}A`);
    return async () => client.read(await client.send({ to: `K${n}A`, body: TEXT }));
  },
};

async function crowd(t, db, report) {
  const server = await startMailbox(t, db);
  const kinds = Object.entries(CLIENTS);
  const [times, startMs] = [[], performance.now()];
  const rounds = await Promise.all(
    Array.from({ length: 500 }, async (_, n) => kinds[n % 6][1](await server.dial(kinds[n % 6][0]), n)),
  );
  const readyMs = performance.now();
  await Promise.all(
    rounds.map(async (round) => {
      for (let n = 0; n < 20; n++) {
        const start = performance.now();
        await round();
        times.push(performance.now() - start);
      }
    }),
  );
  report.table("Clients", "All logged in, s", "Rounds a second", "A round, ms", "Peak memory, MB");
  const perSecond = Math.round((1000 * times.length) / (performance.now() - readyMs));
  report.row(
    500,
    ((readyMs - startMs) / 1000).toFixed(1),
    perSecond,
    `${percentile(times, 0.5)} (${percentile(times, 0.95)})`,
    peakMb(server),
  );
}

export async function mailboxSpeed(report) {
  const [small, large] = [await filled(100_000), await filled(1_000_000)];
  const columns = [
    await withTeardown((t) => requestTimes(t, small, 100_000)),
    await withTeardown((t) => requestTimes(t, large, 1_000_000)),
  ];
  report.table("Request", "100,000 messages", "1,000,000");
  for (const name of Object.keys(columns[0])) report.row(name, ...columns.map((column) => column[name]));
  await withTeardown((t) => crowd(t, small, report));
}
