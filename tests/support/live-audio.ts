// Dire Wolf and Ferrite stations, joined by audio in real time. Dire Wolf listens on every address, so use a network of your own.

import { spawn } from "node:child_process";
import { constants, openSync } from "node:fs";
import { Socket } from "node:net";
import { agwClient } from "./agw.js";
import { BAUDS, FERRITE, judge, scratch } from "./programs.js";

const BYTES_A_MS = 96;
const HEAD_START_MS = 40;
let nextPort = 8100;

function launch(t, program, words, env) {
  const child = spawn(program, words, { env: { ...process.env, ...env } });
  child.stdin.on("error", () => {});
  t.teardown(() => child.kill("SIGKILL"));
  return child;
}

export function direwolf(t, mode, isV22) {
  const port = nextPort++;
  const fifo = scratch(`dw${port}.fifo`);
  judge("mkfifo", [fifo]);
  const output = new Socket({ fd: openSync(fifo, constants.O_RDWR | constants.O_NONBLOCK), writable: false });
  const lines = [
    "ADEVICE stdin txout",
    "ARATE 48000",
    "ACHANNELS 1",
    "CHANNEL 0",
    "MYCALL DW",
    `MODEM ${BAUDS[mode]}`,
    `AGWPORT ${port}`,
    "KISSPORT 0",
    "PACLEN 256",
    `MAXV22 ${isV22 ? 3 : 0}`,
  ];
  const alsa = scratch(
    `dw${port}.alsa`,
    `pcm.txout { type file; slave.pcm { type null }; file "${fifo}"; format "raw" }`,
  );
  const child = launch(
    t,
    "stdbuf",
    ["-oL", "direwolf", "-t", "0", "-c", scratch(`dw${port}.conf`, `${lines.join("\n")}\n`)],
    { ALSA_CONFIG_PATH: alsa },
  );
  const station = { port, input: child.stdin, output, log: "", sendsBursts: true };
  child.stdout.on("data", (text) => {
    station.log += text;
  });
  t.teardown(() => output.destroy());
  return station;
}

export function ferriteStation(t, mode, isV22) {
  const port = nextPort++;
  const file = scratch(`ferrite${port}.toml`, `[link]\nv22_tries = ${isV22 ? 3 : 0}\n[agw]\nport = ${port}\n`);
  const child = launch(t, process.execPath, [
    FERRITE,
    "run",
    file,
    "--mode",
    mode,
    "--kiss-port",
    "0",
    "--audio-in",
    "-",
    "--audio-out",
    "-",
  ]);
  child.stderr.resume();
  return { port, input: child.stdin, output: child.stdout };
}

const halved = (bytes) =>
  Buffer.from(Int16Array.from({ length: bytes.length >> 1 }, (_, n) => bytes.readInt16LE(2 * n) >> 1).buffer);

/** Gives `to` what `from` transmits, at half the level and at the pace of a sound card, with silence between. */
function carry(t, from, to) {
  let queue = Buffer.alloc(0);
  let doneMs = Math.floor(performance.now());
  from.output.on("data", (bytes) => {
    queue = Buffer.concat([queue, bytes]);
  });
  // Ferrite gives a sample for each that it takes, so its audio is passed on as it comes, after a start.
  if (!from.sendsBursts) to.input.write(Buffer.alloc(HEAD_START_MS * BYTES_A_MS));
  const timer = setInterval(() => {
    const dueBytes = BYTES_A_MS * Math.floor(performance.now() - doneMs);
    const length = Math.min(dueBytes, queue.length & ~1);
    const block = Buffer.concat([halved(queue.subarray(0, length))], from.sendsBursts ? dueBytes : length);
    doneMs += block.length / BYTES_A_MS;
    queue = queue.subarray(length);
    to.input.write(block);
  }, 10);
  t.teardown(() => clearInterval(timer));
}

/** Returns an AGW client of each. */
export async function joined(t, one, other) {
  const clients = await Promise.all([one, other].map(({ port }) => agwClient(t, port)));
  carry(t, one, other);
  carry(t, other, one);
  return clients;
}
