import type { Iq } from "./samples.js";

const FULL_SCALE = 32767;
/** Where a change of gain puts the peak, and how far it may then fall. */
const [TARGET, FLOOR] = [FULL_SCALE / 8, FULL_SCALE / 256];

function peakOf(samples: Float32Array): number {
  let peak = 0;
  for (let i = 0; i < samples.length; i++) if (Math.abs(samples[i]) > peak) peak = Math.abs(samples[i]);
  return peak;
}

/** Floats come at any level. The gain changes seldom, since a step in it disturbs a frame that is coming in. */
export class IqLevel {
  private gain = Number.POSITIVE_INFINITY;
  private quietPeak = 0;
  private quietSamples = 0;

  /** The gain rises only after `holdSamples` of quiet. */
  constructor(private readonly holdSamples: number) {}

  toPairs({ inPhase, quadrature }: Iq): Int16Array {
    const pairs = new Int16Array(2 * inPhase.length);
    const peak = Math.max(peakOf(inPhase), peakOf(quadrature));
    if (peak === 0) return pairs;
    const isQuiet = peak * this.gain < FLOOR;
    this.quietPeak = isQuiet ? Math.max(this.quietPeak, peak) : 0;
    this.quietSamples = isQuiet ? this.quietSamples + inPhase.length : 0;
    if (peak * this.gain > FULL_SCALE) this.gain = TARGET / peak;
    else if (this.quietSamples > this.holdSamples) this.gain = TARGET / this.quietPeak;
    const { gain } = this;
    for (let i = 0; i < inPhase.length; i++) {
      pairs[2 * i] = Math.floor(inPhase[i] * gain + 0.5);
      pairs[2 * i + 1] = Math.floor(quadrature[i] * gain + 0.5);
    }
    return pairs;
  }
}
