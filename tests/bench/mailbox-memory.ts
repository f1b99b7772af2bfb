// The mailbox with every connection that it allows given its worst input at once. No client reads a reply.

import { readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { JmpClient } from "../../host/api/index.js";
import { DEFAULT_LIMITS } from "../../host/mailbox/model.js";
import { Mailbox } from "../../host/mailbox/store/mailbox.js";
import { digestOf, hashOf } from "../../host/mailbox/store/users.js";
import { I, latin1, md5, newDatabase, S, startMailbox } from "../support/mailbox.js";
import { peakMb, withTeardown } from "../support/programs.js";

const { connections, messageBytes } = DEFAULT_LIMITS;
const [LONG, SHORT] = [40, 19_960];
const SETTLED_MS = 3000;
const priorities = (text) => Array.from({ length: 10 }, (_, n) => text(n)).join("");
const LOG_IN = "HLO a/1\nMSG Security.Auth.login a 0\n0:user str=K1A\n0.\n";
const checkOut = (n) => `\x00${S(`box${n}`)}${md5("")}`;

/** Each is a protocol and what is sent; a function gives what connection n sends first. */
const CASES = {
  "JMP: an endless line": ["jmp", `K1A\r{"text":"${"x".repeat(6 * messageBytes)}`],
  "JMP: a long line, then silence": ["jmp", `K1A\r{"cmd":"status","a":"${"x".repeat(5 * messageBytes)}"}\r`],
  "JMP: long lists": ["jmp", 'K1A\r{"cmd":"list","maxitems":20000}\r'],
  "The prompt: an endless letter": ["jmp", `K1A\rS K2A\rs\r${`${"x".repeat(250)}\r`.repeat(1000)}`],
  "The prompt: long messages": ["jmp", `K1A\r${"R 1 2 3 4 5 6 7 8 9 10\r".repeat(2)}`],
  "SBBP: an endless frame": ["sbbp", "\xfe".repeat(messageBytes)],
  "SBBP: a whole board": ["sbbp", "GET_MSGS\xfe0\xfe1\xfe\xfe0\xfe0\xff"],
  "STTP: an 8 MiB response": ["sttp", "GET\x03guest\x030\x030\x030\x04"],
  "DUMB: an unfinished message": ["dumb", `PUTMG!${messageBytes}!${"x".repeat(messageBytes - 1)}`],
  "PostOffice: 256 names and an unfinished letter": [
    "postoffice",
    `\x04${I(256)}${`\x03\xe8${"x".repeat(1000)}`.repeat(256)}${I(messageBytes)}${"x".repeat(messageBytes - 1)}`,
    checkOut,
  ],
  "CMEP: empty lines at ten priorities": ["cmep", priorities((n) => `MSG Mail.send a ${n}\n${`${n}\n`.repeat(4000)}`)],
  "CMEP: long messages at ten priorities": [
    "cmep",
    LOG_IN + priorities((n) => `MSG Mail.send a ${n}\n${n} ${"x".repeat(messageBytes / 2.5)}\n`),
  ],
  "CMEP: long replies": ["cmep", LOG_IN + "MSG Mail.read a 0\n0:id int=1\n0.\n".repeat(30)],
};

async function filled() {
  const db = newDatabase();
  const mailbox = await Mailbox.open(db);
  const hash = await hashOf(digestOf(""));
  mailbox.database.atomically(() => {
    const [user, board] = [mailbox.users.add("guest", "guest"), mailbox.boards.find("0")];
    for (let n = 0; n < connections; n++) mailbox.users.add(`box${n}`, "account", hash);
    for (let n = 0; n < LONG + SHORT; n++)
      mailbox.messages.post(user, board, {
        subject: Buffer.alloc(1024, n % 2 ? "s" : 1),
        body: Buffer.alloc(n < LONG ? messageBytes : 1, `${"x".repeat(60)}\n`),
      });
  });
  mailbox.close();
  return db;
}

async function untilIdle({ child }) {
  const ticks = () =>
    readFileSync(`/proc/${child.pid}/stat`, "utf8")
      .split(" ")
      .slice(13, 15)
      .reduce((sum, each) => sum + Number(each), 0);
  for (let before = -100; ticks() - before > 30; await setTimeout(SETTLED_MS)) before = ticks();
}

async function worst(t, db, inputs) {
  const server = await startMailbox(t, db);
  const sockets = [];
  t.teardown(() => sockets.map((socket) => socket.destroy()));
  for (let n = 0; n < connections - 1; n++) sockets.push((await server.dial(inputs[n % inputs.length][0])).pause());
  for (const [n, socket] of sockets.entries()) {
    const [, bytes, first = () => ""] = inputs[n % inputs.length];
    for (const part of [latin1(first(n)), bytes]) socket.write(part);
  }
  await untilIdle(server);
  const isServing = (await (await JmpClient.open(await server.dial("jmp"), { call: "K1A" })).status()).bull > 0;
  return [peakMb(server), isServing ? "yes" : "no"];
}

export async function mailboxMemory(report) {
  const db = await filled();
  const inputs = Object.entries(CASES).map(([name, [protocol, text, first]]) => [
    name,
    [[protocol, latin1(text), first]],
  ]);
  report.table(`${connections} connections`, "Peak memory, MB", "Another client is served");
  for (const [name, each] of [...inputs, ["All of these together", inputs.map(([, [input]]) => input)]])
    report.row(name, ...(await withTeardown((t) => worst(t, db, each))));
}
