// Two live stations with every server open, under clients that misbehave.

import { once } from "node:events";
import { readdirSync } from "node:fs";
import { connect } from "node:net";
import { Duplex } from "node:stream";
import { setTimeout } from "node:timers/promises";
import { Random } from "../../host/base/random.js";
import { JmpClient } from "../../host/mailbox/jmp/client.js";
import { framed } from "../../host/packet/rhp/wire.js";
import { encodePrimitive } from "../../host/wire/s5066/sis.js";
import { agwMessage } from "../support/agw.js";
import { kiss } from "../support/bench-radio.js";
import { agwRequests, MAIL_TALKS, rhpRequests, s5066Vectors, talk } from "../support/conversations.js";
import { assertPlain, mutated, pick } from "../support/fuzz.js";
import { ARQ } from "../support/hf.js";
import { FERRITE, peakMb, scratch, start, until, withTeardown } from "../support/programs.js";
import { uiFrame } from "../support/signals.js";
import { listenTo } from "../support/sockets.js";

const [ROUNDS, CLIENTS_A_SERVER] = [12, 4];
const ROUND_MS = Number(process.env.SOAK_ROUND_SECONDS ?? 300) * 1000;
const bytesOf = (...lines) => lines.map((line) => Buffer.from(line));

const packetFile = () => `call = "SOAK"
device = "virtual"
modem = { mode = "g3ruh9600" }
node = {}
${["kiss", "agw", "rhp", "console", "dashboard"].map((name) => `${name} = { port = 0 }`).join("\n")}
[mailbox]
db = "${scratch("soak.db")}"
${Object.keys(MAIL_TALKS)
  .map((name) => `${name} = { port = 0 }`)
  .join("\n")}`;

const hfFile = (smtpPort) => `device = "simulated"
hf = { address = "1.0.0.1", rate = 9600 }
sis = { port = 0 }
dashboard = { enabled = false }
apps.mail = { spool = "${scratch("spool")}", smtp = "${smtpPort}", domains = ["a.test"], users = { ann = "secret" } }`;

const HTTP = "HTTP/1.1\r\nHost: localhost\r\n";
const UPGRADE = `GET /rhp ${HTTP}Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: ${"A".repeat(22)}==\r\n\r\n`;
const RHP = rhpRequests("AA1A", "BB1B", "SOAK");

/** For each server: what clients might say, and a good request with what must come back. */
const SERVERS = {
  kiss: [
    [[kiss(0, uiFrame("A", "B", "x".repeat(200))), kiss(6, "TNC:"), kiss(12, [1, 2, ...uiFrame("A", "B", "y")])]],
    kiss(6, "TNC:"),
    /Ferrite/i,
  ],
  agw: [[agwRequests("AA1A", "BB1B")], agwMessage("G"), /Port1/],
  rhp2: [
    [
      RHP.map((request) => framed(String(request))),
      [...bytesOf(UPGRADE), ...RHP.map((request) => Buffer.of(0x81, 0xfe, 0, request.length, 0, 0, 0, 0, ...request))],
    ],
    framed('{"type":"open","id":1,"pfam":"unix","mode":"stream"}'),
    /"errCode":0/,
  ],
  console: [[bytesOf("status\r", "stats\r", "monitor json\r", "heard\r", "scope\r")], "\x15status\r", /uptime/],
  dashboard: [
    ["/", "/page.js", "/events?node=0"].map((path) => bytesOf(`GET ${path} ${HTTP}\r\n`)),
    `GET /events ${HTTP}\r\n`,
    /event: state/,
  ],
  sis: [[s5066Vectors("sis")], encodePrimitive({ type: "BIND_REQUEST", sap: 9, rank: 0, ...ARQ }), /^\x90\xeb.{7}$/s],
  smtp: [
    [
      bytesOf(
        "",
        "EHLO a\r\n",
        "MAIL FROM:<b@b.test>\r\n",
        "RCPT TO:<ann@a.test>\r\n",
        "DATA\r\n",
        "a\r\n.\r\n",
        "QUIT\r\n",
      ),
    ],
    "",
    /^220/,
  ],
};

const dial = (port) => connect({ host: "127.0.0.1", port, noDelay: true }).on("error", () => {});

async function recordedTalk(protocol, port) {
  const [socket, said] = [dial(port), []];
  const write = (bytes, _, done) => socket.write(said[said.push(bytes) - 1], done);
  const stream = new Duplex({ read: () => {}, write, final: (done) => socket.end(done) });
  socket.on("data", (bytes) => stream.push(bytes)).on("end", () => stream.push(null));
  await talk(protocol, stream, () => {});
  return said;
}

async function sendEach(socket, parts, gapMs) {
  for (const part of parts) {
    if (socket.writable) await setTimeout(gapMs, socket.write(part));
  }
}

const MISDEEDS = [
  function spoil(socket, script, random) {
    return sendEach(
      socket.resume(),
      script.map((part) => (random.integer(3) ? part : mutated(part, random, script))),
      30,
    );
  },
  function drip(socket, script) {
    return sendEach(
      socket.resume(),
      [...Buffer.concat(script).subarray(0, 300)].map((byte) => Buffer.of(byte)),
      20,
    );
  },
  async function floodUnread(socket, script) {
    await sendEach(socket, script, 5);
    socket.write(Buffer.concat(Array(300).fill(Buffer.concat(script.slice(0, -1)))));
    await setTimeout(8000);
  },
  function rubbish(socket, _, random) {
    return sendEach(socket.resume(), [random.bytes(30_000), Buffer.alloc(500_000, "a")], 500);
  },
  function stopHalfWay(socket, script, random) {
    const whole = Buffer.concat(script);
    return sendEach(socket, [whole.subarray(0, random.integer(whole.length))], 200);
  },
  async function crowd(socket) {
    const others = Array.from({ length: 40 }, () => dial(socket.remotePort));
    await setTimeout(10_000);
    for (const other of others) other.destroy();
  },
];

async function misbehave(port, scripts, random, untilMs, totals) {
  while (Date.now() < untilMs) {
    const socket = dial(port);
    await once(socket, "connect");
    await pick(random, MISDEEDS)(socket, pick(random, scripts), random);
    if (socket.writable && random.integer(2)) socket.resetAndDestroy();
    else socket.destroy();
    totals.misdeeds++;
    await setTimeout(500);
  }
}

async function answers(port, request, reply) {
  const peer = listenTo(dial(port));
  peer.write(request);
  await until(() => reply.test(peer.bytes.toString("latin1")) || peer.stream.destroyed, `${reply}`, 120_000).catch(
    () => {},
  );
  peer.stream.destroy();
  return reply.test(peer.bytes.toString("latin1"));
}

async function checkServers(ports, round) {
  // Any KISS client may set these, and some have.
  const timing = "\x15set txdelay 50\rset txtail 10\rset duplex on\r";
  await until(() => answers(ports.console, timing, /duplex +on/), "the console");
  for (const [name, [, request, reply]] of Object.entries(SERVERS))
    await until(() => answers(ports[name], request, reply), `${name} to serve a good client`, 300_000);
  const client = await JmpClient.open(dial(ports.jmp), { call: `GOOD${round}` });
  const { text } = await client.read(await client.send({ type: "P", to: `GOOD${round}`, subject: "", text: "whole" }));
  if (text !== "whole") throw new Error(`the mailbox gave back ${text}`);
  await client.close();
}

/** Garbage hides a leak, so each station collects it when asked and tells what is left. */
const PROBE = scratch(
  "probe.cjs",
  `process.on("SIGUSR2", () => {
    gc();
    gc();
    const { heapUsed, external } = process.memoryUsage();
    console.error("in use", ((heapUsed + external) / 1e6).toFixed(1));
  });`,
);

async function startLogged(scope, name, text, lastLine) {
  const station = start(scope, process.execPath, ["--expose-gc", "-r", PROBE, FERRITE, "run", scratch(name, text)]);
  await station.said(lastLine);
  station.child.stdout.removeAllListeners("data").resume();
  return station;
}

async function usageOf(station) {
  station.child.kill("SIGUSR2");
  const [, inUseMb] = await station.said(/in use (\S+)\n/);
  return { inUseMb, peakMb: peakMb(station), files: readdirSync(`/proc/${station.child.pid}/fd`).length };
}

export const soakSockets = () =>
  withTeardown(async (scope) => {
    const [random, totals] = [new Random(1), { misdeeds: 0 }];
    const stations = [
      await startLogged(scope, "packet.toml", packetFile(), /KISS on/),
      await startLogged(scope, "hf.toml", hfFile(20_000 + (process.pid % 10_000)), /SMTP on/),
    ];
    const lines = stations.flatMap(({ stderr }) => [...stderr.matchAll(/(\w+) (?:on |at http:..)127.0.0.1:(\d+)/g)]);
    const ports = Object.fromEntries(lines.map(([, name, port]) => [name.toLowerCase(), Number(port)]));
    const scripts = Object.entries(SERVERS).map(([name, [said]]) => [name, said]);
    for (const name of Object.keys(MAIL_TALKS)) scripts.push([name, [await recordedTalk(name, ports[name])]]);
    for (let round = 0; round <= ROUNDS; round++) {
      const untilMs = Date.now() + (round > 0 ? ROUND_MS : 0);
      await Promise.all(
        scripts.flatMap(([name, said]) =>
          Array.from({ length: CLIENTS_A_SERVER }, () => misbehave(ports[name], said, random, untilMs, totals)),
        ),
      ).finally(() => {
        for (const station of stations) {
          assertPlain(station.stderr);
          station.stderr = "";
        }
      });
      await checkServers(ports, round);
      console.log(
        JSON.stringify({ name: "sockets", round, ...totals, stations: await Promise.all(stations.map(usageOf)) }),
      );
    }
    console.log(
      JSON.stringify({ name: "sockets", exits: await Promise.all(stations.map((station) => station.stop())) }),
    );
  });
