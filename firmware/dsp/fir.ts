import { BLOCK_SAMPLES, SAMPLE_RATE_HZ } from "../../hal/audio";
import { cosine, SINE_ONE, SINE_SHIFT, sine, turns } from "./sine";

/** Outputs keep this many bits below an input step, so that very quiet audio loses nothing. */
export const FIR_EXTRA_BITS = 4;
const INVERSE_PI_Q15 = 10430;
const MAX_TAPS = 161;
/** One mode is received at a time, so its filter has this to itself from `reset` on. */
const history = new StaticArray<i16>(MAX_TAPS - 1 + BLOCK_SAMPLES);

/** Tap `offset` from the centre of a Hann-windowed band-pass of `count` taps, in Q14. */
export function bandPassTap(offset: i32, count: i32, lowHz: i32, highHz: i32): i32 {
  if (offset === 0) return (2 * (highHz - lowHz) * SINE_ONE) / SAMPLE_RATE_HZ;
  const edges = sine(turns(highHz * offset, SAMPLE_RATE_HZ)) - sine(turns(lowHz * offset, SAMPLE_RATE_HZ));
  const window = (SINE_ONE + cosine(turns(offset, count + 1))) >> 1;
  return ((((edges * window) >> SINE_SHIFT) * INVERSE_PI_Q15) / offset + (1 << 14)) >> 15;
}

/** A linear-phase band-pass over blocks of audio that keeps one output in `decimation`. */
export class DecimatingFilter {
  readonly outputCount: i32;
  /** From the outermost tap to the centre. */
  private readonly taps: StaticArray<i16>;

  /** `count` is odd and at most MAX_TAPS. With `lowHz` 0 it is a low-pass. */
  constructor(
    private readonly count: i32,
    lowHz: i32,
    highHz: i32,
    public readonly decimation: i32,
  ) {
    const half = count >> 1;
    const taps = new StaticArray<i16>(half + 1);
    for (let i = 0; i <= half; i++) taps[i] = i16(bandPassTap(half - i, count, lowHz, highHz));
    this.taps = taps;
    this.outputCount = BLOCK_SAMPLES / decimation;
  }

  get delaySamples(): i32 {
    return this.count >> 1;
  }

  reset(): void {
    for (let i = 0; i < history.length; i++) history[i] = 0;
  }

  execute(block: StaticArray<i16>, output: StaticArray<i32>): void {
    const samples = changetype<usize>(history);
    const keptBytes = usize(this.count - 1) * 2;
    for (let i: usize = 0; i < keptBytes; i += 4) {
      store<u32>(samples + i, load<u32>(samples + BLOCK_SAMPLES * 2 + i));
    }
    for (let i: usize = 0; i < usize(BLOCK_SAMPLES) * 2; i += 4) {
      store<u32>(samples + keptBytes + i, load<u32>(changetype<usize>(block) + i));
    }
    const taps = changetype<usize>(this.taps);
    const stride = usize(this.decimation) * 2;
    for (let n = 0, start = samples; n < this.outputCount; n++, start += stride) {
      let early = start;
      let late = start + keptBytes;
      let tap = taps;
      let sum = 0;
      do {
        sum += (i32(load<i16>(early)) + i32(load<i16>(late))) * i32(load<i16>(tap));
        early += 2;
        late -= 2;
        tap += 2;
      } while (early !== late);
      sum += i32(load<i16>(early)) * i32(load<i16>(tap));
      unchecked((output[n] = sum >> (SINE_SHIFT - FIR_EXTRA_BITS)));
    }
  }
}
