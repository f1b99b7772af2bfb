// RFC 8130: MELPe's frames in an RTP payload. They are carried, never decoded.

import { Failure } from "../../base/errors.js";

export const BITRATES = [2400, 1200, 600] as const;
/** One of MELPe's three rates, in bit/s. */
export type Bitrate = (typeof BITRATES)[number];

/** Of 2400 bit/s, at 8000 Hz. The others are three and four times as long. */
export const UNIT_SAMPLES = 180;
export const UNIT_MS = 22.5;

/** `mark` is what the spare bits of a frame's last byte hold when rates may switch (table 7). */
export const FORMATS = {
  2400: { bits: 54, bytes: 7, units: 1, mark: 0x00 },
  1200: { bits: 81, bytes: 11, units: 3, mark: 0x80 },
  600: { bits: 54, bytes: 7, units: 4, mark: 0x40 },
  noise: { bits: 13, bytes: 2, units: 1, mark: 0xa0 },
};

/** A frame of 2400 bit/s with a pitch code of 3, which tells a decoder to conceal a loss. */
export const ERASURE = Buffer.of(0x04, 0x20, 0, 0, 0, 0, 0);

/** Coded speech frames of one rate, which a frame of comfort noise may follow. */
export interface Speech {
  bitrate: Bitrate;
  frames: Buffer[];
  /** A comfort noise frame, which can only come last. */
  noise?: Buffer;
}

export const unitsOf = ({ bitrate, frames, noise }: Speech): number =>
  frames.length * FORMATS[bitrate].units + (noise ? 1 : 0);

function marked(frame: Buffer, kind: keyof typeof FORMATS, isMarked: boolean): Buffer {
  const { bits, bytes, mark } = FORMATS[kind];
  if (frame.length !== bytes) throw new Failure(`a MELPe frame of this kind has ${bytes} bytes`);
  return Buffer.of(...frame.subarray(0, -1), (frame[bytes - 1] % 2 ** (bits % 8)) | (isMarked ? mark : 0));
}

/** `agreed` are the rates in use. With more than one, frames say which they have. */
export function packPayload({ bitrate, frames, noise }: Speech, agreed: readonly Bitrate[]): Buffer {
  if (frames.length > 0 && !agreed.includes(bitrate)) throw new Failure(`${bitrate} bit/s has not been agreed`);
  return Buffer.concat([
    ...frames.map((frame) => marked(frame, bitrate, agreed.length > 1)),
    ...(noise ? [marked(noise, "noise", agreed.length > 1)] : []),
  ]);
}

/** Undefined if it is not whole frames of an agreed rate. */
export function unpackPayload(payload: Buffer, agreed: readonly Bitrate[]): Speech | undefined {
  const noiseBytes = FORMATS.noise.bytes;
  const hasNoise =
    agreed.length > 1
      ? (payload[payload.length - 1] & 0xe0) === FORMATS.noise.mark
      : payload.length % FORMATS[agreed[0]].bytes === noiseBytes;
  const speech = hasNoise ? payload.subarray(0, -noiseBytes) : payload;
  const last = speech[speech.length - 1];
  const bitrate =
    agreed.length > 1 && speech.length > 0
      ? agreed.find((rate) => (last & (rate === 1200 ? 0xe0 : 0xc0)) === FORMATS[rate].mark)
      : agreed[0];
  if (!bitrate || speech.length % FORMATS[bitrate].bytes !== 0 || (hasNoise && payload.length < noiseBytes))
    return undefined;
  const { bytes } = FORMATS[bitrate];
  const frames = Array.from({ length: speech.length / bytes }, (_, n) =>
    marked(speech.subarray(n * bytes, (n + 1) * bytes), bitrate, false),
  );
  return { bitrate, frames, ...(hasNoise && { noise: marked(payload.subarray(-noiseBytes), "noise", false) }) };
}
