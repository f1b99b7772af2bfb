// Samples with no header: which of the usual forms are they in?

import { PcmDecoder, type PcmFormat, type RawForm, rawFormat } from "./pcm.js";

/** How much sound is looked at. */
export const GUESS_BYTES = 8192;
const [LEAST_FLOAT, GREATEST_FLOAT] = [1e-30, 1e5];
/** 16-bit samples read as floats jump all over the range of exponents, and small negative ones are no numbers at all. */
function holdsFloats(bytes: Buffer): boolean {
  const values = Array.from({ length: bytes.length >> 2 }, (_, n) => bytes.readFloatLE(4 * n)).filter((x) => x !== 0);
  const isUsual = (value: number): boolean => Math.abs(value) > LEAST_FLOAT && Math.abs(value) < GREATEST_FLOAT;
  return values.every(isUsual) && values.some((x) => x < 0) && values.some((x) => x > 0) && !holdsSmoothWords(bytes);
}

/** A square wave near half of full scale passes for floats, but the two halves of each would be alike. */
function holdsSmoothWords(bytes: Buffer): boolean {
  let alike = 0;
  for (let at = 0; at + 4 <= bytes.length; at += 4) if (bytes[at + 1] === bytes[at + 3] && bytes[at + 3] !== 0) alike++;
  return alike > bytes.length / 16;
}

/** In one channel, a sample is about as near to both of its neighbours, and nearer to them than to the next but one. */
function holdsPairs(samples: Float32Array): boolean {
  let [within, between, left, right] = [0, 0, 0, 0];
  for (let i = 0; i + 3 < samples.length; i += 2) {
    within += (samples[i] - samples[i + 1]) ** 2;
    between += (samples[i + 1] - samples[i + 2]) ** 2;
    left += (samples[i] - samples[i + 2]) ** 2;
    right += (samples[i + 1] - samples[i + 3]) ** 2;
  }
  return (
    10 * within < between || 10 * Math.min(left, right) < Math.max(left, right) || 2 * (left + right) < within + between
  );
}

/** Fills in what `form` leaves open. `sound` starts at a multiple of 8 bytes. */
export function guessRawFormat(form: RawForm, sound: Buffer): PcmFormat {
  const kind = form.kind ?? (holdsFloats(sound) ? "f32" : "s16");
  const [samples] = new PcmDecoder(rawFormat(form.rateHz, 1, kind)).process(sound);
  return rawFormat(form.rateHz, form.channels ?? (holdsPairs(samples) ? 2 : 1), kind);
}
