import { FULL_SCALE } from "./pcm.js";

/** Far below any level that a board would call good, so level readings keep their meaning. */
const QUIETEST_PEAK = 128;

/** A stray peak may as well be clipped, so a glance at a few samples will do. */
function exceedsFullScale(samples: Float32Array): boolean {
  for (let i = 0; i < samples.length; i += 31) if (Math.abs(samples[i]) > FULL_SCALE) return true;
  return false;
}

/**
 * Fits audio into 16 bits: lifts a recording so quiet that rounding would spoil it, and lowers
 * floating-point audio that exceeds full scale. It goes by the highest peak so far.
 */
export class Headroom {
  private peak = 1e-6;

  process(samples: Float32Array): Float32Array {
    if (this.peak >= QUIETEST_PEAK && this.peak <= FULL_SCALE && !exceedsFullScale(samples)) return samples;
    return samples.map((sample) => {
      this.peak = Math.max(this.peak, Math.abs(sample));
      return (sample * Math.min(FULL_SCALE, Math.max(QUIETEST_PEAK, this.peak))) / this.peak;
    });
  }
}
