// The serial-tone HF modem, and the node on it.

import { readFileSync } from "node:fs";
import { Random } from "../../host/base/random.js";
import { runCommand } from "../../host/device/console.js";
import { emulateBoard } from "../../host/device/emulator/emulate-board.js";
import { serveMail } from "../../host/hf/mail/gateway.js";
import { Spool } from "../../host/hf/mail/spool.js";
import { SerialDecoder } from "../../host/modem/hf/serial-decoder.js";
import { toInt16 } from "../../host/signal/audio/pcm.js";
import { HF_PATHS } from "../../host/signal/audio/watterson.js";
import { SERIAL_WAVEFORMS } from "../../host/wire/s5066/serial-tone.js";
import { B, subnets } from "../support/hf-subnet.js";
import { FERRITE, scratch, wavFile } from "../support/programs.js";
import { DISTRACTIONS } from "../support/scenes.js";
import { bitErrors, overHf, serialAudio } from "../support/serial-tone.js";
import { cost } from "./decoders.js";

/** Rate, delay in ms, spread in Hz, signal to noise in dB, and the error rate allowed. */
const ROWS = {
  "110a": [
    [4800, 0, 0, 17, 1e-3],
    [4800, 2, 0.5, 27, 1e-3],
    [2400, 0, 0, 10, 1e-5],
    [2400, 2, 1, 16, 1e-5],
    [2400, 2, 5, 30, 1e-3],
    [2400, 5, 1, 30, 1e-5],
    [1200, 2, 1, 9, 1e-5],
    [600, 2, 1, 6, 1e-5],
    [300, 5, 5, 7, 1e-5],
    [150, 5, 5, 5, 1e-5],
    [75, 5, 5, 2, 1e-5],
  ],
  4285: [
    [2400, 2, 1, 18, 1e-5],
    [600, 2, 1, 7, 1e-5],
  ],
  4539: [3200, 4800, 6400, 8000, 9600].flatMap((rate, n) => [
    [rate, 0, 0, [9, 13, 16, 19, 21][n], 1e-5],
    [rate, 2, 1, [14, 19, 23, 27, 31][n], 1e-5],
  ]),
};

export function serialErrors(report) {
  report.table("Waveform", "bit/s", "Channel", "SNR, dB", "Allowed", "Wrong bits", "Of", "Cut short");
  for (const waveform of SERIAL_WAVEFORMS) {
    for (const [rateBps, delayMs, spreadHz, snrDb, allowed] of ROWS[waveform]) {
      const mode = { waveform, rateBps, interleave: waveform === "4539" ? "very-long" : "long" };
      const count = Math.min(20, Math.ceil(1e6 / (60 * rateBps)));
      const { errors, bits, lost } = bitErrors(mode, { delayMs, spreadHz, snrDb }, { count, seed: rateBps + snrDb });
      const channel = spreadHz ? `${delayMs} ms, ${spreadHz} Hz` : "Fixed";
      report.row(waveform, rateBps, channel, snrDb, allowed.toExponential(), errors, bits.toLocaleString("en"), lost);
    }
  }
}

export function serialFromNothing(report) {
  report.table("An hour of", ...SERIAL_WAVEFORMS);
  for (const name of ["white noise", "synthetic speech"]) {
    const decoders = SERIAL_WAVEFORMS.map(
      (waveform) => new SerialDecoder({ waveform, rateBps: 600, interleave: "short" }),
    );
    const bytes = decoders.map(() => 0);
    for (let part = 0; part < 12; part++) {
      const audio = toInt16(DISTRACTIONS[name](300, 200 + part));
      for (const [n, decoder] of decoders.entries())
        for (const heard of [...decoder.process(audio), ...(part === 11 ? decoder.end() : [])])
          bytes[n] += heard.bytes.length;
    }
    report.row(name, ...bytes);
  }
}

export function serialSpeed(report) {
  report.table("Waveform", "bit/s", "Times real time");
  for (const [waveform, rateBps] of [
    ["110a", 2400],
    ["110a", 600],
    ["4285", 1200],
    ["4539", 9600],
  ]) {
    const audio = overHf(serialAudio({ waveform, rateBps, interleave: "long" }, new Random(1).bytes(15 * rateBps)), {
      ...HF_PATHS.poor,
      snrDb: 30,
    });
    const { seconds } = cost(process.execPath, [
      FERRITE,
      "decode",
      "--mode",
      waveform,
      "--format",
      "hex",
      wavFile("serial.wav", audio),
    ]);
    report.row(waveform, rateBps, Math.round(audio.length / 48000 / seconds));
  }
}

/** From one gateway's spool to a user's box at the other. */
async function carryMail({ a, b, clock, run, settled }, message) {
  const spools = ["a", "b"].map((name) => scratch(`spool-${name}-${process.hrtime.bigint()}`));
  const [from, to] = spools.map((folder) => new Spool(folder, () => {}));
  from.put("m1", { from: "a@a.test", to: ["b@b.test"], acceptedMs: clock.nowMs() }, message);
  const stops = [
    await settled(serveMail(b, { spool: spools[1], domains: ["b.test"], users: { b: "secret" } })),
    await settled(serveMail(a, { spool: spools[0], routes: { "b.test": B } })),
  ];
  await run(90, () => to.box("b").length > 0);
  for (const stop of stops) await settled(Promise.resolve(stop()));
  return to.box("b").some((path) => readFileSync(path).includes(message));
}

export async function serialChip(report) {
  const message = Buffer.from(
    `Subject: test\r\n\r\n${new Random(1)
      .bytes(700)
      .toString("base64")
      .replace(/.{1,70}/g, "$&\r\n")}`,
  );
  report.table("Waveform", "bit/s", "Seconds", "Busiest second", "Worst 10 ms", "Samples lost", "The mail came whole");
  for (const waveform of ["110a", "4285"]) {
    const boards = [await emulateBoard("pico-tnc", "hf"), await emulateBoard("pico-tnc", "hf")];
    const [loads, { strict }, step] = [[], boards[1].session, boards[1].step.bind(boards[1])];
    boards[1].step = (block) => {
      const before = strict.busyCycles;
      const played = step(block);
      loads.push((strict.busyCycles - before) / 20000);
      return played;
    };
    const isWhole = await carryMail(
      subnets({ rateBps: 2400, boards, path: { waveform, snrDb: 20, ...HF_PATHS.poor } }),
      message,
    );
    const seconds = loads.map((_, at) => loads.slice(at, at + 100).reduce((sum, load) => sum + load) / 100);
    const lost = boards.map((board) => /(\d+) samples lost/.exec(runCommand(board, "status"))[1]);
    const percents = [seconds, loads].map((each) => `${Math.max(...each).toFixed(0)}%`);
    report.row(waveform, 2400, loads.length / 100, ...percents, lost.join(", "), isWhole ? "Yes" : "No");
  }
}
