import { readdirSync, readFileSync, rmSync } from "node:fs";
import { gzipSync } from "node:zlib";
import t from "tap";
import { Failure } from "../../../host/base/errors.js";
import { Random } from "../../../host/base/random.js";
import { Bftp } from "../../../host/hf/annex-f/bftp.js";
import { emitCftp, parseCftp } from "../../../host/hf/mail/cftp-file.js";
import { serveMail } from "../../../host/hf/mail/gateway.js";
import { collectMail } from "../../../host/hf/mail/hfpop-client.js";
import { HfpopSession } from "../../../host/hf/mail/hfpop-session.js";
import { Hmtp } from "../../../host/hf/mail/hmtp.js";
import { HmtpSession } from "../../../host/hf/mail/hmtp-session.js";
import { Spool } from "../../../host/hf/mail/spool.js";
import { serveMessages } from "../../../host/hf/receivers.js";
import { Sap } from "../../../host/hf/sis/sap.js";
import { A, B, ROUGH, subnets } from "../../support/hf-subnet.js";
import { judge, scratch } from "../../support/programs.js";

let count = 0;
const letter = (n, lines = 150) =>
  Buffer.from(
    `Subject: ${n}\r\n\r\n.\r\n..\r\nEHLO x\r\n250 OK\r\n\xe9\r\n${[...Array(lines).keys()].map((line) => `${new Random(n + line).bytes(30).toString("hex")}\r\n`).join("")}`,
    "latin1",
  );

/** Gateways for a.test and b.test, each with one user. `mails` wait in their spools at the start. */
function gateways(options, settings = {}, mails = [[], []]) {
  const net = subnets(options);
  const ends = [net.a, net.b].map((subnet, at) => {
    const [folder, own, other] = [scratch(`spool${count++}`), "ab"[at], "ba"[at]];
    const spool = new Spool(folder, () => {});
    for (const [n, mail] of mails[at].entries())
      spool.put(
        `m${n}`,
        { from: `${own}@${own}.test`, to: mail.to ?? [`${other}@${other}.test`], acceptedMs: net.clock.nowMs() },
        mail.message,
      );
    const end = {
      folder,
      start: async () =>
        Object.assign(end, {
          stop: await serveMail(subnet, {
            spool: folder,
            domains: [`${own}.test`],
            users: { [own]: "tanstaaf" },
            routes: { [`${other}.test`]: [B, A][at], "nowhere.test": [B, A][at] },
            ...settings,
          }),
        }),
      box: () => spool.box(own).map((path) => readFileSync(path)),
    };
    return end;
  });
  return { ...net, ends, isQuiet: () => ends.every(({ folder }) => readdirSync(`${folder}/queue`).length === 0) };
}

async function untilQuiet({ run, isQuiet }) {
  for (let n = 0; n < 2000 && !isQuiet(); n++) await run(20);
}

for (const protocol of ["cftp", "hmtp"]) {
  t.test(`${protocol}: mail crosses both ways at once, once and whole, while gateways and nodes restart`, async (t) => {
    for (let seed = 1; seed <= 4; seed++) {
      const random = new Random(seed);
      const mails = [0, 1].map((at) => [0, 1, 2].map((n) => ({ message: letter(1000 * at + n, 100 * n) })));
      const net = gateways({ ...ROUGH, seed, rateBps: 2400 }, { protocol }, mails);
      for (const end of net.ends) await end.start();
      for (let n = 0; n < 8; n++) {
        const [end, node] = [net.ends[n % 2], net.network.nodes[random.uint32() % 2]];
        await net.run(60 * random.uniform());
        if (n % 4 === 3) node.powerOff();
        else await end.stop();
        await net.run(20 * random.uniform());
        if (n % 4 === 3) node.powerOn();
        else await end.start();
      }
      await untilQuiet(net);
      const copies = ({ message }, box) =>
        box.filter((stored) => stored.subarray(-message.length).equals(message)).length;
      for (const [at, end] of net.ends.entries())
        t.same(
          [end.box().length, ...mails[1 - at].map((mail) => copies(mail, end.box()))],
          [3, 1, 1, 1],
          `seed ${seed}`,
        );
    }
  });

  t.test(`${protocol}: what cannot be delivered is bounced`, async (t) => {
    const mails = [
      { to: ["x@nowhere.test", "b@b.test"], message: letter(1, 0) },
      { message: Buffer.from(`Subject: big\r\n\r\n${"0123456789\r\n".repeat(6000)}`) },
    ];
    const net = gateways({}, { protocol, max_size: 0.01, lifetime: 0.05 }, [mails, []]);
    await net.ends[0].start();
    await serveMail(net.b, { spool: net.ends[1].folder, domains: ["b.test"], users: { b: "x" }, max_size: 0.01 });
    await untilQuiet(net);
    t.match(net.ends[0].box().map(String), [
      /Return-Path: <>.*x@nowhere.test: .*(not relay|550).*Subject: 1/s,
      /larger than.*Subject: big/s,
    ]);
    t.equal(net.ends[1].box().length, 1);
    const lonely = gateways({}, { protocol, lifetime: 0.01 }, [[mails[0]], []]);
    await lonely.ends[0].start();
    await untilQuiet(lonely);
    t.match(String(lonely.ends[0].box()), /no client is bound.*Status: 4.4.7/s);
  });
}

t.test("mail that cannot be stored is not acknowledged", async (t) => {
  const { a, ends, settled } = gateways();
  await ends[1].start();
  rmSync(`${ends[1].folder}/queue`, { recursive: true });
  const mail = { from: "a@a.test", to: ["b@b.test"], message: letter(1, 0) };
  t.match(await settled(new Hmtp(await Sap.open(a, { sap: 3 }), "MAIL").send(B, mail, 60_000)), [
    { isPermanent: false, why: /^451/ },
  ]);
  await t.rejects(
    settled(
      new Bftp(await Sap.open(a, { sap: 12 }), { edition: 1, ackMs: 60_000 }).send(
        B,
        { name: "M", content: emitCftp("M", mail) },
        0,
      ),
    ),
    /did not acknowledge/,
  );
});

t.test("gunzip opens a CFTP file, and a bomb is not opened", async (t) => {
  const file = emitCftp("M1", {
    from: "",
    to: ["b@b.test", "c@b.test"],
    message: Buffer.from("Subject: t\r\n\r\n.dot\n"),
  });
  t.equal(judge("gunzip", [], { input: file }), "M1\n,b@b.test,c@b.test\n24\nSubject: t\r\n\r\n..dot\r\n.\r\n");
  const bomb = parseCftp(
    gzipSync(Buffer.concat([Buffer.from("M\na@a.test,b@b.test\n50000000\n"), Buffer.alloc(50_000_000)])),
    100_000,
  );
  t.same([bomb.isTooLarge, bomb.message.length < 30_000], [true, true]);
});

t.test("HFPOP collects a maildrop, and deletes only what came whole", async (t) => {
  const net = gateways(ROUGH, {}, [[{ message: letter(1) }, { message: letter(2, 0) }], []]);
  for (const end of net.ends) await end.start();
  await untilQuiet(net);
  await net.ends[0].stop();
  const [sap, waiting, stored] = [await Sap.open(net.a, { sap: 4 }), net.ends[1].box(), []];
  const collect = (more) =>
    net.settled(
      collectMail(sap, {
        node: B,
        user: "b",
        secret: "tanstaaf",
        maxBytes: 1e6,
        store: (message) => stored.push(message),
        ...more,
      }),
    );
  await t.rejects(collect({ secret: "wrong" }), /permission denied/);
  let long = 0;
  net.a.drops = ({ length }) => length > 2000 && ++long === 2;
  await t.rejects(collect(), /lost on the way/);
  t.same(await collect({ maxBytes: 1000, keeps: true, store: () => {} }), { collected: 1, left: 1 });
  t.same([await collect(), stored, net.ends[1].box()], [{ collected: 2, left: 0 }, waiting, []]);
});

t.test("the annex's examples of HFPOP and of an acknowledged message", async (t) => {
  const box = () => [scratch("one", "A: 1\r\n\r\n.x\r\ny\r\n"), scratch("two", "B: 2\r\n\r\nz\r\n")];
  const session = new HfpopSession(
    { secretOf: () => "tanstaaf", box, isLocked: () => false },
    "<1896.697170952@dbc.mtview.ca.us>",
  );
  const dialogue = [
    ["LIST", "-ERR log in first"],
    ["APOP mrose c4c9334bac560ecc979e58001b3e22fb", "+OK 2 messages|1 15|2 11|."],
    ["TOP 1", "+OK 15 octets|A: 1||..x|.|+OK 11 octets|B: 2||z|."],
    ["top 2 0", "+OK 11 octets|B: 2||."],
    ["DELE 1", "+OK"],
    ["STAT", "+OK 1 11"],
    ["LIST 1", "-ERR no such message"],
    ["UIDL 2", "+OK 2 two"],
    ["RSET", "+OK"],
    ["LIST 1", "+OK 1 15"],
  ];
  for (const [line, reply] of dialogue)
    t.equal([...session.replies(line)].join(""), `${reply}|`.replaceAll("|", "\r\n"));

  const { a, b, run } = subnets();
  const [sap, replies] = [await Sap.open(a, { sap: 1 }), []];
  await serveMessages(b, { users: ["user2", "user4"] });
  sap.on("data", ({ data }) => replies.push(...data.toString().match(/^\d+/gm)));
  sap.send(
    B,
    Buffer.from(
      "EHLO <node>\r\nSEND FROM:<user1>\r\nRCPT TO:<user2>\r\nRCPT TO:<user3>\r\nRCPT TO: <user4>\r\nDATA\r\nBlah \x1b[2J\r\n.\r\nQUIT\r\n",
    ),
  );
  await run(60);
  t.same(
    [replies.join(), b.logged.at(-1)],
    ["250,250,250,250,550,250,250,250", "From user1 at 1.0.0.1 to user2, user4\nBlah <0x1b>[2J\n"],
  );
});

t.test("random input gets only well-formed replies", async (t) => {
  const random = new Random(7);
  const words = [
    "EHLO ",
    "MAIL FROM:<",
    "RCPT TO:<",
    "DATA",
    ".",
    "a@b>",
    "\r\n",
    "\r\n",
    "\n",
    ",",
    "RETR ",
    "TOP ",
    "DELE ",
    "APOP ",
    "1",
    " ",
    "\x1b",
    "\xff",
  ];
  const replies = [];
  for (let n = 0; n < 2000; n++) {
    const input = Buffer.from([...random.bytes(40)].map((byte) => words[byte % words.length]).join(""), "latin1");
    const pop = new HfpopSession({ secretOf: () => "x", box: () => [], isLocked: () => false }, "<t>");
    const hmtp = new HmtpSession("MAIL", { maxBytes: 50, takes: () => true, accept: () => {} }, A);
    replies.push(
      ...input
        .toString("latin1")
        .split(/(?<=\n)/)
        .flatMap((line) => hmtp.handleLine(line)),
    );
    for (const line of ["USER a", `PASS ${"xy"[n % 2]}`, ...String(input).split("\n")])
      replies.push(...[...pop.replies(line)].map((reply) => reply.split("\r\n")[0]));
    try {
      parseCftp(n % 2 ? gzipSync(input) : input, 100);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
    }
  }
  t.same(
    replies.filter((reply) => !/^(\d{3}|\+OK|-ERR)[ -~]*$/.test(reply)),
    [],
  );
});
