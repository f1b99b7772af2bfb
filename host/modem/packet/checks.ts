// What a program that uses the library may have got wrong.

import { UsageError } from "../../base/errors.js";
import { FULL_SCALE, MAX_RATE_HZ, MIN_RATE_HZ } from "../../signal/audio/pcm.js";
import { MAX_CENTRE_HZ, MIN_CENTRE_HZ } from "../../wire/packet/options.js";

export function checkOneOf(name: string, value: unknown, allowed: readonly unknown[]): void {
  if (!allowed.includes(value)) throw new UsageError(`${name} must be one of ${allowed.join(", ")}`);
}

export function checkWhole(name: string, value: number, lowest: number, highest: number): void {
  if (!Number.isInteger(value) || value < lowest || value > highest)
    throw new UsageError(`${name} must be a whole number from ${lowest} to ${highest}`);
}

export function checkListening({ rateHz, centre, repair }: { rateHz: number; centre?: number; repair: boolean }): void {
  checkOneOf("repair", repair, [true, false]);
  checkWhole("rateHz", rateHz, MIN_RATE_HZ, MAX_RATE_HZ);
  checkWhole("centre", centre ?? MIN_CENTRE_HZ, MIN_CENTRE_HZ, MAX_CENTRE_HZ);
}

/** To the host's range of samples. */
export function fromUnitRange(samples: Float32Array): Float32Array {
  if (!ArrayBuffer.isView(samples) || samples.BYTES_PER_ELEMENT < Float32Array.BYTES_PER_ELEMENT)
    throw new UsageError("samples must be a Float32Array, from -1 to 1");
  return samples.map((sample) => (Number.isFinite(sample) ? sample * FULL_SCALE : 0));
}
