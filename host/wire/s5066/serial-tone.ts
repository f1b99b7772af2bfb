// The modes of the serial-tone HF modem.

import { UsageError } from "../../base/errors.js";

/** The bit rates of each waveform. */
export const SERIAL_RATES = {
  "110a": [75, 150, 300, 600, 1200, 2400, 4800],
  "4285": [75, 150, 300, 600, 1200, 2400],
} as const satisfies Record<string, readonly number[]>;
export type Waveform = keyof typeof SERIAL_RATES;
/** In the firmware's order. */
export const SERIAL_WAVEFORMS: Waveform[] = ["110a", "4285"];

/** In the firmware's order. */
export const SERIAL_INTERLEAVES = ["zero", "short", "long"] as const;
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
