// Transmissions of the serial-tone modem, through a Watterson channel.

import { Random } from "../../host/base/random.js";
import { serialBlocks } from "../../host/modem/hf/serial-codec.js";
import { SerialDecoder } from "../../host/modem/hf/serial-decoder.js";
import { toInt16 } from "../../host/signal/audio/pcm.js";
import { WattersonChannel } from "../../host/signal/audio/watterson.js";
import { rootRaisedCosine } from "./psk-signals.js";
import { concatenate, silence } from "./signals.js";

export const FOX = Buffer.from("THE QUICK BROWN FOX JUMPS OVER THE LAZY DOG 1234567890");

export const serialAudio = (mode, bytes) =>
  concatenate(Array.from(serialBlocks(mode, bytes), (block) => block.slice()));

export const powerOf = (audio) => audio.reduce((sum, sample) => sum + sample * sample, 0) / audio.length;

/** With noise before and after it, and at a quarter of the level, which leaves room for the peaks of fading. */
export function overHf(audio, { snrDb, seed = 1, ...path }) {
  const noisePower = powerOf(audio) / 10 ** (snrDb / 10);
  const channel = new WattersonChannel({ delayMs: 0, spreadHz: 0, ...path, noisePower }, new Random(seed));
  const parts = [silence(0.5 + (seed % 97) / 997), audio, silence(1)].map((part) => channel.process(part));
  return concatenate(parts).map((sample) => sample / 4);
}

export function serialHeard(audio, expectation = { waveform: "110a" }) {
  const decoder = new SerialDecoder(expectation);
  return [...decoder.process(toInt16(audio)), ...decoder.end()];
}

/**
 * Transmissions of about a minute, each found afresh in noise, up to 75 Hz off tune and with the clock 100 ppm out. Half
 * of the bits that never come count as wrong.
 */
export function bitErrors(mode, path, { count, seconds = 60, seed = 1 }) {
  const random = new Random(seed);
  const totals = { errors: 0, bits: 0, lost: 0 };
  for (let n = 0; n < count; n++) {
    const bytes = random.bytes(Math.ceil((seconds * mode.rateBps) / 8));
    const tuningHz = n < 2 ? 75 - 150 * n : random.uniform(-75, 75);
    const air = overHf(serialAudio(mode, bytes), {
      tuningHz,
      clockPpm: n % 2 ? 100 : -100,
      seed: random.integer(1e9),
      ...path,
    });
    const heard = serialHeard(air, mode).at(0)?.bytes ?? [];
    for (const [at, byte] of bytes.entries())
      totals.errors += at < heard.length ? (byte ^ heard[at]).toString(2).replaceAll("0", "").length : 4;
    totals.bits += 8 * bytes.length;
    if (heard.length < bytes.length) totals.lost++;
  }
  return totals;
}

/**
 * The phases of clean symbols as digits, through a root-raised-cosine pulse of roll-off 0.25. The first lies at
 * sample `firstAt`, and is taken to be sent with the carrier's phase as it was at the start.
 */
export function phasesOf(audio, firstAt, count) {
  const [cosines, sines] = [Math.cos, Math.sin].map((wave) =>
    Float64Array.from({ length: 80 }, (_, n) => wave((6 * Math.PI * n) / 80)),
  );
  const pulse = Array.from({ length: 241 }, (_, n) => rootRaisedCosine(n / 20 - 6, 0.25));
  return Array.from({ length: count }, (_, symbol) => {
    let [x, y] = [0, 0];
    for (let n = 0; n < pulse.length; n++) {
      const at = firstAt + 20 * symbol + n - 120;
      x += pulse[n] * (audio[at] ?? 0) * cosines[at % 80];
      y -= pulse[n] * (audio[at] ?? 0) * sines[at % 80];
    }
    return Math.round((4 * Math.atan2(y, x)) / Math.PI) & 7;
  }).join("");
}

/** What is left of `audio` at each symbol, as a share of its power, once it is explained as these symbols through its own pulse. */
export function misfitOf(audio, firstAt, phases) {
  const points = Uint8Array.from(phases, Number);
  // The carrier repeats every 80 samples. By phase, and then in quadrature.
  const waves = Float64Array.from({ length: 8 * 80 }, (_, n) =>
    Math.cos(2 * Math.PI * ((3 * (n % 80)) / 80 + Math.floor(n / 80) / 8)),
  );
  const [residue, fitted] = [Float64Array.from(audio), points.length - 20];
  // One tap of the pulse at a time.
  for (let step = 0; step < 4 * 802; step++) {
    const [first, turn] = [firstAt + ((step >> 1) % 401) - 200, 2 * (step & 1)];
    let tap = 0;
    for (let n = 0, at = first; n < fitted; n++, at += 20)
      tap += waves[80 * ((points[n] + turn) & 7) + (at % 80)] * residue[at];
    for (let n = 0, at = first; n < points.length; n++, at += 20)
      residue[at] -= ((2 * tap) / fitted) * waves[80 * ((points[n] + turn) & 7) + (at % 80)];
  }
  const energyAt = (samples, symbol) =>
    powerOf(samples.subarray(firstAt + 20 * symbol - 10, firstAt + 20 * symbol + 10));
  const mean = powerOf(audio.subarray(firstAt, firstAt + 20 * points.length));
  return Array.from({ length: points.length - 10 }, (_, symbol) => energyAt(residue, symbol) / mean);
}
