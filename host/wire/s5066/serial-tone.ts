// The modes of the serial-tone HF modem.

import { UsageError } from "../../base/errors.js";

/** The bit rates of each waveform. */
export const SERIAL_RATES = {
  "110a": [75, 150, 300, 600, 1200, 2400, 4800],
  "4285": [75, 150, 300, 600, 1200, 2400],
  "4539": [3200, 4800, 6400, 8000, 9600],
} as const satisfies Record<string, readonly number[]>;
export type Waveform = keyof typeof SERIAL_RATES;
/** In the firmware's order. */
export const SERIAL_WAVEFORMS: Waveform[] = ["110a", "4285", "4539"];
/** Those that a STANAG 5066 node can run on. */
export const NODE_WAVEFORMS: Waveform[] = ["110a", "4285"];

/** In the firmware's order. */
export const SERIAL_INTERLEAVES = [
  "zero",
  "short",
  "long",
  "ultra-short",
  "very-short",
  "medium",
  "very-long",
] as const;
export type SerialInterleave = (typeof SERIAL_INTERLEAVES)[number];

export interface SerialMode {
  waveform: Waveform;
  rateBps: number;
  interleave: SerialInterleave;
}

export function isWaveform(mode: string): mode is Waveform {
  return Object.hasOwn(SERIAL_RATES, mode);
}

export function checkSerialRate(waveform: Waveform, rateBps: number): void {
  const rates: readonly number[] = SERIAL_RATES[waveform];
  if (!rates.includes(rateBps))
    throw new UsageError(`${waveform} has no rate of ${rateBps} bit/s; its rates are ${rates.join(", ")}`);
}

export function checkInterleave(waveform: Waveform, interleave: SerialInterleave): void {
  const allowed = waveform === "4539" ? SERIAL_INTERLEAVES.slice(1) : SERIAL_INTERLEAVES.slice(0, 3);
  if (!allowed.includes(interleave))
    throw new UsageError(`${waveform} has no ${interleave} interleaver; it has ${allowed.join(", ")}`);
}
