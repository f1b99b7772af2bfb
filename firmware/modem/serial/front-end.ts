import { clamp, magnitude } from "../../dsp/arithmetic";
import { Baseband } from "../../dsp/baseband";
import { PULSE_STEPS, rootRaisedCosine } from "../../dsp/pulse";
import { CARRIER_HZ } from "./format";

/** Four for each symbol. */
const INPUTS = 96;
const INPUT_STEPS = PULSE_STEPS / 4;
const REACH = 5;
const TAPS = 8 * REACH;
const KEPT = TAPS + 2;
const ROLL_OFF = 30;
const POSITION_SHIFT = 16;

/** Two for each symbol. */
const RING_SAMPLES = 2048;
/** Samples have a root mean square near 1 in Q10. */
const SAMPLE_SHIFT = 10;
const MEAN_SIZE = 920;
const LARGEST_SAMPLE = 8191;
const ONSET_INPUTS = 24;
const LEAST_LEVEL = 8 << 8;
const MOST_LEVEL = 1 << 26;
/** The gain follows over 2^shift blocks. */
const SEARCHING_LEVEL_SHIFT = 3;
const RISING_LEVEL_SHIFT = 4;
const FOLLOWING_LEVEL_SHIFT = 8;
/** The timing loop takes out an error in about half a second, and at first in a third of that. */
const TIMING_DIVISOR = 300;
const PULL_IN_BLOCKS = 40;
/** 1000 ppm, in positions a block, times 256. */
const MAX_CLOCK_ERROR = 6291 << 8;
const MAX_TIMING_STEP = 1 << 13;

/** Audio in; out come two samples a symbol, from the matched filter, at a steady level and on the sender's clock. */
export class FrontEnd {
  /** Samples so far. It wraps. */
  count: i32 = 0;
  private readonly ring: StaticArray<i16> = new StaticArray<i16>(2 * RING_SAMPLES);
  private readonly baseband: Baseband = new Baseband(33, CARRIER_HZ, 4800, INPUTS, 0);
  private readonly pulse: StaticArray<i16> = rootRaisedCosine(ROLL_OFF, REACH);
  private readonly taps: StaticArray<i32> = new StaticArray<i32>(TAPS);
  private readonly inputs: StaticArray<i32> = new StaticArray<i32>(2 * (KEPT + INPUTS));
  private position: i32 = 3 << POSITION_SHIFT;
  /** What the input is divided by, times 256. */
  private level: i32 = LEAST_LEVEL;
  private isFollowing: bool = false;
  private followedBlocks: i32 = 0;
  private parity: i32 = 0;
  private clockError: i32 = 0;

  /** The address of a sample's real part, which its imaginary part follows. Both have 16 bits. */
  @inline at(index: i32): usize {
    return changetype<usize>(this.ring) + ((index & (RING_SAMPLES - 1)) << 2);
  }

  /** From now on, keeps this sample and every second one from it in the middle of symbols. */
  follow(index: i32): void {
    this.isFollowing = true;
    this.parity = index & 1;
    this.followedBlocks = this.clockError = 0;
  }

  letGo(): void {
    this.isFollowing = false;
  }

  execute(block: StaticArray<i16>): void {
    const first = this.count;
    let size = 0;
    this.baseband.execute(block);
    if (!this.isFollowing) this.meetOnset();
    this.takeInputs();
    this.shiftTaps();
    for (; (this.position >> POSITION_SHIFT) + TAPS <= KEPT + INPUTS; this.position += 2 << POSITION_SHIFT) {
      const to = this.at(this.count++);
      convolve(
        changetype<usize>(this.inputs) + ((this.position >> POSITION_SHIFT) << 3),
        changetype<usize>(this.taps),
        to,
      );
      size += magnitude(load<i16>(to), load<i16>(to, 2));
    }
    this.position -= INPUTS << POSITION_SHIFT;
    this.followLevel(size / (this.count - first));
    if (this.isFollowing) this.followClock(first);
  }

  /** STANAG 4285 has data after 33 ms, so the gain must come down in the very block in which a signal starts. */
  private meetOnset(): void {
    const outputs = this.baseband.outputs;
    let size = 0;
    for (let i = 2 * (INPUTS - ONSET_INPUTS); i < 2 * INPUTS; i += 2) size += magnitude(outputs[i], outputs[i + 1]);
    // The inputs are about five times the size of the samples.
    const level = (size / ONSET_INPUTS) * ((256 << SAMPLE_SHIFT) / (5 * MEAN_SIZE));
    if (level > 3 * this.level) this.level = min(MOST_LEVEL, level);
  }

  private takeInputs(): void {
    const inputs = this.inputs;
    const outputs = this.baseband.outputs;
    const divisor = this.level >> 8;
    const limit = min(divisor * 63, (1 << 21) - 1);
    for (let i = 0; i < 2 * KEPT; i++) unchecked((inputs[i] = inputs[i + 2 * INPUTS]));
    for (let i = 0; i < 2 * INPUTS; i++) unchecked((inputs[2 * KEPT + i] = (clamp(outputs[i], limit) << 10) / divisor));
  }

  private shiftTaps(): void {
    const early = (this.position & 0xffff) * INPUT_STEPS;
    const share = (early >> 8) & 0xff;
    for (let i = 0, at = INPUT_STEPS - (early >> POSITION_SHIFT); i < TAPS; i++, at += INPUT_STEPS)
      unchecked((this.taps[i] = (i32(this.pulse[at]) * (256 - share) + i32(this.pulse[at - 1]) * share) >> 8));
  }

  /** While a signal is followed the gain hardly moves, so that a fade is seen for what it is. */
  private followLevel(size: i32): void {
    const slowShift = size > 2 * MEAN_SIZE ? RISING_LEVEL_SHIFT : FOLLOWING_LEVEL_SHIFT;
    const quickShift = 2 * size > 3 * MEAN_SIZE ? 0 : SEARCHING_LEVEL_SHIFT;
    const shift = this.isFollowing ? slowShift : quickShift;
    const change = ((this.level >> 10) * (size - MEAN_SIZE)) >> shift;
    this.level = max(LEAST_LEVEL, min(MOST_LEVEL, this.level + change));
  }

  /** Gardner's detector: half way between two symbols, the signal leans toward the later one if it is sampled late. */
  private followClock(first: i32): void {
    let late = 0;
    for (let index = first + ((first ^ this.parity) & 1); this.count - index > 0; index += 2) {
      const now = this.at(index);
      const middle = this.at(index - 1);
      const before = this.at(index - 2);
      late += (i32(load<i16>(middle)) * (i32(load<i16>(now)) - load<i16>(before))) >> 4;
      late += (i32(load<i16>(middle, 2)) * (i32(load<i16>(now, 2)) - load<i16>(before, 2))) >> 4;
    }
    const isPullingIn = this.followedBlocks < PULL_IN_BLOCKS;
    const step = clamp((isPullingIn ? 3 * late : late) / TIMING_DIVISOR, MAX_TIMING_STEP);
    if (isPullingIn) this.followedBlocks++;
    else this.clockError = clamp(this.clockError + step, MAX_CLOCK_ERROR);
    this.position -= step + (this.clockError >> 8);
  }
}

function convolve(first: usize, taps: usize, to: usize): void {
  let real = 0;
  let imaginary = 0;
  for (let at = first, tap = taps; tap < taps + 4 * TAPS; at += 16, tap += 8) {
    real += load<i32>(at) * load<i32>(tap) + load<i32>(at, 8) * load<i32>(tap, 4);
    imaginary += load<i32>(at, 4) * load<i32>(tap) + load<i32>(at, 12) * load<i32>(tap, 4);
  }
  store<i16>(to, clamp((real + 0x8000) >> 16, LARGEST_SAMPLE));
  store<i16>(to, clamp((imaginary + 0x8000) >> 16, LARGEST_SAMPLE), 2);
}
