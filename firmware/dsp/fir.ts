import { BLOCK_SAMPLES, SAMPLE_RATE_HZ } from "../../hal/audio";
import { cosine, SINE_ONE, SINE_SHIFT, sine, turns } from "./sine";

/** Outputs keep this many bits below an input step, so that very quiet audio loses nothing. */
const FIR_EXTRA_BITS = 4;
const INVERSE_PI_Q15 = 10430;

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
  private readonly taps: StaticArray<i32>;
  private readonly history: StaticArray<i32>;

  /** `count` is one more than a multiple of 8. With `lowHz` 0 it is a low-pass. */
  constructor(
    private readonly count: i32,
    lowHz: i32,
    highHz: i32,
    public readonly decimation: i32,
  ) {
    const half = count >> 1;
    const taps = new StaticArray<i32>(half + 1);
    for (let i = 0; i <= half; i++) taps[i] = bandPassTap(half - i, count, lowHz, highHz);
    this.taps = taps;
    this.history = new StaticArray<i32>(count - 1 + BLOCK_SAMPLES);
    this.outputCount = BLOCK_SAMPLES / decimation;
  }

  get delaySamples(): i32 {
    return this.count >> 1;
  }

  execute(block: StaticArray<i16>, output: StaticArray<i32>): void {
    const keptBytes = usize(this.count - 1) << 2;
    const stride = usize(this.decimation) << 2;
    const taps = changetype<usize>(this.taps);
    let start = changetype<usize>(this.history);
    append(block, start, keptBytes);
    for (let to = changetype<usize>(output), end = to + (usize(this.outputCount) << 2); to < end; to += 4) {
      store<i32>(to, convolve(start, start + keptBytes, taps) >> (SINE_SHIFT - FIR_EXTRA_BITS));
      start += stride;
    }
  }
}

function append(block: StaticArray<i16>, samples: usize, keptBytes: usize): void {
  let to = samples;
  for (; to < samples + keptBytes; to += 4) store<i32>(to, load<i32>(to, BLOCK_SAMPLES * 4));
  for (let from = changetype<usize>(block), end = from + BLOCK_SAMPLES * 2; from < end; from += 4, to += 8) {
    const pair = load<i32>(from);
    store<i32>(to, i16(pair));
    store<i32>(to, pair >> 16, 4);
  }
}

/** Works inward from both ends, four taps at a time: fixed offsets share one bounds check on a chip. */
export function convolve(first: usize, last: usize, taps: usize): i32 {
  let early = first;
  let late = last - 12;
  let tap = taps;
  let sum = 0;
  do {
    sum += (load<i32>(early) + load<i32>(late, 12)) * load<i32>(tap);
    sum += (load<i32>(early, 4) + load<i32>(late, 8)) * load<i32>(tap, 4);
    sum += (load<i32>(early, 8) + load<i32>(late, 4)) * load<i32>(tap, 8);
    sum += (load<i32>(early, 12) + load<i32>(late)) * load<i32>(tap, 12);
    early += 16;
    late -= 16;
    tap += 16;
  } while (early < late);
  return sum + load<i32>(early) * load<i32>(tap);
}
