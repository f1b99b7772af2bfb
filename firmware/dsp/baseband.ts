import { BLOCK_SAMPLES, SAMPLE_RATE_HZ } from "../../hal/audio";
import { turnPair } from "./complex-filter";
import { bandPassTap } from "./fir";
import { cosine, SINE_SHIFT, sine, turns } from "./sine";

/** Outputs keep this many bits below an input step, so that very quiet audio loses nothing. */
const EXTRA_BITS = 4;

/**
 * Picks a band out of the audio, and moves it so that what was at its centre is at another frequency: usually zero. The
 * outputs are pairs of real and imaginary parts, of up to 20 bits.
 */
export class Baseband {
  readonly outputs: StaticArray<i32>;
  /** Pairs of cosine and sine, from the outermost tap to the centre. */
  private readonly taps: StaticArray<i32>;
  private readonly history: StaticArray<i16>;
  private readonly step: i32;
  /** A band that stays where it is has only its real parts worked out. */
  private readonly isReal: bool;
  private phase: i32 = 0;

  /** `tapCount` is one more than a multiple of 4. The band reaches `halfWidthHz` to each side. */
  constructor(
    private readonly tapCount: i32,
    centreHz: i32,
    halfWidthHz: i32,
    readonly outputCount: i32,
    toHz: i32,
  ) {
    const half = tapCount >> 1;
    const taps = new StaticArray<i32>(2 * half + 2);
    const centreStep = turns(centreHz, SAMPLE_RATE_HZ);
    for (let i = 0; i <= half; i++) {
      const tap = 2 * bandPassTap(half - i, tapCount, 0, halfWidthHz);
      taps[2 * i] = (tap * cosine(centreStep * (half - i)) + (1 << (SINE_SHIFT - 1))) >> SINE_SHIFT;
      taps[2 * i + 1] = (tap * sine(centreStep * (half - i)) + (1 << (SINE_SHIFT - 1))) >> SINE_SHIFT;
    }
    this.taps = taps;
    this.isReal = toHz === centreHz;
    this.outputs = new StaticArray<i32>(2 * outputCount);
    this.history = new StaticArray<i16>(tapCount - 1 + BLOCK_SAMPLES);
    this.step = turns(toHz, SAMPLE_RATE_HZ) - centreStep;
  }

  get delaySamples(): i32 {
    return this.tapCount >> 1;
  }

  execute(block: StaticArray<i16>): void {
    const history = changetype<usize>(this.history);
    const keptBytes = usize(this.tapCount - 1) << 1;
    for (let at: usize = 0; at < keptBytes; at += 4)
      store<i32>(history + at, load<i32>(history + at, 2 * BLOCK_SAMPLES));
    for (let at: usize = 0; at < usize(2 * BLOCK_SAMPLES); at += 4)
      store<i32>(history + keptBytes + at, load<i32>(changetype<usize>(block) + at));
    for (let i = 0, to = changetype<usize>(this.outputs); i < this.outputCount; i++, to += 8) {
      const sample = (i * BLOCK_SAMPLES) / this.outputCount;
      const first = history + (sample << 1);
      if (this.isReal) {
        store<i32>(to, convolveReal(first, first + keptBytes, changetype<usize>(this.taps)));
        continue;
      }
      convolve(first, first + keptBytes, changetype<usize>(this.taps), to);
      turnPair(to, to, this.phase + this.step * sample);
    }
    this.phase += this.step * BLOCK_SAMPLES;
  }
}

/** Works inward from both ends, two taps at a time: fixed offsets share one bounds check on a chip. */
function convolve(first: usize, last: usize, taps: usize, to: usize): void {
  let early = first;
  let late = last - 2;
  let tap = taps;
  let real = 0;
  let imaginary = 0;
  do {
    real += (i32(load<i16>(early)) + load<i16>(late, 2)) * load<i32>(tap);
    imaginary += (i32(load<i16>(early)) - load<i16>(late, 2)) * load<i32>(tap, 4);
    real += (i32(load<i16>(early, 2)) + load<i16>(late)) * load<i32>(tap, 8);
    imaginary += (i32(load<i16>(early, 2)) - load<i16>(late)) * load<i32>(tap, 12);
    early += 4;
    late -= 4;
    tap += 16;
  } while (early < late);
  store<i32>(to, (real + i32(load<i16>(early)) * load<i32>(tap)) >> (SINE_SHIFT - EXTRA_BITS));
  store<i32>(to, imaginary >> (SINE_SHIFT - EXTRA_BITS), 4);
}

/** The same for the real part alone, four taps at a time. The count of taps is then one more than a multiple of 8. */
function convolveReal(first: usize, last: usize, taps: usize): i32 {
  let early = first;
  let tap = taps;
  let sum = 0;
  for (let late = last - 6; early < late; early += 8, late -= 8, tap += 32) {
    sum += (i32(load<i16>(early)) + load<i16>(late, 6)) * load<i32>(tap);
    sum += (i32(load<i16>(early, 2)) + load<i16>(late, 4)) * load<i32>(tap, 8);
    sum += (i32(load<i16>(early, 4)) + load<i16>(late, 2)) * load<i32>(tap, 16);
    sum += (i32(load<i16>(early, 6)) + load<i16>(late)) * load<i32>(tap, 24);
  }
  return (sum + i32(load<i16>(early)) * load<i32>(tap)) >> (SINE_SHIFT - EXTRA_BITS);
}
