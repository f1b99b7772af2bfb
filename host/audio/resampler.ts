/** No mode has useful signal above this, which lets the filter be short. */
const HIGHEST_SIGNAL_HZ = 8000;
const STOP_BAND_DB = 56;
const KAISER_BETA = 0.1102 * (STOP_BAND_DB - 8.7);
const MAX_PHASES = 1024;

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
function designKernel(phases: number, taps: number, bandwidth: number): Float64Array {
  const kernel = new Float64Array(phases * taps);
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

/** The hot loop, alone and in small integers so that the engine compiles it well. */
function convolve(
  samples: Float64Array,
  output: Float32Array,
  kernel: Float64Array,
  taps: number,
  phases: number,
  up: number,
  down: number,
  due: number,
): void {
  let start = (due / up) | 0;
  let fraction = (due % up) | 0;
  for (let n = 0; n < output.length; n++) {
    let at = Math.imul(phases === up ? fraction : ((fraction * phases) / up) | 0, taps);
    let even = 0;
    let odd = 0;
    for (let i = start, end = (start + taps) | 0; i < end; i = (i + 2) | 0, at = (at + 2) | 0) {
      even += samples[i] * kernel[at];
      odd += samples[(i + 1) | 0] * kernel[(at + 1) | 0];
    }
    output[n] = even + odd;
    for (fraction = (fraction + down) | 0; fraction >= up; fraction = (fraction - up) | 0) start = (start + 1) | 0;
  }
}

/** Changes the sample rate of a stream. After n samples in, exactly ceil(n * toHz / fromHz) have come out. */
export class Resampler {
  private readonly up: number;
  private readonly down: number;
  private readonly phases: number;
  private readonly taps: number;
  private readonly kernel: Float64Array;
  private history: Float64Array;
  /** When the next output is due, in 1/up of an input sample after the start of the next input. */
  private due = 0;

  constructor(fromHz: number, toHz: number) {
    const divisor = greatestCommonDivisor(fromHz, toHz);
    const lowerHz = Math.min(fromHz, toHz);
    const transitionHz = lowerHz - 2 * Math.min(HIGHEST_SIGNAL_HZ, 0.36 * lowerHz);
    this.up = (toHz / divisor) | 0;
    this.down = (fromHz / divisor) | 0;
    this.phases = Math.min(this.up, MAX_PHASES);
    this.taps = 2 * Math.ceil(((STOP_BAND_DB - 8) * fromHz) / (2 * 14.36 * transitionHz));
    this.kernel = designKernel(this.phases, this.taps, lowerHz / fromHz);
    this.history = new Float64Array(this.taps - 1);
  }

  process(input: Float32Array): Float32Array {
    const { up, down, phases, taps, kernel } = this;
    if (up === down) return input;
    const samples = new Float64Array(taps - 1 + input.length);
    samples.set(this.history);
    samples.set(input, taps - 1);
    const output = new Float32Array(Math.max(0, Math.ceil((input.length * up - this.due) / down)));
    convolve(samples, output, kernel, taps, phases, up, down, this.due);
    this.due += output.length * down - input.length * up;
    this.history = samples.slice(input.length);
    return output;
  }
}
