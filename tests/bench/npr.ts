// New Packet Radio: the simulated link, the emulated board, and the I/Q modem.

import { readFileSync } from "node:fs";
import { Random } from "../../host/base/random.js";
import { NprIqDecoder } from "../../host/modem/npr/iq-files.js";
import { IqReader } from "../../host/signal/iq/samples.js";
import { runNprScenario } from "../../host/sim/npr/scenario.js";
import { MODULATIONS } from "../../host/wire/npr/options.js";
import { joinedWithBoard, saturate } from "../support/emulated-npr.js";
import { liquidSignal, throughChannel } from "../support/iq.js";
import { codec, FAR_AND_NEAR, frameOf, udp } from "../support/npr.js";
import { ferrite, scratch } from "../support/programs.js";
import { fromHex, testModule } from "../support/vectors.js";

const SPECIFIED_KBITS = { 11: 71, 12: 120, 13: 190, 14: 300, 20: 68, 21: 130, 22: 220, 23: 330, 24: 470 };
const kbits = (bps) => (bps / 1000).toFixed(1);

function scenario(options) {
  const start = performance.now();
  const report = runNprScenario({
    seed: 1,
    nodes: 2,
    modulation: 24,
    traffic: "down",
    seconds: 600,
    packetBytes: 1500,
    load: 1,
    ...options,
  });
  return { ...report, speed: Math.round((1000 * report.seconds) / (performance.now() - start)) };
}

/** The master's 15 microslots less the allocation, filled with 1500-byte packets with no gap and no remainder. */
function ceilingBps(modulation) {
  const { symbolsPerMs, frameUs, microslotUs, reducedSlotUs, longPreambleBytes } = codec.timing(modulation);
  const airUs = (preamble, bytes) => (8000 * (preamble + (3 + bytes) / Math.floor(modulation / 10))) / symbolsPerMs;
  const usableUs = reducedSlotUs + 15 * (microslotUs + 300) - airUs(longPreambleBytes, 94);
  return (12_000 * usableUs) / (5 * airUs(16, 346) + airUs(16, 330)) / (frameUs / 1e6);
}

export function nprLink(report) {
  report.table("Modulation", "Specification", "Ceiling", "Down", "Of the ceiling", "Up");
  for (const modulation of MODULATIONS) {
    const [down, up] = ["down", "up"].map((traffic) => scenario({ modulation, traffic }).goodputBps);
    const ceiling = ceilingBps(modulation);
    report.row(
      modulation,
      SPECIFIED_KBITS[modulation],
      kbits(ceiling),
      kbits(down),
      `${((100 * down) / ceiling).toFixed(1)}%`,
      kbits(up),
    );
  }
  report.table(
    "Traffic",
    "Time",
    "Bit errors",
    "Packet check",
    "Down",
    "Up",
    "Fairness",
    "Ping, mean and worst",
    "Outside a slot",
    "Collisions",
    "Corrupt, of delivered",
    "Times real time",
  );
  const runs = [
    ["none", 600, 0, true],
    ["down", 600, 0, true],
    ["up", 600, 0, true],
    ["both", 7200, 0, true],
    ["both", 7200, 1e-4, true],
    ["both", 7200, 1e-4, false],
  ];
  for (const [traffic, seconds, errors, check] of runs) {
    const run = scenario({
      nodes: 8,
      ...FAR_AND_NEAR,
      traffic,
      seconds,
      bitErrorRates: [errors],
      settings: { packet_check: check },
    });
    report.row(
      traffic,
      `${seconds / 60} min`,
      errors,
      check ? "on" : "off",
      kbits(run.downBps),
      kbits(run.upBps),
      run.fairness,
      `${run.meanPingMs}, ${run.worstPingMs} ms`,
      run.framesOutsideSlot,
      run.collisions,
      `${run.corrupted} of ${run.delivered}`,
      run.speed,
    );
  }
}

export async function nprChip(report) {
  report.table(
    "Board is",
    "Data port",
    "Traffic",
    "Packet bytes",
    "kbit/s",
    "Load, mean and worst frame",
    "Worst start",
    "Least in the FIFO",
    "FIFO errors",
  );
  const WAYS = {
    down: [[0, 1]],
    up: [[1, 0]],
    both: [
      [0, 1],
      [1, 0],
    ],
  };
  const LOADS = [
    ["down", 1500],
    ["up", 1500],
    ["both", 1500],
    ["down", 64],
    ["up", 64],
  ];
  const FRAMES = 100;
  for (const [index, role] of ["master", "client"].entries()) {
    for (const [way, bytes, isCard] of LOADS.flatMap((load) => [false, true].map((isCard) => [...load, isCard]))) {
      const clockPpms = index ? [50, 0] : [0, -50];
      const bench = await joinedWithBoard(index, { distancesKm: [300], clockPpms, isCard });
      const { network, board } = bench;
      network.runFor(3);
      const { traffic, meanLoad, worstLoad } = saturate(bench, WAYS[way], FRAMES, bytes);
      const bits = 8 * bytes * traffic.flows.reduce((sum, { delivered }) => sum + delivered, 0);
      const { leastSpareBytes, underflows, overflows } = board.radio;
      report.row(
        role,
        isCard ? "ethernet" : "serial",
        way,
        bytes,
        kbits(bits / (FRAMES * 0.0813)),
        `${meanLoad.toFixed(0)}%, ${worstLoad.toFixed(0)}%`,
        `${network.referee.worstStartUs.toFixed(0)} us`,
        leastSpareBytes < 129 ? `${leastSpareBytes} bytes` : "",
        underflows + overflows,
      );
    }
  }
}

export function nprIq(report) {
  const random = new Random(1);
  const frames = Array.from({ length: 200 }, () => frameOf(0x40, random.bytes(255)));
  const firmware = testModule("npr-internals");
  const whitened = (frame) => {
    const bytes = Buffer.from(firmware.memory.buffer, firmware.bytesAddress(), frame.length);
    bytes.set(frame);
    firmware.whiten(frame.length, 0);
    return Buffer.concat([fromHex("a24bcc"), bytes]);
  };
  const wanted = new Set(frames.map((frame) => codec.decode(frame).raw.toString("hex")));
  const levels = [8, 9, 10, 11, 12, 13];
  report.table("Frames of 200, at an Eb/N0 of", ...levels.map((db) => `${db} dB`));
  for (const [modulation, bitsPerSymbol] of [
    [14, 1],
    [24, 2],
  ]) {
    const signal = liquidSignal(frames.map(whitened), bitsPerSymbol);
    for (const offset of [0, 0.15]) {
      const heard = levels.map((ebN0Db) => {
        const decoder = new NprIqDecoder({ modulation, rateHz: 4e6 });
        const iq = new IqReader("cf32").process(throughChannel(signal, { ebN0Db, bitsPerSymbol, offset }, random));
        return decoder.process(iq).filter(({ bytes }) => wanted.has(codec.decode(bytes).raw.toString("hex"))).length;
      });
      report.row(`${2 * bitsPerSymbol} levels${offset ? ", off tune by 15% of the symbol rate" : ""}`, ...heard);
    }
  }
  const file = scratch("speed.cs16");
  ferrite(["encode", "-o", file, "--mode", "npr24"], { input: `${udp(1, 2, 1500).toString("hex")}\n`.repeat(500) });
  const start = performance.now();
  const { lines } = ferrite(["decode", file, "--mode", "npr24"]);
  const speed = readFileSync(file).length / 8000 / (performance.now() - start);
  report.line(`\nDecoding ${lines.length} frames of modulation 24 at 2 MS/s: ${speed.toFixed(1)} times real time.`);
}
