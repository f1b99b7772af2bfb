import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";
import { Random } from "../../host/base/random.js";
import { iqBytes } from "../../host/signal/iq/samples.js";
import { runVsatScenario } from "../../host/sim/vsat/scenario.js";
import { FERRITE, judge, linesOf, scratch } from "../support/programs.js";
import { addNoise, frameOf, lossDb, modulated, offTune, theory, throughNoise } from "../support/vsat.js";

const POINTS_DB = [-1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9];
const COLOURS = { BPSK: "#1d4ed8", QPSK: "#c2410c" };

function drawPanel(title, left, decades, curves) {
  const [x, y] = [(db) => left + 36 * (db + 1), (rate) => (50 - (220 * Math.log10(rate)) / decades).toFixed(1)];
  const levels = Array.from(
    { length: decades + 1 },
    (_, n) =>
      `<path d="M${left} ${y(10 ** -n)}h360" stroke="#ddd"/><text x="${left - 6}" y="${y(10 ** -n)}" dy="4" text-anchor="end">${n ? `1e-${n}` : 1}</text>`,
  );
  const ticks = Array.from(
    { length: 11 },
    (_, n) => `<text x="${x(n - 1)}" y="288" text-anchor="middle">${n - 1}</text>`,
  );
  const lines = curves.map(({ colour, points, dashes = "none" }) => {
    const shown = points.filter(([, rate]) => rate >= 10 ** -decades).map(([db, rate]) => `${x(db)},${y(rate)}`);
    return `<polyline points="${shown.join(" ")}" fill="none" stroke="${colour}" stroke-width="2" stroke-dasharray="${dashes}"/>`;
  });
  return [
    ...levels,
    ...ticks,
    ...lines,
    `<text x="${left}" y="30" font-size="15">${title}</text><text x="${x(4)}" y="310" text-anchor="middle">Eb/N0 of a channel bit, dB</text>`,
  ];
}

export function vsatCurve(report) {
  const results = Object.keys(COLOURS).map((name) =>
    POINTS_DB.map((ebN0Db, seed) => throughNoise({ qpsk: name === "QPSK", ebN0Db, frames: 1000, seed })),
  );
  report.table(
    "Eb/N0, dB",
    "Theory",
    ...Object.keys(COLOURS).flatMap((name) => [`${name} raw`, "Loss, dB", "Frames lost", "Wrong"]),
  );
  for (const [at, db] of POINTS_DB.entries())
    report.row(
      db,
      theory(db).toExponential(2),
      ...results
        .map((row) => row[at])
        .flatMap(({ bitErrorRate, frameErrorRate, wrong }) => [
          bitErrorRate.toExponential(2),
          lossDb(db, bitErrorRate).toFixed(2),
          frameErrorRate.toFixed(3),
          wrong,
        ]),
    );
  report.table("kS/s", "Worst loss at 2, 5 and 8 dB, either modulation");
  for (const symbolRate of [50, 200]) {
    const losses = [2, 5, 8].flatMap((ebN0Db) =>
      [false, true].map((qpsk) => lossDb(ebN0Db, throughNoise({ qpsk, ebN0Db, frames: 300, symbolRate }).bitErrorRate)),
    );
    report.row(symbolRate, Math.max(...losses).toFixed(2));
  }
  const measured = (key) =>
    Object.values(COLOURS).map((colour, n) => ({
      colour,
      points: POINTS_DB.map((db, at) => [db, results[n][at][key]]),
    }));
  const ideal = [0, 1].map((loss) => ({
    colour: "#6b7280",
    dashes: loss ? "2 4" : "6 4",
    points: POINTS_DB.map((db) => [db, theory(db - loss)]),
  }));
  const legend = [...Object.entries(COLOURS), ["Theory (dashes), and 1 dB worse (dots)", "#6b7280"]];
  const svg = [
    '<svg xmlns="http://www.w3.org/2000/svg" width="850" height="350" font-family="sans-serif" font-size="12">',
    "<title>NPR-VSAT error rates against Eb/N0, simulated</title>",
    '<rect width="850" height="350" fill="white"/>',
    ...drawPanel("Raw bit error rate", 45, 5, [...ideal, ...measured("bitErrorRate")]),
    ...drawPanel("Frame error rate, 189 bytes", 465, 3, measured("frameErrorRate")),
    ...legend.map(
      ([name, colour], n) => `<text x="${45 + 60 * n}" y="338" fill="${colour}" font-weight="bold">${name}</text>`,
    ),
    "</svg>\n",
  ];
  writeFileSync(join(PACKAGE_ROOT, "build", "vsat-errors.svg"), svg.join("\n"));
  report.line("\nThe plot is in build/vsat-errors.svg.");
}

export function vsatSpeed(report) {
  const [random, channels] = [new Random(1), [100, 100, 100]];
  const frames = Array.from({ length: 3000 }, (_, n) => frameOf(random.bytes(189), { qpsk: true, channel: n % 3 }));
  const iq = addNoise(offTune(modulated(frames, channels), 6e5, 2000, 50), 0.16, random);
  for (const part of [iq.inPhase, iq.quadrature]) for (let at = 0; at < part.length; at++) part[at] /= 2;
  const [file, seconds] = [scratch("three.cs16", iqBytes(iq, "cs16")), iq.inPhase.length / 6e5];
  judge("cc", [
    "-O2",
    join(PACKAGE_ROOT, "tests/support/liquid-psk.c"),
    "-lliquid",
    "-lm",
    "-o",
    scratch("liquid-psk"),
  ]);
  report.table(`${seconds.toFixed(1)} s on one core`, "Times real time", "Output");
  for (const [name, words, options] of [
    [
      "ferrite decode",
      [process.execPath, FERRITE, "decode", file, "--mode", "vsat", "--channels", channels, "--format", "hex"],
    ],
    ["liquid-dsp", [scratch("liquid-psk")], { input: readFileSync(file) }],
  ]) {
    const runs = [0, 1, 2].map(() => {
      const start = performance.now();
      const lines = linesOf(judge("taskset", ["-c", 0, ...words], options));
      return { lines, ms: performance.now() - start };
    });
    const { lines, ms } = runs.sort((a, b) => a.ms - b.ms)[1];
    report.row(
      name,
      ((1000 * seconds) / ms).toFixed(1),
      lines.length > 1 ? `${lines.length} frames of ${frames.length}` : lines[0],
    );
  }
}

export function vsatNetwork(report) {
  const range = (runs, key, show = String) =>
    [...new Set([Math.min, Math.max].map((pick) => show(pick(...runs.map((run) => run[key])))))].join(" to ");
  const [percent, kbits] = [(share) => (100 * share).toFixed(1), (bps) => (bps / 1000).toFixed(0)];
  const cases = [
    ["Dedicated, 30 clients", 31, {}],
    ["Interlaced, 30 clients", 31, { plan: "interlaced", hub_rate: 100 }],
    ["Dedicated, 2 clients", 3, {}],
  ].map(([name, nodes, settings]) => ({
    name,
    runs: [1, 2, 3, 4, 5].map((seed) =>
      runVsatScenario({
        seed,
        nodes,
        settings,
        seconds: 300,
        traffic: "both",
        load: 1,
        packetBytes: 1500,
        clockPpms: [50, -50],
      }),
    ),
  }));
  report.table("", ...cases.map(({ name }) => name));
  for (const [name, key, show] of [
    ["All joined, s", "joinSeconds", Math.round],
    ["Clients' slots filled, %", "clientSlotsFilled", percent],
    ["Their time under IPv4 frames, %", "clientTimeFilled", percent],
    ["The hub's slots filled, %", "hubSlotsFilled", percent],
    ["Down, kbit/s", "downBps", kbits],
    ["Up, kbit/s", "upBps", kbits],
    ["Fairness", "fairness", (index) => index.toFixed(3)],
    ["Ping under that load, s", "meanPingMs", (ms) => (ms / 1000).toFixed(1)],
    ["Least margin, µs", "leastMarginUs"],
    ["Collisions outside discovery", "collisions"],
    ["Frames outside their slots", "framesOutsideSlot"],
    ["Corrupted packets", "corrupted"],
  ])
    report.row(name, ...cases.map(({ runs }) => range(runs, key, show)));
}
