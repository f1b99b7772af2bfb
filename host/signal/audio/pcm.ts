// Inside the host, audio is Float32Array with the range of 16-bit samples.

import { concat } from "../../base/bytes.js";
import { createKernels } from "./kernels.js";

export const FULL_SCALE = 32768;
export const MIN_RATE_HZ = 8000;
export const MAX_RATE_HZ = 384000;
export const MAX_CHANNELS = 8;
const IS_LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

export type Encoding = "unsigned" | "signed" | "float" | "mu-law" | "a-law";

export interface PcmFormat {
  rateHz: number;
  channels: number;
  encoding: Encoding;
  bytesPerSample: number;
  littleEndian: boolean;
}

const SAMPLE_LAYOUTS = {
  s16: { encoding: "signed", bytesPerSample: 2 },
  f32: { encoding: "float", bytesPerSample: 4 },
  s8: { encoding: "signed", bytesPerSample: 1 },
  u8: { encoding: "unsigned", bytesPerSample: 1 },
  s24: { encoding: "signed", bytesPerSample: 3 },
  s32: { encoding: "signed", bytesPerSample: 4 },
} as const;
export type SampleKind = keyof typeof SAMPLE_LAYOUTS;
export const SAMPLE_KINDS = Object.keys(SAMPLE_LAYOUTS) as SampleKind[];

/** What is known of samples that have no header. */
export interface RawForm {
  rateHz: number;
  channels?: number;
  kind?: SampleKind;
}

export function rawFormat(rateHz: number, channels = 1, kind: SampleKind = "s16"): PcmFormat {
  return { rateHz, channels, ...SAMPLE_LAYOUTS[kind], littleEndian: true };
}

/** G.711. */
function fromMuLaw(byte: number): number {
  const size = ((((~byte & 15) << 3) + 132) << ((~byte >> 4) & 7)) - 132;
  return byte & 0x80 ? size : -size;
}

function fromALaw(byte: number): number {
  const code = byte ^ 0x55;
  const segment = (code >> 4) & 7;
  const step = ((code & 15) << 4) + 8;
  const size = segment === 0 ? step : (step + 256) << (segment - 1);
  return code & 0x80 ? size : -size;
}

type SampleReader = (view: DataView, at: number) => number;

function sampleReader({ encoding, bytesPerSample, littleEndian }: PcmFormat): SampleReader | undefined {
  const finite = (value: number): number => (Math.abs(value) < 2 ** 32 ? value * FULL_SCALE : 0);
  const readers: Record<string, SampleReader> = {
    unsigned1: (view, at) => (view.getUint8(at) - 128) * 256,
    signed1: (view, at) => view.getInt8(at) * 256,
    signed2: (view, at) => view.getInt16(at, littleEndian),
    signed3: littleEndian
      ? (view, at) => view.getInt16(at + 1, true) + view.getUint8(at) / 256
      : (view, at) => view.getInt16(at) + view.getUint8(at + 2) / 256,
    signed4: (view, at) => view.getInt32(at, littleEndian) / 65536,
    float4: (view, at) => finite(view.getFloat32(at, littleEndian)),
    float8: (view, at) => finite(view.getFloat64(at, littleEndian)),
    "mu-law1": (view, at) => fromMuLaw(view.getUint8(at)),
    "a-law1": (view, at) => fromALaw(view.getUint8(at)),
  };
  return readers[`${encoding}${bytesPerSample}`];
}

export function isReadable(format: PcmFormat): boolean {
  return sampleReader(format) !== undefined;
}

/** Turns bytes, split anywhere, into a run of samples for each channel. */
export class PcmDecoder {
  private readonly read: SampleReader;
  /** The usual format, which the engine converts several times faster. */
  private readonly isNative: boolean;
  private leftOver: Uint8Array = new Uint8Array(0);

  constructor(private readonly format: PcmFormat) {
    const read = sampleReader(format);
    if (!read) throw new RangeError(`no reader for ${format.bytesPerSample}-byte ${format.encoding} samples`);
    this.read = read;
    this.isNative = format.channels === 1 && format.bytesPerSample === 2 && format.littleEndian === IS_LITTLE_ENDIAN;
  }

  process(chunk: Uint8Array): Float32Array[] {
    const { channels, bytesPerSample } = this.format;
    const bytes = this.leftOver.length > 0 ? concat([this.leftOver, chunk]) : chunk;
    const stride = channels * bytesPerSample;
    const count = Math.floor(bytes.length / stride);
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.leftOver = Uint8Array.from(bytes.subarray(count * stride));
    if (this.isNative && bytes.byteOffset % 2 === 0)
      return [new Float32Array(new Int16Array(bytes.buffer, bytes.byteOffset, count))];
    return Array.from({ length: channels }, (_, channel) => {
      const samples = new Float32Array(count);
      for (let i = 0; i < count; i++) samples[i] = this.read(view, i * stride + channel * bytesPerSample);
      return samples;
    });
  }
}

const SLICE_SAMPLES = 16384;
let kernels: ReturnType<typeof createKernels> | undefined;

/** Rounds and clips. */
export function toInt16(samples: Float32Array): Int16Array {
  kernels ??= createKernels(SLICE_SAMPLES);
  const rounded = new Int16Array(samples.length);
  for (let at = 0; at < samples.length; at += SLICE_SAMPLES) {
    const slice = samples.subarray(at, at + SLICE_SAMPLES);
    kernels.floats.set(slice);
    kernels.narrow(0, slice.length);
    rounded.set(new Int16Array(kernels.floats.buffer, 0, slice.length), at);
  }
  return rounded;
}

/** 16-bit little-endian. */
export function toRawBytes(samples: Int16Array): Uint8Array {
  const view = new DataView(new ArrayBuffer(samples.byteLength));
  for (let i = 0; i < samples.length; i++) view.setInt16(2 * i, samples[i], true);
  return new Uint8Array(view.buffer);
}
