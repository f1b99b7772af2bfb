import { createKernels } from "./kernels.js";

/** No audio mode has useful signal above this, which lets the filter be short. */
const HIGHEST_AUDIO_HZ = 8000;
const STOP_BAND_DB = 56;
const KAISER_BETA = 0.1102 * (STOP_BAND_DB - 8.7);
const MAX_PHASES = 1024;
const SLICE_SAMPLES = 8192;

function besselI0(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > 1e-9; k++) {
    term *= (x / (2 * k)) ** 2;
    sum += term;
  }
  return sum;
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

/** One row of Kaiser-windowed sinc taps for each position between two input samples. */
function designKernel(phases: number, taps: number, bandwidth: number): Float32Array {
  const kernel = new Float32Array(phases * taps);
  for (let phase = 0; phase < phases; phase++) {
    const row = Array.from({ length: taps }, (_, i) => {
      const offset = i + 1 - taps / 2 - phase / phases;
      const angle = Math.PI * bandwidth * offset;
      const window = besselI0(KAISER_BETA * Math.sqrt(1 - ((2 * offset) / taps) ** 2));
      return angle === 0 ? window : (window * Math.sin(angle)) / angle;
    });
    const sum = row.reduce((total, tap) => total + tap);
    kernel.set(
      row.map((tap) => tap / sum),
      phase * taps,
    );
  }
  return kernel;
}

/** Changes the sample rate of a stream. After n samples in, exactly ceil(n * toHz / fromHz) have come out. */
export class Resampler {
  private readonly up: number;
  private readonly down: number;
  private readonly phases: number;
  private readonly taps: number;
  /** Its memory holds the filter, then the last few samples and a slice of new ones, then their output. */
  private readonly kernels: ReturnType<typeof createKernels> | undefined;
  /** When the next output is due, in 1/up of an input sample after the start of the next input. */
  private due = 0;

  constructor(fromHz: number, toHz: number, highestSignalHz = HIGHEST_AUDIO_HZ) {
    const divisor = greatestCommonDivisor(fromHz, toHz);
    const lowerHz = Math.min(fromHz, toHz);
    const transitionHz = lowerHz - 2 * Math.min(highestSignalHz, 0.36 * lowerHz);
    this.up = toHz / divisor;
    this.down = fromHz / divisor;
    this.phases = Math.min(this.up, MAX_PHASES);
    this.taps = 4 * Math.ceil(((STOP_BAND_DB - 8) * fromHz) / (4 * 14.36 * transitionHz));
    if (fromHz === toHz) return;
    this.kernels = createKernels((this.phases + 1) * this.taps + SLICE_SAMPLES + this.countFor(SLICE_SAMPLES));
    this.kernels.floats.set(designKernel(this.phases, this.taps, lowerHz / fromHz));
  }

  process(input: Float32Array): Float32Array {
    const { up, down, phases, taps, kernels } = this;
    if (!kernels) return input;
    const { floats } = kernels;
    const samplesAt = phases * taps;
    const resultAt = samplesAt + taps + SLICE_SAMPLES;
    const output = new Float32Array(this.countFor(input.length));
    for (let from = 0, to = 0; from < input.length; from += SLICE_SAMPLES) {
      const slice = input.subarray(from, from + SLICE_SAMPLES);
      const count = this.countFor(slice.length);
      floats.set(slice, samplesAt + taps - 1);
      kernels.resample(4 * samplesAt, 4 * resultAt, count, 0, taps, phases, up, down, this.due);
      output.set(floats.subarray(resultAt, resultAt + count), to);
      floats.copyWithin(samplesAt, samplesAt + slice.length, samplesAt + slice.length + taps - 1);
      this.due += count * down - slice.length * up;
      to += count;
    }
    return output;
  }

  private countFor(inputCount: number): number {
    return Math.max(0, Math.ceil((inputCount * this.up - this.due) / this.down));
  }
}
