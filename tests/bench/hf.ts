// STANAG 5066 in the simulator and the emulator. No other implementation was found to run beside it.

import { Random } from "../../host/base/random.js";
import { runCommand } from "../../host/device/console.js";
import { emulateBoard, emulateHfNode } from "../../host/device/emulator/emulate-board.js";
import { VirtualBoard } from "../../host/device/virtual/audio-board.js";
import { parseHearing } from "../../host/sim/hearing-table.js";
import { HfNetwork } from "../../host/sim/hf/network.js";
import { runS5066Scenario } from "../../host/sim/hf/s5066-scenario.js";
import { runWtrpScenario } from "../../host/sim/hf/wtrp-scenario.js";
import { A, B, hubClient } from "../support/hf.js";
import { cabled } from "../support/hf-audio.js";
import { mean } from "../support/hf-rates.js";
import { FORBIDDEN, stormRun, wrappingRun } from "../support/hf-storm.js";

const BASE = { seed: 1, nodes: 2, rateBps: 1200, turnaroundMs: 1000 };
const seeds = (count) => Array.from({ length: count }, (_, n) => n + 1);

function spread(values, show) {
  if (values.includes(undefined)) return "";
  if (values.includes(null)) return `${values.filter((value) => value === null).length} never`;
  const [least, most] = [Math.min(...values), Math.max(...values)].map(show);
  return least === most ? least : `${show(mean(values))} (${least} to ${most})`;
}

const percent = (share) => (100 * share).toFixed(1);
const whole = (value) => value.toFixed(0);

export function hfLink(report) {
  report.table("Case", "Goodput, % of the rate", "In Edition 3", "Rejected");
  const cases = [
    ...[300, 1200, 2400, 9600].map((rateBps) => [`${rateBps} bit/s, clean`, { rateBps }, 1]),
    ...[1e-5, 1e-4, 1e-3].map((bitErrorRate) => [
      `1200 bit/s, bit error rate ${bitErrorRate.toExponential()}`,
      { bitErrorRate },
      20,
    ]),
    ["9600 bit/s, bit error rate 1e-4", { rateBps: 9600, bitErrorRate: 1e-4 }, 5],
    ["1200 bit/s, 5 s fades every 2 minutes", { fadeSeconds: 5, fadeEverySeconds: 120 }, 20],
    ["1200 bit/s, full duplex, both ways added", { fullDuplex: true }, 1],
  ];
  for (const [name, options, count] of cases) {
    const scenario = { seconds: 3600, traffic: options.fullDuplex ? "both" : "one", bytes: [2048, 2048] };
    const editions = [4, 3].map((edition) =>
      seeds(count).map((seed) =>
        runS5066Scenario(new HfNetwork({ ...BASE, seed, ...options, settings: { edition } }).powerOn(), scenario),
      ),
    );
    const shares = editions.map((runs) =>
      spread(
        runs.map(({ efficiency }) => efficiency),
        percent,
      ),
    );
    report.row(name, ...shares, Math.max(...editions.flat().map(({ rejected }) => rejected)));
  }
}

export function hfFaults(report) {
  const storms = seeds(1000).map((seed) => (seed % 25 === 0 ? wrappingRun(seed) : stormRun(seed, 240)));
  const keys = [
    "offered",
    "confirmed",
    "rejected",
    "rejectedButDelivered",
    "orphaned",
    "wraps",
    "longWraps",
    "linksLost",
    ...FORBIDDEN,
    "leaks",
  ];
  report.table(...keys);
  report.row(...keys.map((key) => storms.reduce((sum, storm) => sum + storm[key], 0)));
}

export function hfRing(report) {
  const shapes = [
    [2, "all"],
    [8, "all"],
    [16, "all"],
    [5, "chain"],
  ];
  const runs = shapes.map(([nodes, table]) =>
    seeds(10).map((seed) =>
      runWtrpScenario({ ...BASE, seed, nodes, hears: parseHearing(table, nodes), settings: { max_tx: 30 } }, 3600, 400),
    ),
  );
  const row = (name, pick, show) => report.row(name, ...runs.map((reports) => spread(reports.map(pick), show)));
  report.table("", ...shapes.map(([nodes, table]) => (table === "all" ? `${nodes} nodes` : `${table} of ${nodes}`)));
  for (const key of ["form", "idleCycle", "lostToken", "deadNode", "deadHolder", "rejoin", "merge"])
    row(`${key}, s`, (run) => run[`${key}Seconds`], whole);
  for (const [key, show] of Object.entries({
    overhead: percent,
    fairness: (index) => index.toFixed(2),
    collisions: whole,
    rejected: whole,
    corrupted: whole,
    meanLatencySeconds: whole,
  })) {
    row(`ring ${key}`, (run) => run[key], show);
    row(`listening first ${key}`, (run) => run.listenFirst[key], show);
  }
}

function loadMeter(board) {
  const loads = [];
  let before = board.session.strict.busyCycles;
  const sample = () => {
    loads.push((board.session.strict.busyCycles - before) / (board.session.strict.chip.clkSys / 100));
    before = board.session.strict.busyCycles;
  };
  const cells = () => [
    `${percent(mean(loads))}%`,
    `${percent(Math.max(...loads))}%`,
    /of (\d+) bytes/.exec(runCommand(board, "queues"))[1],
  ];
  return { sample, cells };
}

export async function hfChip(report) {
  const random = new Random(1);
  report.table("Board", "Rate", "Confirmed", "Average load", "Worst 10 ms", "Bytes for data", "Samples lost");
  const network = new HfNetwork({ ...BASE, rateBps: 9600, turnaroundMs: 200 });
  const board = await emulateHfNode("pico-hf");
  network.nodes[0].powerOn(board);
  network.nodes[1].powerOn();
  const offer = (clients, count, bytes) => {
    for (let n = 0; n < count; n++)
      for (const [index, client] of clients.entries()) client.send([B, A][index], random.bytes(bytes));
    return () => clients.every(({ fates }) => fates.length === count);
  };
  const pair = network.nodes.map((node) => hubClient(node, 5));
  network.runFor(0.2);
  const meter = loadMeter(board);
  for (const isDone = offer(pair, 60, 400); !isDone(); meter.sample()) network.runFor(0.01);
  report.row("pico-hf", 9600, pair[0].fates.length, ...meter.cells(), "");
  for (const rate of [300, 1200, 9600]) {
    const boards = [await emulateBoard("pico-tnc", "hf"), new VirtualBoard(1, undefined, "hf-audio")];
    const noisy = (block) => block.map((sample) => sample / 2 + 1000 * random.gaussian());
    const { clients, runUntil } = cabled(boards, { rate, turnaround: 500 }, () => noisy);
    const { sample, cells } = loadMeter(boards[0]);
    runUntil(offer(clients, rate / 300, 200), 120, sample);
    report.row(
      "pico-tnc",
      rate,
      clients[0].fates.length,
      ...cells(),
      /(\d+) samples lost/.exec(runCommand(boards[0], "status"))[1],
    );
  }
}
