import { cosine, sine } from "../dsp/sine";
import { MAX_BRANCH_STEPS, STEPS_PER_BIT } from "./afsk-profile";

/** Scales a correlation so that a tone at the controlled level gives about 1600. */
export const CORRELATION_SHIFT = 15;

const BIT_BYTES = 8 * STEPS_PER_BIT;
// Filters run one after another, so they share their scratch space.
const runningSums = new StaticArray<i32>(2 * (STEPS_PER_BIT + MAX_BRANCH_STEPS));

/** The strength of one tone over the last bit period, at every step. */
export class ToneFilter {
  /** The running sums of sample times cosine and sample times sine, at the last few steps. */
  private readonly sums: StaticArray<i32> = new StaticArray<i32>(2 * STEPS_PER_BIT);
  private step: i32 = 0;
  private phase: i32 = 0;

  reset(step: i32): void {
    for (let i = 0; i < this.sums.length; i++) this.sums[i] = 0;
    this.step = step;
    this.phase = 0;
  }

  execute(samples: StaticArray<i32>, steps: i32, strengths: StaticArray<i32>): void {
    const sums = changetype<usize>(runningSums);
    copySums(changetype<usize>(this.sums), sums);
    this.phase = mix(changetype<usize>(samples), sums, sums + (usize(steps) << 3), this.phase, this.step);
    copySums(sums + (usize(steps) << 3), changetype<usize>(this.sums));
    for (let i = 0, at = sums; i < steps; i++, at += 8) {
      // The sums wrap, but their differences are right.
      const real = abs(load<i32>(at, BIT_BYTES) - load<i32>(at));
      const imaginary = abs(load<i32>(at, BIT_BYTES + 4) - load<i32>(at, 4));
      unchecked((strengths[i] = roughMagnitude(real, imaginary) >> CORRELATION_SHIFT));
    }
  }
}

function copySums(from: usize, to: usize): void {
  for (let i: usize = 0; i < usize(BIT_BYTES); i += 4) store<i32>(to + i, load<i32>(from + i));
}

/** Carries the running sums on from those at `sums`, and returns the phase reached. */
function mix(samples: usize, sums: usize, end: usize, startPhase: i32, step: i32): i32 {
  let phase = startPhase;
  for (let from = samples, at = sums; at < end; from += 8, at += 8) {
    const first = load<i32>(from);
    const real = load<i32>(at, BIT_BYTES - 8) + first * cosine(phase);
    const imaginary = load<i32>(at, BIT_BYTES - 4) + first * sine(phase);
    const second = load<i32>(from, 4);
    phase += step;
    store<i32>(at, real + second * cosine(phase), BIT_BYTES);
    store<i32>(at, imaginary + second * sine(phase), BIT_BYTES + 4);
    phase += step;
  }
  return phase;
}

/** Within 7%, which is enough to find edges. */
function roughMagnitude(x: i32, y: i32): i32 {
  return max(x, y) + (min(x, y) >> 3) * 3;
}
