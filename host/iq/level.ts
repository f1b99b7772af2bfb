import type { Iq } from "./samples.js";

const FULL_SCALE = 32767;
/** Where a change of gain puts the peak, and how far it may then fall. */
const [TARGET, FLOOR] = [FULL_SCALE / 8, FULL_SCALE / 256];

/** Floats come at any level. The gain changes seldom, since a step in it disturbs a frame that is coming in. */
export class IqLevel {
  private gain = Number.POSITIVE_INFINITY;
  private quietPeak = 0;
  private quietSamples = 0;

  /** The gain rises only after `holdSamples` of quiet. */
  constructor(private readonly holdSamples: number) {}

  toPairs({ inPhase, quadrature }: Iq): Int16Array {
    const pairs = new Int16Array(2 * inPhase.length);
    let peak = 0;
    for (let i = 0; i < inPhase.length; i++) peak = Math.max(peak, Math.abs(inPhase[i]), Math.abs(quadrature[i]));
    if (peak === 0) return pairs;
    const isQuiet = peak * this.gain < FLOOR;
    this.quietPeak = isQuiet ? Math.max(this.quietPeak, peak) : 0;
    this.quietSamples = isQuiet ? this.quietSamples + inPhase.length : 0;
    if (peak * this.gain > FULL_SCALE) this.gain = TARGET / peak;
    else if (this.quietSamples > this.holdSamples) this.gain = TARGET / this.quietPeak;
    for (let i = 0; i < inPhase.length; i++) {
      pairs[2 * i] = Math.round(inPhase[i] * this.gain);
      pairs[2 * i + 1] = Math.round(quadrature[i] * this.gain);
    }
    return pairs;
  }
}
