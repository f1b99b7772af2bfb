import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";
import { Random } from "../../host/base/random.js";
import { hexOf } from "../support/bench-radio.js";
import { wavFile } from "../support/programs.js";
import { score } from "../support/scenes.js";
import { afsk, concatenate, fmLink, lineBits, silence, testFrame, withNoise } from "../support/signals.js";
import { direWolf, multimon, ours } from "./decoders.js";

const MODE = "afsk1200";
const DECODERS = [
  { name: "Ferrite", colour: "#c2410c", count: (file, sent) => score(ours.frames(file, MODE), sent).right },
  {
    name: "Dire Wolf 1.6, E+ with repair",
    colour: "#1d4ed8",
    count: (file, sent) => score(direWolf.frames(file, MODE, true), sent).right,
  },
  {
    name: "Dire Wolf 1.6, E+",
    colour: "#60a5fa",
    count: (file, sent) => score(direWolf.frames(file, MODE), sent).right,
  },
  { name: "multimon-ng", colour: "#6b7280", count: (file) => multimon.count(file, MODE) },
];

function whiteNoise(db) {
  const random = new Random(db);
  const frames = Array.from({ length: 100 }, (_, n) => testFrame(n, random));
  const bursts = frames.flatMap((frame) => [silence(random.uniform(0.05, 0.1)), afsk(lineBits(frame))]);
  return { frames, audio: withNoise(concatenate([...bursts, silence(0.2)]), db, 1200, random) };
}

const PANELS = [
  { title: "White noise: Eb/N0, dB", from: 5, make: whiteNoise },
  {
    title: "FM with emphasis: carrier to noise in 12 kHz, dB",
    from: 1,
    make: (db) => fmLink({ seed: 50 + db, pre: true, de: true, fromDb: db, toDb: db }),
  },
];
const POINTS = 11;

function drawPanel({ title, from }, counts, left) {
  const x = (point) => left + 36 * point;
  const y = (count) => 270 - 2.2 * count;
  const levels = [0, 25, 50, 75, 100].map(
    (count) =>
      `<path d="M${x(0)} ${y(count)}H${x(POINTS - 1)}" stroke="#ddd"/><text x="${left - 6}" y="${y(count) + 4}" text-anchor="end">${count}</text>`,
  );
  const ticks = counts.map((_, point) => `<text x="${x(point)}" y="288" text-anchor="middle">${from + point}</text>`);
  const curves = DECODERS.map(({ colour }, n) => {
    const points = counts.map((row, point) => `${x(point)},${y(row[n]).toFixed(1)}`).join(" ");
    return `<polyline points="${points}" fill="none" stroke="${colour}" stroke-width="2.5"/>`;
  });
  return [...levels, ...ticks, ...curves, `<text x="${x(5)}" y="310" text-anchor="middle">${title}</text>`];
}

export function sensitivityCurve(report) {
  const drawn = PANELS.flatMap((panel, index) => {
    report.table(panel.title, ...DECODERS.map(({ name }) => name));
    const counts = Array.from({ length: POINTS }, (_, point) => {
      const { audio, frames } = panel.make(panel.from + point);
      const file = wavFile("point.wav", audio);
      const row = DECODERS.map(({ count }) => count(file, hexOf(frames)));
      report.row(panel.from + point, ...row);
      return row;
    });
    return drawPanel(panel, counts, 45 + 420 * index);
  });
  const legend = DECODERS.map(
    ({ name, colour }, n) =>
      `<text x="${[45, 115, 325, 465][n]}" y="345" fill="${colour}" font-weight="bold">${name}</text>`,
  );
  const svg = [
    '<svg xmlns="http://www.w3.org/2000/svg" width="850" height="360" font-family="sans-serif" font-size="12">',
    "<title>Frames decoded against signal to noise</title>",
    '<rect width="850" height="360" fill="white"/>',
    '<text x="45" y="28" font-size="15">Frames decoded of 100, 1200 baud AFSK, simulated</text>',
    ...drawn,
    ...legend,
    "</svg>\n",
  ];
  writeFileSync(join(PACKAGE_ROOT, "build", "sensitivity.svg"), svg.join("\n"));
  report.line("\nThe plot is in build/sensitivity.svg.");
}
