// Speech on the air, which no standard defines. docs/implementers/choices-hf.md has the layout.

import { BITRATES, FORMATS, type Speech } from "./payload.js";

const HEADER_BYTES = 5;
const HAS_NOISE = 0x20;
export const STREAM_NUMBERS = 32;

export interface AirSpeech extends Speech {
  /** Differs when the gateway has started again. */
  stream: number;
  /** Units since the stream began, and how many of those were speech: a gap in the second is a loss. Both wrap at 65536. */
  time: number;
  spoken: number;
}

export function emitAir({ bitrate, frames, noise, stream, time, spoken }: AirSpeech): Buffer {
  const bitsOf = (frame: Buffer, count: number): number[] =>
    Array.from({ length: count }, (_, at) => (frame[at >> 3] >> (at & 7)) & 1);
  const bits = [
    ...frames.flatMap((frame) => bitsOf(frame, FORMATS[bitrate].bits)),
    ...(noise ? bitsOf(noise, FORMATS.noise.bits) : []),
  ];
  const body = Buffer.alloc(Math.ceil(bits.length / 8));
  for (const [at, bit] of bits.entries()) body[at >> 3] |= bit << (at & 7);
  return Buffer.concat([
    Buffer.of(
      (BITRATES.indexOf(bitrate) << 6) | (noise ? HAS_NOISE : 0) | stream,
      time >> 8,
      time,
      spoken >> 8,
      spoken,
    ),
    body,
  ]);
}

export function parseAir(bytes: Buffer): AirSpeech | undefined {
  const bitrate = bytes.length > HEADER_BYTES ? BITRATES.at(bytes[0] >> 6) : undefined;
  const noiseBits = bytes[0] & HAS_NOISE ? FORMATS.noise.bits : 0;
  const speechBits = 8 * (bytes.length - HEADER_BYTES) - noiseBits;
  if (!bitrate || speechBits < 0 || speechBits % FORMATS[bitrate].bits >= 8) return undefined;
  let at = 8 * HEADER_BYTES;
  const take = ({ bits, bytes: length }: { bits: number; bytes: number }): Buffer => {
    const frame = Buffer.alloc(length);
    for (let bit = 0; bit < bits; bit++, at++) frame[bit >> 3] |= ((bytes[at >> 3] >> (at & 7)) & 1) << (bit & 7);
    return frame;
  };
  const frames = Array.from({ length: Math.floor(speechBits / FORMATS[bitrate].bits) }, () => take(FORMATS[bitrate]));
  return {
    bitrate,
    frames,
    ...(noiseBits > 0 && { noise: take(FORMATS.noise) }),
    stream: bytes[0] % STREAM_NUMBERS,
    time: bytes.readUInt16BE(1),
    spoken: bytes.readUInt16BE(3),
  };
}
