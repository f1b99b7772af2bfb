// The mailbox as programs: killed, out of disk, on the air, and through its commands.

import { readFileSync, statSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import t from "tap";
import {
  CmepClient,
  DumbClient,
  JmpClient,
  PostOfficeClient,
  SbbpClient,
  SttpClient,
} from "../../../host/api/index.js";
import { liveNodes } from "../../support/hf-subnet.js";
import { mailboxWords, newDatabase, portsOf, startMailbox } from "../../support/mailbox.js";
import { onSmallDisk } from "../../support/namespaces.js";
import {
  FERRITE,
  ferrite,
  finished,
  judge,
  scratch,
  startFerrite,
  startStation,
  until,
} from "../../support/programs.js";
import { client } from "../../support/sockets.js";

/** For each protocol, a function that stores a text and resolves when that is acknowledged. */
async function writers({ dial }, box) {
  const jmp = await JmpClient.open(await dial("jmp"), { call: "K1ABC" });
  const [sbbp, sttp] = [new SbbpClient(await dial("sbbp"), 1), new SttpClient(await dial("sttp"))];
  const [dumb, cmep] = [await DumbClient.open(await dial("dumb")), await CmepClient.open(await dial("cmep"))];
  const office = new PostOfficeClient(await dial("postoffice"));
  await Promise.all([
    sttp.register(),
    dumb.create(box),
    dumb.open(box),
    cmep.logIn("K1ABC"),
    office.create(`po.${box}`, "pw"),
    office.checkOut(`po.${box}`, "pw"),
  ]);
  return [
    (text) => jmp.send({ type: "P", to: "W1AW", subject: "s", text }),
    (text) => sbbp.post(0, "s", text),
    (text) => sttp.post("0", "s", text),
    (text) => dumb.put(text),
    (text) => cmep.send({ to: "W1AW", body: text }),
    (text) =>
      office
        .send([`po.${box}`], text)
        .then((failed) => failed.length === 0 || Promise.reject(new Error("not delivered"))),
  ];
}

function storedIn(db) {
  const sqlite = new DatabaseSync(db);
  const texts = sqlite
    .prepare("SELECT body FROM bodies")
    .all()
    .map(({ body }) => String(Buffer.from(body)));
  const isSound = sqlite.prepare("PRAGMA integrity_check").get().integrity_check === "ok";
  sqlite.close();
  return { texts, isSound };
}

t.test("whatever was acknowledged survives kill -9", { timeout: 200_000 }, async (t) => {
  const db = newDatabase();
  const [acknowledged, removed, inDoubt] = [[], new Set(), new Set()];
  for (let round = 0; round < 10; round++) {
    const server = await startMailbox(t, db);
    const write = await writers(server, `round${round}`);
    const taker = new PostOfficeClient(await server.dial("postoffice"));
    const enough = acknowledged.length + 60 + 17 * round;
    const store = async (send, at) => {
      for (let n = 0; ; n++) {
        await send(`${round} ${at} ${n}`);
        if (acknowledged.push(`${round} ${at} ${n}`) === enough) server.child.kill("SIGKILL");
      }
    };
    // A letter may go once it has been confirmed, and must have gone once the next has come.
    const take = async () => {
      let last = "";
      await taker.receive(({ body }) => {
        removed.add(last);
        last = String(body);
        return inDoubt.add(last).size > 0;
      });
    };
    if (round > 0) await taker.checkOut(`po.round${round - 1}`, "pw");
    await Promise.allSettled([...write.map(store), round > 0 && take()]);
    await server.exited;
  }
  const { texts, isSound } = storedIn(db);
  const stored = new Set(texts);
  t.same([isSound, stored.size], [true, texts.length]);
  t.ok(acknowledged.length > 1000 && removed.size > 50);
  t.same(
    acknowledged.filter((text) => !stored.has(text) && !inDoubt.has(text)),
    [],
    "lost",
  );
  t.same(
    texts.filter((text) => removed.has(text)),
    [],
    "come back",
  );
});

t.test(
  "a full disk gives errors, no false acknowledgement, and mail can still be read",
  { timeout: 100_000 },
  async (t) => {
    const { folder, start, copyOut } = onSmallDisk(t, 1024);
    const server = await portsOf(start(process.execPath, FERRITE, ...mailboxWords(`${folder}/mail.db`)));
    const write = await writers(server, "blurp");
    const acknowledged = [];
    const refusals = await Promise.all(
      write.map(async (send, at) => {
        for (let n = 0; ; n++) {
          const text = `${at} ${n} `.padEnd(3000, "x");
          const error = await send(text).then(
            () => undefined,
            (cause) => cause,
          );
          if (error) return error.message;
          acknowledged.push(text);
        }
      }),
    );
    t.match(refusals, [
      /2 \(no memory\)/,
      /no room/,
      /the disk is full/,
      /no room/,
      /the disk is full/,
      /not delivered/,
    ]);
    t.match(server.stderr, /cannot write to its database: the disk is full/);
    const reader = await JmpClient.open(await server.dial("jmp"), { call: "W1AW" });
    t.equal((await reader.read((await reader.list())[0].id)).text.length, 3000);
    t.same(storedIn(`${copyOut()}/mail.db`).texts.sort(), acknowledged.sort());
  },
);

t.test("in by simulated radio, out by TCP", { timeout: 200_000 }, async (t) => {
  const sim = startFerrite(t, "sim packet --live --nodes 2 --mode g3ruh9600 --speed 10 --kiss-port 0".split(" "));
  await sim.said(/node 2: KISS/);
  const [near, far] = [...sim.stderr.matchAll(/KISS on (127.0.0.1:\d+)/g)].map(([, address]) => `tcp:${address}`);
  const doors =
    '[mailbox.jmp]\ncall = "N0BBS-1"\nservice = 2\n[mailbox.dumb]\ncall = "N0BBS-2"\n[mailbox.sbbp]\nport = 0\n[mailbox.cmep]\nport = 0';
  const file = (call, device, neighbour, more) =>
    scratch(
      `${call}.toml`,
      `call = "${call}"\ndevice = "${device}"\n[link]\nbit_rate = 9600\nneighbours = ["${neighbour}"]\n[node]\n${more}`,
    );
  const { ports } = await portsOf(
    await startStation(t, [file("N0BBS", far, "N0USR", `[mailbox]\ndb = "${newDatabase()}"\n${doors}`)]),
  );
  const station = await startStation(t, [file("N0USR", near, "N0BBS", "[rhp]\nport = 0")]);
  const rhp = ["--rhp", /RHP2 on (\S+)/.exec(station.stderr)[1]];
  const body = "By radio. ".repeat(300);
  const mail = (words, input) => finished(t, ["mail", ...words], input);
  t.match(await mail(["send", "jmp+ax25://K1ABC-7@N0BBS-1", "--bulletin", "--subject", "Hello", ...rhp], body), {
    status: 0,
    stdout: "1\n",
  });
  t.equal((await mail(["read", `sbbp://1@127.0.0.1:${ports.sbbp}/0`, 1, "--raw"])).stdout, body);
  t.match(await mail(["send", "jmp+netrom://K1ABC@N0BBS:2", "--to", "W1XYZ", ...rhp], "By NET/ROM"), { status: 0 });
  t.match(await mail(["read", `cmep://W1XYZ@127.0.0.1:${ports.cmep}`, 2]), {
    stdout: /^From: K1ABC\n.*\n\nBy NET\/ROM\n$/s,
  });
  t.match(await mail(["read", "dumb+ax25://W1XYZ@N0BBS-2", "--raw", ...rhp]), { status: 0, stdout: "By NET/ROM" });
  t.match(await finished(t, ["connect", "N0BBS-1", "--call", "W1XYZ", ...rhp], "L\nB\n"), {
    status: 0,
    stdout: /Hello W1XYZ.* 1 B\$ .* Hello\n.*73\n$/s,
  });
});

t.test("over SLEP", { timeout: 200_000 }, async (t) => {
  const [near, far] = await liveNodes(t);
  const file = scratch(
    "slep.toml",
    `[mailbox]\ndb = "${newDatabase()}"\n[mailbox.postoffice]\nsap = 11\n[mailbox.cmep]\nport = 0`,
  );
  const server = await portsOf(startFerrite(t, ["hf", "run", file, ...far]));
  await server.said(/PostOffice on SAP 11/);
  t.match(
    await finished(
      t,
      ["mail", "send", "postoffice+slep://ship:pw@1.0.0.2:11", "--create", "--to", "ship", ...near],
      "By HF",
    ),
    { status: 0 },
  );
  t.match(await finished(t, ["mail", "read", `cmep://ship:pw@127.0.0.1:${server.ports.cmep}`, 1, "--raw"]), {
    stdout: "By HF",
  });
  t.equal(await server.stop(), 0);
});

t.test("the commands", { timeout: 200_000 }, async (t) => {
  const db = newDatabase();
  const server = await startMailbox(t, db, "--log");
  const url = (name, user, path = "") => `${name}://${user}@localhost:${server.ports[name]}${path}`;
  const mail = (words, input) => finished(t, ["mail", ...words], input);
  t.match(ferrite(["mailbox", "password", "--db", db, "k1abc"], { input: "p@ss\n" }), { status: 0 });
  t.match(await mail(["list", url("jmp", "K1ABC")]), { status: 1, stderr: /K1ABC needs a password/ });
  const lists = [url("jmp", "K1ABC:p%40ss"), url("cmep", "W1AW"), url("sbbp", 4, "/8"), url("sttp", "ann:pw", "/club")];
  for (const [at, each] of lists.entries()) {
    t.match(
      await mail(
        ["send", each, "--create", "--subject", `Café ${at}`, ...(at < 2 ? ["--to", "N0ONE"] : [])],
        "From here\n\x1b[2J\n",
      ),
      { status: 0 },
    );
    const { id, subject } = JSON.parse((await mail(["list", each, "--json"])).stdout);
    t.equal(subject, `Café ${at}`);
    t.match(await mail(["read", each, id]), { stdout: /\n\nFrom here\n<0x1b>\[2J\n$/ });
    t.match(await mail(["delete", each, id]), { status: 0 });
    t.match(await mail(["read", each, id]), { status: 1, stderr: /not found|no such message|missing/ });
  }
  const bodies = [Buffer.from("From the start\n>From more\n"), Buffer.of(0, 255, 13, 10)];
  for (const [at, each] of [url("dumb", "blurp"), url("postoffice", "a.b:pw")].entries()) {
    for (const body of ["first", bodies[at]])
      await mail(["send", each, "--create", "--to", at ? "a.b" : "blurp"], body);
    t.match(await mail(["read", each, "--raw"]), { stdout: "first" });
    t.match(await mail(["list", each]), { status: 2, stderr: /cannot list/ });
  }
  t.match(
    await mail(
      ["dumb", "localhost", server.ports.dumb],
      "open\nm\nmybox\nopen\nmmybox\ncreate\nmybox\nopen\nmybox\nput\nhi!\nnext\nhelp\nquit\n",
    ),
    {
      status: 0,
      stdout:
        /open:> Error\..*not a command.*Error\. Message box 'mmybox' does not exist\..*Success! Message box 'mybox' is now open\..*> hi!\n> quit\ncreate/s,
    },
  );
  t.match(server, { stdout: /^\d{4} \d+ \w{3} 127.0.0.1 OPNBX$/m, stderr: / 127.0.0.1 ER:NEXST$/m });

  const browser = await client(t, server.ports.dumb);
  browser.write("POST / HTTP/1.1\r\n\r\nOPNBX blurp\nNXTMG\n");
  await until(() => browser.stream.destroyed, "a web page to be turned away");
  await mail(["send", lists[1], "--bulletin", "--subject", "Café\nFrom: x"], "news");
  t.match(ferrite(["mailbox", "export", "--db", db, "-o", scratch("all.mbox")]), { status: 0, stderr: /3 messages/ });
  t.match(ferrite(["mailbox", "export", "--db", db, "-o", scratch("all.mbox")]), {
    status: 1,
    stderr: /exists already/,
  });
  const python =
    "import mailbox,sys,email.header as h\nfor m in mailbox.mbox(sys.argv[1]): print(m['From'], str(h.make_header(h.decode_header(m['Subject']))).encode().hex(), m.get_payload(decode=True).hex())";
  const hex = (text) => Buffer.from(text).toString("hex");
  t.same(judge("python3", ["-c", python, scratch("all.mbox")]).split("\n"), [
    `blurp@mailbox.invalid  ${hex(">From the start\n>>From more\n")}`,
    "a.b@mailbox.invalid  00ff0d0a",
    `W1AW@mailbox.invalid ${hex("Café\nFrom: x")} ${hex("news\n")}`,
    "",
  ]);
  t.equal(await server.stop(), 0);
  t.equal(statSync(db).mode & 0o77, 0);
  t.notMatch(readFileSync(db, "latin1"), /p@ss/);

  const opening = (path) => ferrite(["mailbox", "export", "--db", path]);
  for (const [path, sql] of [
    [db, "PRAGMA user_version = 3"],
    [scratch("other.db"), "CREATE TABLE t (a)"],
  ]) {
    const sqlite = new DatabaseSync(path);
    sqlite.exec(sql);
    sqlite.close();
  }
  t.match(opening(db), { status: 1, stderr: /format 3, which needs a newer Ferrite/ });
  t.match(opening(scratch("other.db")), { status: 1, stderr: /another program's database/ });
  t.match(opening(scratch("text.db", "words ".repeat(200))), { status: 1, stderr: /not a mailbox database/ });
  t.match(opening(scratch("absent.db")), { status: 1, stderr: /no such file/ });
});
