// The ways to set deviation in docs/guides/nobody-hears-me.md, followed with the firmware's tones and a simulated FM radio.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { PACKAGE_ROOT } from "../../../host/base/package-files.js";
import { Bench, transmit } from "../../support/bench-radio.js";
import { RATE_HZ, uiFrame } from "../../support/signals.js";

const GUIDE = readFileSync(join(PACKAGE_ROOT, "docs/guides/nobody-hears-me.md"), "utf8");
const PACKET = uiFrame("N0CALL", "TEST", "The quick brown fox jumps over the lazy dog. ".repeat(4));
/** Whole cycles of every tone. */
const TONE_SAMPLES = RATE_HZ / 50;

const flat = (audio) => Array.from(audio);
/** 6 dB an octave from 212 Hz, which is a time constant of 750 µs. */
const preEmphasis = (audio) =>
  Array.from(audio.subarray(1), (sample, n) => (sample + audio[n]) / 2 + 750e-6 * RATE_HZ * (sample - audio[n]));

function tone(name, txlevel, input, mode = "afsk1200") {
  const bench = new Bench({ call: "N0CALL", mode, txlevel });
  bench.command(`calibrate ${name} 1`);
  return input(bench.wait(0.5).audio).slice(-TONE_SAMPLES);
}

const peakOf = (audio) => audio.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);

/** The height of one line in the spectrum of the FM signal. `gain` is the level control, in Hz for each unit of audio. */
function lineAt(offsetHz, audio, gain) {
  let [phase, x, y] = [0, 0, 0];
  for (const sample of audio) {
    phase += (2 * Math.PI * (gain * sample - offsetHz)) / RATE_HZ;
    [x, y] = [x + Math.cos(phase), y + Math.sin(phase)];
  }
  return Math.hypot(x, y) / audio.length;
}

/** Raises the level from nothing, 10 Hz of deviation at a time, and returns its gain. */
function raiseUntil(audio, isReached) {
  const step = 10 / peakOf(audio);
  for (let gain = step; gain < 1000 * step; gain += step) if (isReached(gain)) return gain;
  throw new Error("it was not reached by 10 kHz");
}

const atNull = (audio) => raiseUntil(audio, (gain) => lineAt(0, audio, gain) < 0.003);
const atSidebands = (audio, toneHz, db) =>
  raiseUntil(audio, (gain) => 20 * Math.log10(lineAt(toneHz, audio, gain) / lineAt(0, audio, gain)) >= db);

function isNear(t, hz, kilohertz, what) {
  t.ok(Math.abs(hz - 1000 * kilohertz) <= 70, `${what}: ${Math.round(hz)} Hz is about ${kilohertz} kHz`);
}

t.test("the guide's table of sidebands holds, with or without pre-emphasis", async (t) => {
  const rows = [...GUIDE.matchAll(/^\| (?:(\d) dB (lower|taller)|As tall) \| ([\d.]+) kHz \|$/gm)];
  t.equal(rows.length, 5);
  for (const input of [flat, preEmphasis]) {
    const space = tone("space", 50, input);
    for (const [row, db = 0, way, kilohertz] of rows)
      isNear(t, peakOf(space) * atSidebands(space, 2200, way === "lower" ? -db : +db), kilohertz, row);
  }
});

t.test("the carrier's null with mark leaves packets at 2.9 kHz", async (t) => {
  for (const [input, txlevel] of [
    [flat, 50],
    [preEmphasis, 90],
  ]) {
    const gain = atNull(tone("mark", txlevel, input));
    // Without the step at the end of the transmission.
    const packet = input(transmit([PACKET], { txlevel: 50 })).slice(RATE_HZ / 10, RATE_HZ);
    isNear(t, gain * peakOf(packet), 2.9, input.name);
  }
  const space = tone("space", 50, flat);
  isNear(t, peakOf(space) * atNull(space), 5.3, "the null with space");
});

t.test("at 9600 baud, sidebands 2 dB down leave packets at 3 kHz", async (t) => {
  const gain = atSidebands(tone("space", 50, flat, "g3ruh9600"), 2400, -2);
  isNear(t, gain * peakOf(transmit([PACKET], { mode: "g3ruh9600", txlevel: 50 })), 3, "peaks");
});
