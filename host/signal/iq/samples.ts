// I/Q samples in the formats of SDR programs, and the changes of rate and frequency around a modem.

import { Resampler } from "../audio/resampler.js";
import type { IqFormat } from "./options.js";

/** Full scale is 1. */
export interface Iq {
  inPhase: Float32Array;
  quadrature: Float32Array;
}

interface Layout {
  bytes: number;
  read(view: DataView, at: number): number;
  write(view: DataView, at: number, value: number): void;
}

const LAYOUTS: Record<IqFormat, Layout> = {
  cs16: {
    bytes: 2,
    read: (view, at) => view.getInt16(at, true) / 32768,
    write: (view, at, value) => view.setInt16(at, Math.round(32767 * value), true),
  },
  cf32: {
    bytes: 4,
    read: (view, at) => view.getFloat32(at, true),
    write: (view, at, value) => view.setFloat32(at, value, true),
  },
  cs8: {
    bytes: 1,
    read: (view, at) => view.getInt8(at) / 128,
    write: (view, at, value) => view.setInt8(at, Math.round(127 * value)),
  },
  cu8: {
    bytes: 1,
    read: (view, at) => (view.getUint8(at) - 127.5) / 128,
    write: (view, at, value) => view.setUint8(at, Math.round(127.5 + 127 * value)),
  },
};

export function silentIq(count: number): Iq {
  return { inPhase: new Float32Array(count), quadrature: new Float32Array(count) };
}

/** Takes bytes split anywhere. */
export class IqReader {
  private leftover: Uint8Array = new Uint8Array(0);
  private readonly layout: Layout;

  constructor(format: IqFormat) {
    this.layout = LAYOUTS[format];
  }

  process(chunk: Uint8Array): Iq {
    const { bytes, read } = this.layout;
    const all = Buffer.concat([this.leftover, chunk]);
    const view = new DataView(all.buffer, all.byteOffset, all.length);
    const iq = silentIq(Math.floor(all.length / (2 * bytes)));
    for (let i = 0; i < iq.inPhase.length; i++) {
      const x = read(view, 2 * i * bytes);
      const y = read(view, (2 * i + 1) * bytes);
      if (!Number.isFinite(x + y)) continue;
      iq.inPhase[i] = x;
      iq.quadrature[i] = y;
    }
    this.leftover = all.subarray(2 * bytes * iq.inPhase.length);
    return iq;
  }
}

/** The samples lie within full scale. */
export function iqBytes({ inPhase, quadrature }: Iq, format: IqFormat): Buffer {
  const { bytes, write } = LAYOUTS[format];
  const output = Buffer.alloc(2 * bytes * inPhase.length);
  const view = new DataView(output.buffer, output.byteOffset, output.length);
  for (let i = 0; i < inPhase.length; i++) {
    write(view, 2 * i * bytes, inPhase[i]);
    write(view, (2 * i + 1) * bytes, quadrature[i]);
  }
  return output;
}

export function fromPairs(pairs: Int16Array): Iq {
  const iq = silentIq(pairs.length / 2);
  for (let i = 0; i < iq.inPhase.length; i++) {
    iq.inPhase[i] = pairs[2 * i] / 32768;
    iq.quadrature[i] = pairs[2 * i + 1] / 32768;
  }
  return iq;
}

/** Scaled so that the strongest sample fills 16 bits, since floats come at any level. */
export function toFullScalePairs({ inPhase, quadrature }: Iq): Int16Array {
  const pairs = new Int16Array(2 * inPhase.length);
  let peak = Number.MIN_VALUE;
  for (let i = 0; i < inPhase.length; i++) peak = Math.max(peak, Math.abs(inPhase[i]), Math.abs(quadrature[i]));
  for (let i = 0; i < inPhase.length; i++) {
    pairs[2 * i] = 32767 * (inPhase[i] / peak);
    pairs[2 * i + 1] = 32767 * (quadrature[i] / peak);
  }
  return pairs;
}

/** Moves a stream up in frequency, in place. */
export class Mixer {
  private turns = 0;

  constructor(private readonly turnsPerSample: number) {}

  process(iq: Iq): Iq {
    const { inPhase, quadrature } = iq;
    if (this.turnsPerSample === 0) return iq;
    const [stepX, stepY] = [Math.cos(2 * Math.PI * this.turnsPerSample), Math.sin(2 * Math.PI * this.turnsPerSample)];
    let [x, y] = [Math.cos(2 * Math.PI * this.turns), Math.sin(2 * Math.PI * this.turns)];
    for (let i = 0; i < inPhase.length; i++) {
      const real = inPhase[i];
      const nextX = x * stepX - y * stepY;
      inPhase[i] = real * x - quadrature[i] * y;
      quadrature[i] = real * y + quadrature[i] * x;
      y = x * stepY + y * stepX;
      x = nextX;
    }
    this.turns = (this.turns + inPhase.length * this.turnsPerSample) % 1;
    return iq;
  }
}

export class IqResampler {
  private readonly resamplers: Resampler[];

  /** The signal lies within `edgeHz` of the centre. */
  constructor(fromHz: number, toHz: number, edgeHz: number) {
    this.resamplers = [0, 1].map(() => new Resampler(fromHz, toHz, edgeHz));
  }

  process({ inPhase, quadrature }: Iq): Iq {
    return { inPhase: this.resamplers[0].process(inPhase), quadrature: this.resamplers[1].process(quadrature) };
  }
}
