// Transmissions of the serial-tone modem, through a Watterson channel.

import { Random } from "../../host/base/random.js";
import { serialBlocks } from "../../host/modem/hf/serial-codec.js";
import { SerialDecoder } from "../../host/modem/hf/serial-decoder.js";
import { toInt16 } from "../../host/signal/audio/pcm.js";
import { WattersonChannel } from "../../host/signal/audio/watterson.js";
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
