// Running ferrite and its judges as a user would.

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { stripVTControlCharacters } from "node:util";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";
import { toInt16, toRawBytes } from "../../host/signal/audio/pcm.js";
import { wavHeaderBytes } from "../../host/signal/audio/wav-writer.js";

export const FERRITE = join(PACKAGE_ROOT, "dist", "ferrite.js");
export const RECORDINGS = join(PACKAGE_ROOT, "..", "shared", "recordings");
/** tap's options for a test that reads the recordings. */
export const needsRecordings = { skip: !existsSync(RECORDINGS) && "../shared/recordings is absent" };

/** The modes that Dire Wolf has with the same settings. */
export const BAUDS = { afsk1200: 1200, afsk300: 300, g3ruh9600: 9600 };
/** How Dire Wolf's programs are told of a mode. Its `qpsk2400` has a centre of 1800 Hz. */
export const direWolfMode = (mode) =>
  ({ g3ruh4800: ["-B", 4800, "-g"], qpsk2400: ["-B", 2400, "-j"] })[mode] ?? ["-B", BAUDS[mode]];

// Images are built once for all the tests, and not in the user's own cache.
process.env.XDG_CACHE_HOME = join(PACKAGE_ROOT, "build", "cache");

const folder = mkdtempSync(join(tmpdir(), "ferrite-test-"));
// Stations announce themselves there, and one test must not find another's.
process.env.TMPDIR = folder;
process.once("exit", () => rmSync(folder, { recursive: true, force: true }));

/** A path in a folder that goes when the test ends. */
export function scratch(name, content) {
  const path = join(folder, name);
  if (content !== undefined) writeFileSync(path, content);
  return path;
}

export function wavFile(name, samples, rateHz = 48000) {
  const bytes = toRawBytes(samples instanceof Int16Array ? samples : toInt16(samples));
  return scratch(name, Buffer.concat([wavHeaderBytes(rateHz, bytes.length), bytes]));
}

export const linesOf = (text) => text.split("\n").filter((line) => line !== "");

export function ferrite(words, options = {}) {
  const result = spawnSync(process.execPath, [FERRITE, ...words.map(String)], { maxBuffer: 1 << 28, ...options });
  const stdout = result.stdout.toString();
  return {
    status: result.status,
    stdout,
    bytes: result.stdout,
    stderr: result.stderr.toString(),
    lines: linesOf(stdout),
  };
}

/** Runs an outside program, which must succeed. */
export function judge(program, words, options = {}) {
  const result = spawnSync(program, words.map(String), { maxBuffer: 1 << 28, ...options });
  if (result.status !== 0) throw new Error(`${program} ${words.join(" ")} failed: ${result.error ?? result.stderr}`);
  return options.encoding === "buffer" ? result.stdout : stripVTControlCharacters(result.stdout.toString("latin1"));
}

/** The frames that Dire Wolf's atest finds, as hex. */
export function atest(file, mode, words = []) {
  const dumps = judge("atest", [...direWolfMode(mode), "-h", ...words, file])
    .split(/^ {2}000: /m)
    .slice(1);
  return dumps.map((dump) =>
    [...`  000: ${dump}`.matchAll(/^ {2}[0-9a-f]{3}: {2}((?:[0-9a-f]{2} ){1,16})/gm)]
      .map(([, row]) => row.replaceAll(" ", ""))
      .join(""),
  );
}

export function forMultimon(file) {
  const raw = scratch("multimon.raw");
  judge("sox", ["-D", "-V1", file, "-r", 22050, "-b", 16, "-e", "signed", raw, "remix", 1, "pad", 0, 0.5]);
  return raw;
}

export const multimonWords = (raw, mode) => [
  "-q",
  "-A",
  "-c",
  "-a",
  mode === "afsk1200" ? "AFSK1200" : "FSK9600",
  "-t",
  "raw",
  raw,
];

export const decodeHex = (file, mode, words = []) =>
  ferrite(["decode", file, "--mode", mode, "--format", "hex", ...words]).lines;
export const decodeJson = (file, mode, words = []) =>
  ferrite(["decode", file, "--mode", mode, "--format", "json", ...words]).lines.map((line) => JSON.parse(line));

/** Waits for something that another process brings about. */
export async function until(condition, what, limitMs = 60_000) {
  for (const deadline = Date.now() + limitMs; ; await setTimeout(5)) {
    const result = await condition();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${what}`);
  }
}

/** Starts a program that the test will talk to, and that ends with it. */
export function start(t, program, words, options = {}) {
  const child = spawn(program, words.map(String), options);
  const running = {
    child,
    bytes: Buffer.alloc(0),
    stderr: "",
    exited: once(child, "close").then(([status]) => status),
    get stdout() {
      return this.bytes.toString();
    },
    said: (pattern, limitMs) =>
      until(() => pattern.exec(running.stderr) ?? pattern.exec(running.stdout), `${pattern} from ${words}`, limitMs),
    stop: () => {
      child.kill("SIGINT");
      return running.exited;
    },
  };
  child.stdin.on("error", () => {});
  child.stdout.on("data", (bytes) => {
    running.bytes = Buffer.concat([running.bytes, bytes]);
  });
  child.stderr.on("data", (bytes) => {
    running.stderr += bytes;
  });
  t.teardown(() => child.kill("SIGKILL"));
  return running;
}

export const startFerrite = (t, words, options) => start(t, process.execPath, [FERRITE, ...words], options);

/** `ferrite run` with KISS on a free port. */
export async function startStation(t, words, options) {
  const station = startFerrite(t, ["run", "--kiss-port", 0, ...words], options);
  station.port = Number((await station.said(/KISS on 127.0.0.1:(\d+)/))[1]);
  return station;
}

/** Like `ferrite`, but the test's own servers go on meanwhile. */
export async function finished(t, words, input = "", options = {}) {
  const running = startFerrite(t, words, options);
  running.child.stdin.end(input);
  return { status: await running.exited, stdout: running.stdout, stderr: running.stderr };
}

/** Gives a benchmark what `start` needs of a test. */
export async function withTeardown(run) {
  const steps = [];
  try {
    return await run({ teardown: (step) => steps.push(step) });
  } finally {
    for (const step of steps) step();
  }
}

export const peakMb = ({ child }) =>
  Math.round((1.024 * /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1]) / 1000);
