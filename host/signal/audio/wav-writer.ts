import { concat, fromLatin1 } from "../../base/bytes.js";
import { FULL_SCALE, toInt16, toRawBytes } from "./pcm.js";

/** Programs that write to a pipe put 0 or a number from here up where the length belongs. */
export const UNKNOWN_LENGTH = 0x7fff0000;
const [PCM, CHANNELS, SAMPLE_BYTES] = [1, 1, 2];

const short = (value: number): number[] => [value & 0xff, (value >> 8) & 0xff];
const long = (value: number): number[] => [...short(value), ...short(value >>> 16)];

/** The header of a 16-bit mono WAV file. Without a length it is the header of a stream. */
export function wavHeaderBytes(rateHz: number, dataBytes = UNKNOWN_LENGTH): Uint8Array {
  const length = Math.min(dataBytes, UNKNOWN_LENGTH);
  const format = [PCM, CHANNELS].flatMap(short);
  format.push(...[rateHz, rateHz * SAMPLE_BYTES].flatMap(long), ...[SAMPLE_BYTES, 8 * SAMPLE_BYTES].flatMap(short));
  const body = concat([fromLatin1("WAVEfmt "), long(format.length), format, fromLatin1("data"), long(length)]);
  return concat([fromLatin1("RIFF"), long(body.length + length), body]);
}

/** Makes a 16-bit WAV file of mono samples from -1 to 1, such as `Modem.transmit` gives. */
export function encodeWav(samples: Float32Array, rateHz: number): Uint8Array<ArrayBuffer> {
  const data = toRawBytes(toInt16(samples.map((sample) => sample * FULL_SCALE)));
  return concat([wavHeaderBytes(rateHz, data.length), data]);
}
