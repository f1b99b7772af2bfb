import { clamp } from "../dsp/arithmetic";
import { SYMBOL_SIZE } from "./psk-profile";
import { PskSlicer } from "./psk-slicer";

/** It looks at two later symbols, the one to decide, and two earlier decisions. */
export const EQUALISER_DELAY = 2;
const TAPS = 5;
const TAP_SHIFT = 16;
const STEP_SHIFT = 6;
/** The taps drift back to none, so that noise and the last sender leave little behind. */
const LEAK_SHIFT = 9;

/** Learns what an echo or a radio's filters carry from one symbol into its neighbours, and takes it out. */
export class PskEqualiser {
  /** For each tap, the newest first: the input, then the weight, both real and imaginary. */
  private readonly taps: StaticArray<i32> = new StaticArray<i32>(4 * TAPS);

  constructor(private readonly slicer: PskSlicer) {}

  execute(inputReal: i32, inputImaginary: i32, time: i32): void {
    const first = changetype<usize>(this.taps);
    const end = first + 16 * TAPS;
    const main = first + 16 * EQUALISER_DELAY;
    for (let at = end - 32; at >= first; at -= 16) {
      store<i32>(at, load<i32>(at), 16);
      store<i32>(at, load<i32>(at, 4), 20);
    }
    store<i32>(first, inputReal);
    store<i32>(first, inputImaginary, 4);
    let real = load<i32>(main) << TAP_SHIFT;
    let imaginary = load<i32>(main, 4) << TAP_SHIFT;
    for (let at = first; at < end; at += 16) {
      real += load<i32>(at) * load<i32>(at, 8) - load<i32>(at, 4) * load<i32>(at, 12);
      imaginary += load<i32>(at) * load<i32>(at, 12) + load<i32>(at, 4) * load<i32>(at, 8);
    }
    this.slicer.execute(real >> TAP_SHIFT, imaginary >> TAP_SHIFT, time);
    const quarter = this.slicer.quarter;
    const size = quarter < 2 ? SYMBOL_SIZE : -SYMBOL_SIZE;
    const decidedReal = quarter & 1 ? 0 : size;
    const decidedImaginary = quarter & 1 ? size : 0;
    const errorReal = clamp(decidedReal - (real >> TAP_SHIFT), SYMBOL_SIZE);
    const errorImaginary = clamp(decidedImaginary - (imaginary >> TAP_SHIFT), SYMBOL_SIZE);
    for (let at = first; at < end; at += 16) {
      adapt(at + 8, errorReal * load<i32>(at) + errorImaginary * load<i32>(at, 4));
      adapt(at + 12, errorImaginary * load<i32>(at) - errorReal * load<i32>(at, 4));
    }
    store<i32>(main, decidedReal);
    store<i32>(main, decidedImaginary, 4);
  }
}

function adapt(at: usize, gradient: i32): void {
  store<i32>(at, clamp(load<i32>(at) + (gradient >> STEP_SHIFT) - (load<i32>(at) >> LEAK_SHIFT), 1 << TAP_SHIFT));
}
