// Pat, LinFBB and a forwarding mailbox, as programs. LinFBB listens on every address, so it needs a network of its own.

import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { stringify } from "smol-toml";
import { JmpClient } from "../../host/api/index.js";
import { connectTcp, LOOPBACK, listen } from "../../host/base/network.js";
import { Wire } from "../../host/mailbox/wire.js";
import { newDatabase } from "./mailbox.js";
import { finished, linesOf, scratch, start, startFerrite, until } from "./programs.js";

/** `ferrite mailbox` with a station file. `more` has other keys of its [mailbox]. */
export async function startBbs(t, forward, partner = [], db = newDatabase(), more = {}) {
  const mailbox = { db, ...more, jmp: { port: 0 }, forward: { port: 0, ...forward }, partner };
  const station = `${db}.toml`;
  writeFileSync(station, stringify({ mailbox }));
  const running = startFerrite(t, ["mailbox", "--station", station]);
  const [, jmpPort, port] = await running.said(/JMP on [\d.]+:(\d+)\n.*Forwarding on [\d.]+:(\d+)/s);
  const operate = (...words) => finished(t, ["mailbox", ...words, "--station", station]);
  return Object.assign(running, {
    db,
    port: Number(port),
    operate,
    json: async (...words) => linesOf((await operate(...words, "--json")).stdout).map((line) => JSON.parse(line)),
    as: async (call, use) => {
      const client = await JmpClient.open(await connectTcp({ host: LOOPBACK, port: Number(jmpPort) }), { call });
      return use(client).finally(() => client.close());
    },
  });
}

/** Passes connections on to `port`. With `cut.after` set, the next is broken once that many bytes have gone one way. */
export async function startCutter(t, port) {
  const cutter = { heard: "", cut: undefined };
  const server = createServer((near) => {
    const [far, { cut }] = [connect(typeof port === "function" ? port() : port, LOOPBACK), cutter];
    Object.assign(cutter, { cut: undefined, heard: "" });
    for (const [from, to, way] of [
      [near, far, "from caller"],
      [far, near, "to caller"],
    ]) {
      let left = cut?.way === way ? cut.after : Number.POSITIVE_INFINITY;
      from.on("error", () => {}).on("close", () => to.end());
      from.on("data", (bytes) => {
        if (left <= 0) return;
        cutter.heard += bytes.toString("latin1");
        to.write(bytes.subarray(0, left));
        left -= bytes.length;
        if (left <= 0) for (const end of [to, from]) end.end();
      });
    }
  });
  t.teardown(() => server.close());
  return Object.assign(cutter, { port: await listen(server, { host: LOOPBACK, port: 0 }, "") });
}

/** Its settings name no server of Winlink's, and turn off its report of its version. */
export function pat(t, call) {
  const home = scratch(`pat-${call}`);
  const [config, mbox] = [join(home, "config.json"), join(home, "mail")];
  mkdirSync(home, { recursive: true });
  const settings = { mycall: call, version_reporting_disabled: true, connect_aliases: {}, locator: "FN42" };
  writeFileSync(config, JSON.stringify({ ...settings, telnet: { listen_addr: `${LOOPBACK}:8774` } }));
  const env = { PATH: process.env.PATH, HOME: home };
  const run = (...words) => start(t, "pat-winlink", ["--config", config, "--mbox", mbox, ...words], { env });
  const folder = (name) => join(mbox, call, name);
  return {
    folder,
    compose: (text, ...words) => {
      const running = run("compose", ...words);
      running.child.stdin.end(text);
      return running.exited;
    },
    connect: async (port, password = "none") => {
      const running = run("connect", `telnet://${call}:${password}@${LOOPBACK}:${port}/N0BBS`);
      await running.exited;
      return running.stdout + running.stderr;
    },
    listen: async () => {
      await run("--listen", "telnet", "http", "--addr", `${LOOPBACK}:0`).said(
        /Listening for incoming traffic on telnet/i,
      );
      return 8774;
    },
    /** Pat's own reading of each message in a folder: what it shows, and the attachments that it saves. */
    read: (name) =>
      Promise.all(
        readdirSync(folder(name)).map(async (file) => {
          const saved = join(home, `${name}-${file}`);
          mkdirSync(saved, { recursive: true });
          const words = ["--config", config, "--mbox", mbox, "extract", join(folder(name), file)];
          const running = start(t, "pat-winlink", words, { env, cwd: saved });
          await running.exited;
          const files = readdirSync(saved).map((each) => [each, readFileSync(join(saved, each))]);
          return { shown: running.stdout, files: Object.fromEntries(files) };
        }),
      ),
  };
}

export const FBB_PORT = 6300;
const FBB_CONSOLE_PORT = 3286;

function writeFbbFiles(home, partnerPort) {
  const [data, config] = [join(home, "data"), join(home, "config")];
  const numbered = ["mail", "binmail"].flatMap((name) => [..."0123456789"].map((digit) => `${name}/mail${digit}`));
  for (const name of ["log", "sat", "wp", "oldmail", "docs", "fbbdos/yapp", ...numbered])
    mkdirSync(join(data, name), { recursive: true });
  cpSync("/etc/ax25/fbb", config, { recursive: true });
  const settings = {
    ...{ version: "FBB7.0.11", callsign: "N1FBB.#NE.MA.USA.NOAM", ssid: 1, qraloc: "FN42AA", city: "Town" },
    ...{ name: "Op", sysop: "N1FBB", askinfo: "NO", data, config, messages: `${data}/mail` },
    ...{ compressed: `${data}/binmail`, fbbdos: `*,*,${data}/fbbdos,*,*,*,*,*`, yapp: `${data}/fbbdos/yapp` },
    ...{ docs: `${data}/docs`, import: `${data}/mail/mail.in`, housekeeping: (new Date().getHours() + 12) % 24 },
  };
  // Its hourly call is half an hour away.
  const minute = (new Date().getMinutes() + 30) % 60;
  const files = {
    "fbb.conf": Object.entries(settings).map((entry) => entry.join(" = ")),
    "port.sys": [
      "1 1",
      `1 9 ${FBB_PORT.toString(16)} 0`,
      "0 0 0 0 0 0 0 0 00/01 ---- File-fwd.",
      `1 4 1 0 250 2 2 10 ${minute}/60 TUY Telnet`,
    ],
    "forward.sys": ["A N0BBS", "P A", `C C N0BBS ${LOOPBACK} ${partnerPort}`, "V N1FBB$Wsecret$W"].concat(
      ...["B N0BBS", "G WW", "R", "--------"],
    ),
    "bbs.sys": [readFileSync(join(config, "bbs.sys"), "latin1").replace(/^01 .*/m, "01 N0BBS")],
    "passwd.sys": ["console"],
    // The sample holds every local bulletin.
    "reject.sys": ["#"],
  };
  for (const [name, lines] of Object.entries(files)) writeFileSync(join(config, name), `${lines.join("\n")}\n`);
  return { cwd: data, env: { FBBCONF: join(config, "fbb.conf") } };
}

/** LinFBB as N1FBB, with N0BBS as its partner. `type` gives its sysop's console a line, and returns the reply. */
export async function startFbb(t, partnerPort) {
  // It crashes on a long path.
  const home = mkdtempSync("/tmp/fbb-");
  process.once("exit", () => rmSync(home, { recursive: true, force: true }));
  const options = writeFbbFiles(home, partnerPort);
  const server = start(t, "/usr/sbin/xfbbd", ["-p", FBB_CONSOLE_PORT], options);
  // At its first start it asks whether to make each file, and prints for ever if its input closes.
  await until(() => {
    server.child.stdin.write("Y\n");
    return /xfbbd ready/.test(server.stdout + server.stderr);
  }, "LinFBB to start");
  const login = ["-h", LOOPBACK, "-p", FBB_CONSOLE_PORT, "-i", "N1FBB", "-w", "console"];
  const sysop = start(t, "/usr/sbin/xfbbC", ["-c", "-r", ...login], options);
  const type = async (line, reply = />\s*$/) => {
    const before = sysop.bytes.length;
    const heard = () => sysop.bytes.toString("latin1", before);
    sysop.child.stdin.write(`${line}\n`);
    await until(() => reply.test(heard()), `LinFBB's reply to ${line.slice(0, 20)}`);
    return heard();
  };
  await sysop.said(/BBS \(H for help\) >/);
  const addUser = async (call, ...flags) => {
    await type(`EU ${call}`, /Y\/N/);
    for (const line of ["Y", ...flags, "M", "W secret", ""]) await type(line);
  };
  await addUser("N0BBS", "B");
  await addUser("N1USR");
  /** As the user N1USR, since the console takes only a line at a time. */
  const send = async (command, title, lines) => {
    const wire = new Wire(await connectTcp({ host: LOOPBACK, port: FBB_PORT }), 60_000);
    const text = [...lines, "/EX"].join("\r");
    const steps = { "Callsign : ": ".N1USR", "Password : ": "secret", ">\r": command, title, text, ">": "B" };
    for (const [prompt, line] of Object.entries(steps)) {
      while (!wire.pending.includes(prompt)) await wire.more();
      wire.take(wire.pending.length);
      await wire.write(`${line}\r`);
    }
    await wire.close(60_000);
  };
  return { type, send };
}

export const HOME = { address: "N0BBS.#CT.CT.USA.NOAM" };
export const ON_DEMAND = { interval: 0, at_once: false };
export const letter = (to, subject, text) => (client) => client.send({ type: "P", to, subject, text });
export const readAll = async (client) => Promise.all((await client.list()).map(({ id }) => client.read(id)));
