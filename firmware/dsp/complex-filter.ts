import { cosine, SINE_SHIFT, sine } from "./sine";

/** Pairs of real and imaginary parts, of up to 20 bits, are moved in frequency and then filtered. */
export class ComplexFilter {
  /** `keptCount` from the last block, then those of this one. */
  readonly outputs: StaticArray<i32>;
  private readonly history: StaticArray<i32>;
  private phase: i32 = 0;

  /** `taps` are in Q10, an odd number from the outermost to the centre. `step` is the turn taken out of each sample. */
  constructor(
    private readonly taps: StaticArray<i32>,
    private readonly step: i32,
    count: i32,
    private readonly keptCount: i32,
  ) {
    this.history = new StaticArray<i32>(2 * (2 * (taps.length - 1) + count));
    this.outputs = new StaticArray<i32>(2 * (keptCount + count));
  }

  execute(samples: StaticArray<i32>): void {
    const bytes = usize(samples.length) << 2;
    const history = changetype<usize>(this.history);
    const fresh = history + (usize(this.taps.length - 1) << 4);
    const outputs = changetype<usize>(this.outputs) + (this.keptCount << 3);
    for (let at = history; at < fresh; at += 4) store<i32>(at, load<i32>(at + bytes));
    for (let at = changetype<usize>(this.outputs); at < outputs; at += 4) store<i32>(at, load<i32>(at + bytes));
    for (let at: usize = 0; at < bytes; at += 8, this.phase -= this.step) {
      turnPair(changetype<usize>(samples) + at, fresh + at, this.phase);
      convolve(history + at, fresh + at, changetype<usize>(this.taps), outputs + at);
    }
  }
}

/** Coarse sines leave room for 20 bits. */
export function turnPair(from: usize, to: usize, angle: i32): void {
  const real = load<i32>(from);
  const imaginary = load<i32>(from, 4);
  const turnCosine = cosine(angle) >> 4;
  const turnSine = sine(angle) >> 4;
  store<i32>(to, (real * turnCosine - imaginary * turnSine) >> (SINE_SHIFT - 4));
  store<i32>(to, (real * turnSine + imaginary * turnCosine) >> (SINE_SHIFT - 4), 4);
}

/** Works inward from both ends, two taps at a time: fixed offsets share one bounds check on a chip. */
function convolve(first: usize, last: usize, taps: usize, to: usize): void {
  let early = first;
  let tap = taps;
  let real = 0;
  let imaginary = 0;
  for (let late = last - 8; early < late; early += 16, late -= 16, tap += 8) {
    real += (load<i32>(early) + load<i32>(late, 8)) * load<i32>(tap);
    imaginary += (load<i32>(early, 4) + load<i32>(late, 12)) * load<i32>(tap);
    real += (load<i32>(early, 8) + load<i32>(late)) * load<i32>(tap, 4);
    imaginary += (load<i32>(early, 12) + load<i32>(late, 4)) * load<i32>(tap, 4);
  }
  store<i32>(to, (real + load<i32>(early) * load<i32>(tap)) >> 10);
  store<i32>(to, (imaginary + load<i32>(early, 4) * load<i32>(tap)) >> 10, 4);
}
