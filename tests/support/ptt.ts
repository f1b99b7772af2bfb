// Radios that show their PTT, a station that keys one from a real terminal, and what may befall that station.

import { constants, existsSync, openSync, readFileSync } from "node:fs";
import { Socket } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";
import { encodePrimitive } from "../../host/wire/s5066/sis.js";
import { kiss } from "./bench-radio.js";
import { FERRITE, judge, scratch, start, until } from "./programs.js";
import { pty } from "./ptys.js";
import { uiFrame } from "./signals.js";
import { client, freePort, listenTo } from "./sockets.js";

const BLOCK_BYTES = 1920;
let count = 0;
const fresh = (name, content) => scratch(`${name}${count++}`, content);

function fifo(t, options) {
  const path = fresh("fifo");
  judge("mkfifo", [path]);
  const stream = new Socket({ fd: openSync(path, constants.O_RDWR | constants.O_NONBLOCK), ...options });
  t.teardown(() => stream.destroy());
  return { path, stream };
}

/** See ptt-hardware.c. */
export function standIn(words) {
  const [library, log, broken] = [scratch("ptt-hardware.so"), fresh("levels", ""), fresh("broken")];
  if (!existsSync(library))
    judge("cc", ["-shared", "-fPIC", join(PACKAGE_ROOT, "tests/support/ptt-hardware.c"), "-o", library]);
  const levels = () => readFileSync(log, "utf8");
  const env = { ...process.env, LD_PRELOAD: library, PTT_LOG: log, PTT_BROKEN: broken };
  return {
    words,
    env,
    levels,
    isKeyed: () => levels().endsWith("1"),
    breakDown: () => scratch(broken.split("/").at(-1), ""),
  };
}

/** Debian's rigctld with its dummy radio, watched through a second connection. */
export async function rigctld(t, more = ["-P", "RIG"], port = undefined) {
  port ??= await freePort();
  const daemon = start(t, "rigctld", ["-m", 1, "-T", "127.0.0.1", "-t", port, ...more]);
  const { stream } = await until(() => client(t, port).catch(() => undefined), "rigctld");
  const answers = createInterface(stream)
    .on("error", () => {})
    [Symbol.asyncIterator]();
  const ask = async (letter, value = "") => {
    stream.write(`${letter}${more.includes("--vfo") ? " currVFO" : ""} ${value}\n`);
    return (await answers.next()).value;
  };
  const breakDown = () => daemon.child.kill("SIGKILL") && daemon.exited;
  return {
    words: ["--ptt", `rigctld:127.0.0.1:${port}`],
    port,
    ask,
    isKeyed: async () => (await ask("t")) !== "0",
    breakDown,
  };
}

export const RADIOS = {
  serial: async (t) => standIn(["--ptt", (await pty(t, `ptt${count++}`)).path]),
  gpio: async () => standIn(["--ptt", "gpio:/dev/null:17"]),
  rigctld: (t) => rigctld(t),
  cm108: async (t) => {
    const { path, stream } = fifo(t, { writable: false });
    const hid = listenTo(stream);
    const reports = () => hid.bytes.toString("hex").match(/.{10}/g) ?? [];
    return {
      words: ["--ptt", `cm108:${path}`],
      reports,
      isKeyed: () => reports().at(-1) === "0000040400",
      breakDown: () => stream.destroy(),
    };
  },
  "HF modem": async (t) => ({ ...standIn(["--modem", (await pty(t, `modem${count++}`)).path]), isModem: true }),
};

async function sendBySis(t, port) {
  const service = { txMode: 2, confirm: 0, asTheyArrive: false, repeats: 0 };
  const to = { destination: "1.0.0.2", group: false, destinationSap: 1, ttl: 0 };
  const sis = await client(t, port);
  sis.write(encodePrimitive({ type: "BIND_REQUEST", sap: 1, rank: 0, ...service }));
  await until(() => sis.bytes.length > 0, "the SAP");
  sis.write(encodePrimitive({ type: "UNIDATA_REQUEST", ...to, ...service, data: Buffer.alloc(2000) }));
}

/** Started from an interactive shell. `speed` is that of its audio, against real time. */
export async function stationInTerminal(t, radio, { txlimit = 90, speed = 1, words = [] } = {}) {
  const [input, output] = [fifo(t, { readable: false }), fifo(t, { writable: false })];
  const kind = radio.isModem
    ? ["--address", "1.0.0.1", "--sis-port", 0]
    : [
        fresh("toml", `modem = { duplex = true, txlimit = ${txlimit} }`),
        "--kiss-port",
        0,
        "--audio-in",
        input.path,
        "--audio-out",
        output.path,
      ];
  const script = fresh(
    "sh",
    `echo "pid $$"; exec ${[process.execPath, FERRITE, "run", "--no-dashboard", ...kind, ...radio.words, ...words].join(" ")}`,
  );
  const terminal = start(t, "socat", ["-", "EXEC:bash --norc -i,pty,setsid,ctty,stderr"], { env: radio.env });
  const type = (keys) => terminal.child.stdin.write(keys);
  type(`sh ${script}; echo "status $?"\n`);
  const pid = Number((await terminal.said(/pid (\d+)/))[1]);
  const isRunning = () => existsSync(`/proc/${pid}`);
  const signal = (name) => process.kill(pid, name);
  t.teardown(() => isRunning() && signal("SIGKILL"));
  const port = Number((await terminal.said(/(?:KISS|SIS) on 127.0.0.1:(\d+)/))[1]);
  const radioHears = listenTo(output.stream);
  const silence = Buffer.alloc(BLOCK_BYTES);
  const player = setInterval(() => input.stream.writableNeedDrain || input.stream.write(silence), 20 / speed);
  t.teardown(() => clearInterval(player));
  const program = radio.isModem ? undefined : await client(t, port);
  return {
    terminal,
    type,
    signal,
    isRunning,
    program,
    radioHears,
    guardian: () => Number(readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8")),
    stopInput: () => clearInterval(player),
    stopOutput: () => output.stream.pause(),
    status: async () => Number((await terminal.said(/status (\d+)/))[1]),
    send: async (bytes = 2560) =>
      program ? program.write(kiss(0, uiFrame("N0CALL", "TEST", "x".repeat(bytes - 16)))) : sendBySis(t, port),
  };
}

/** Each is done to a station in the middle of a long transmission. `said` is what it then prints, once it can. */
export const MISHAPS = {
  "Control-C": { act: ({ type }) => type("\x03") },
  SIGTERM: { act: ({ signal }) => signal("SIGTERM"), said: /status 0/ },
  "terminal closed": { act: ({ terminal }) => terminal.child.kill("SIGKILL") },
  SIGKILL: { act: ({ signal }) => signal("SIGKILL") },
  "Control-Z": { act: ({ type }) => type("\x1a"), wake: ({ type }) => type("fg\n"), said: /station stopped answering/ },
  SIGSTOP: {
    act: ({ signal }) => signal("SIGSTOP"),
    wake: ({ signal }) => signal("SIGCONT"),
    said: /station stopped answering/,
  },
  "guardian killed": { act: ({ guardian }) => process.kill(guardian(), "SIGKILL"), said: /status 1/ },
  "input stops": { act: ({ stopInput }) => stopInput(), said: /audio stopped during/, needsAudio: true },
  "output blocked": { act: ({ stopOutput }) => stopOutput(), said: /audio stopped during/, needsAudio: true },
  // The firmware's clock is its audio, so at this speed it would end the frame only after 13 s.
  "txlimit, with Control-S": {
    options: { txlimit: 2, speed: 0.1 },
    bytes: 140,
    act: ({ type, send }) => type("\x13") && send(20),
    wake: ({ type }) => type("\x11"),
    said: /reached the time limit/,
    needsAudio: true,
  },
};

/** Returns the station, and the milliseconds from the mishap to the release. */
export async function befall(t, radio, { options, bytes, act }) {
  const station = await stationInTerminal(t, radio, options);
  await station.send(bytes);
  await until(radio.isKeyed, "PTT");
  const startMs = performance.now();
  await act(station);
  // Left alone, each transmission would last for over 13 s.
  await until(async () => !(await radio.isKeyed()), "the release", 10_000);
  return { station, ms: performance.now() - startMs };
}
