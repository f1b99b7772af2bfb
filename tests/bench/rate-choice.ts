// A rate that adapts beside fixed ones: on the model of the 110A modem, on the modem itself, and on the bit-level simulator.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";
import { goodputOn, goodputsOn, mean, modelled, withModem } from "../support/hf-rates.js";

const CHANNELS = ["good", "moderate", "poor"];
const SNRS_DB = [0, 3, 6, 9, 12, 15, 18, 21, 24, 27, 30];
const COLOURS = { 150: "#a16207", 300: "#15803d", 600: "#0e7490", 1200: "#1d4ed8", 2400: "#7e22ce", 4800: "#c2410c" };
const RATES = Object.keys(COLOURS).map(Number);
const [SECONDS, SEEDS] = [1800, 4];
const ADAPT = { adapt: true };
const percent = (share) => `${(100 * share).toFixed(0)}%`;

/** A rate below what another has carried cannot be the best, and so has one short run, for the plot. */
function fixedGoodputs(path, seconds, seeds) {
  const goodputs = {};
  for (const rateBps of RATES.toReversed()) {
    const mayWin = rateBps > Math.max(0, ...Object.values(goodputs));
    goodputs[rateBps] = goodputOn({ rateBps, path }, mayWin ? seconds : seconds / 3, mayWin ? seeds : 1);
  }
  return goodputs;
}

const bestOf = (goodputs) => Object.entries(goodputs).reduce((a, b) => (b[1] > a[1] ? b : a));

function drawPanel({ channel, points }, index) {
  const x = (db) => 50 + 290 * index + 8.5 * db;
  const y = (bps) => Math.min(280, 280 - 40 * Math.log2(bps / 75));
  const line = (values, style) =>
    `<polyline points="${values.map((bps, n) => `${x(SNRS_DB[n])},${y(bps).toFixed(1)}`).join(" ")}" fill="none" ${style}/>`;
  return [
    `<text x="${x(15)}" y="26" text-anchor="middle">${channel}</text>`,
    ...[75, ...RATES].map(
      (bps) =>
        `<path d="M${x(0)} ${y(bps)}H${x(30)}" stroke="#ddd"/>${index ? "" : `<text x="44" y="${y(bps) + 4}" text-anchor="end">${bps}</text>`}`,
    ),
    ...[0, 6, 12, 18, 24, 30].map((db) => `<text x="${x(db)}" y="296" text-anchor="middle">${db}</text>`),
    ...RATES.map((rate) =>
      line(
        points.map(({ fixed }) => fixed[rate]),
        `stroke="${COLOURS[rate]}" stroke-width="1.5"`,
      ),
    ),
    line(
      points.map(({ adaptive }) => mean(adaptive)),
      'stroke="#000" stroke-width="3" stroke-dasharray="5 3"',
    ),
  ].join("\n");
}

function draw(panels) {
  const key = RATES.map((rate, n) => `<text x="${560 + 45 * n}" y="322" fill="${COLOURS[rate]}">${rate}</text>`);
  const svg = [
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 920 336" font-family="sans-serif" font-size="12">',
    "<title>Goodput against signal to noise</title>",
    '<rect width="920" height="336" fill="#fff"/>',
    ...panels.map(drawPanel),
    '<text x="50" y="322">Goodput in bit/s, against signal to noise in 3 kHz, dB</text>',
    '<text x="520" y="322">Fixed:</text>',
    ...key,
    '<text x="835" y="322" font-weight="bold">- - adapt</text>',
    "</svg>\n",
  ];
  writeFileSync(join(PACKAGE_ROOT, "build", "hf-goodput.svg"), svg.join("\n"));
}

export function rateChoice(report) {
  report.table("Channel", ...SNRS_DB.map((db) => `${db} dB`), "Mean", "Worst seed");
  const panels = CHANNELS.map((channel) => {
    const points = SNRS_DB.map((snrDb) => {
      const path = modelled(channel, snrDb);
      return {
        fixed: fixedGoodputs(path, SECONDS, SEEDS),
        adaptive: goodputsOn({ path, settings: ADAPT }, SECONDS, SEEDS),
      };
    });
    const shares = points.map(({ fixed, adaptive }) => adaptive.map((bps) => bps / bestOf(fixed)[1]));
    report.row(
      channel,
      ...shares.map(mean).map(percent),
      percent(mean(shares.flat())),
      percent(Math.min(...shares.flat())),
    );
    return { channel, points };
  });
  draw(panels);
  report.line("\nThe plot is in build/hf-goodput.svg.");
}

export function rateWander(report) {
  const means = [5, 10, 15, 20];
  report.table("Channel", ...means.map((db) => `${db - 5} to ${db + 5} dB`));
  for (const channel of CHANNELS) {
    const cells = means.map((snrDb) => {
      const path = { ...modelled(channel, snrDb), wanderDb: 10 };
      const [rate, best] = bestOf(fixedGoodputs(path, 3000, SEEDS));
      return `${percent(goodputOn({ path, settings: ADAPT }, 3000, SEEDS) / best)} of ${rate}'s`;
    });
    report.row(channel, ...cells);
  }
}

export function rateOnBits(report) {
  const cases = [
    ["9600, bit error rate 1e-3", { rateBps: 9600, bitErrorRate: 1e-3 }],
    ["9600, 1e-4", { rateBps: 9600, bitErrorRate: 1e-4 }],
    ["9600, a fade of 10 s every 2 minutes", { rateBps: 9600, fadeSeconds: 10, fadeEverySeconds: 120 }],
    ["9600, 30% of acknowledgements lost", { rateBps: 9600, ackLoss: 0.3 }],
    ["1200, 1e-3", { bitErrorRate: 1e-3 }],
    ["1200, 1e-3, and no higher rate usable", { bitErrorRate: 1e-3, usableBps: 1200 }],
    ["1200, no higher rate usable", { usableBps: 1200 }],
    ["300, no higher rate usable", { rateBps: 300, usableBps: 300 }],
    ["75, no higher rate usable", { rateBps: 75, usableBps: 75 }],
  ];
  report.table("Starting rate and channel", "10 minutes", "An hour", "An hour, by Edition 3's handshake");
  for (const [name, options] of cases) {
    const share = (seconds, settings) =>
      percent(
        goodputOn({ ...options, settings: { ...settings, ...ADAPT } }, seconds, SEEDS) /
          goodputOn({ ...options, settings }, seconds, SEEDS),
      );
    report.row(name, share(600), share(3600), share(3600, { edition: 3, autobaud: false }));
  }
}

/** The fixed rates are the two that the model finds best. */
export function serialGoodput(report) {
  report.table("Channel", "SNR, dB", "Best fixed rate", "Its goodput", "By the model", "With `adapt`", "Share");
  for (const [channel, snrDb, wanderDb] of [
    ...CHANNELS.flatMap((each) => [0, 6, 12, 20, 30].map((db) => [each, db])),
    ...CHANNELS.flatMap((each) => [10, 15].map((db) => [each, db, 10])),
  ]) {
    const [path, seconds] = [{ ...withModem(channel, snrDb), wanderDb }, wanderDb ? 1000 : 400];
    const byModel = fixedGoodputs({ ...path, isModelled: true }, seconds, 2);
    const likely = RATES.toSorted((a, b) => byModel[b] - byModel[a]).slice(0, 2);
    const [rate, best] = bestOf(
      Object.fromEntries(likely.map((rateBps) => [rateBps, goodputOn({ rateBps, path }, seconds)])),
    );
    const adaptive = goodputOn({ path, settings: ADAPT }, seconds);
    const snr = wanderDb ? `${snrDb - wanderDb / 2} to ${snrDb + wanderDb / 2}` : snrDb;
    report.row(channel, snr, rate, ...[best, byModel[rate], adaptive].map(Math.round), percent(adaptive / best));
  }
}
