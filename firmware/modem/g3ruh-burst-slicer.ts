import { angleOf } from "../dsp/arithmetic";
import { BIT_PERIOD, POSITION_SHIFT } from "./g3ruh-slicer";
import { BitSink, CLEAN_CONFIDENCE, MAX_CONFIDENCE } from "./modem";

const SAMPLES_PER_BIT = 5;
const OVERLAP_SAMPLES = 8;
/** In 64ths, of a fifth and two fifths of a turn. */
const COSINE_1 = 20;
const COSINE_2 = -52;
const SINE_1 = 61;
const SINE_2 = 38;

/** How one block would be sliced if it were all signal. */
class Estimate {
  offset: i32 = 0;
  level: i32 = 1;
  /** Of the first bit's centre. */
  position: i32 = 0;
  /** How much the bit centres differ in size, in 256ths of it. */
  spread: i32 = i32.MAX_VALUE;
}

/**
 * A slicer with nothing to settle, for the shortest preambles. It measures the offset and the clock in each block, waits one
 * block, and slices by whichever of three in a row is most like data. So the start of a burst is sliced by what follows it.
 */
export class G3ruhBurstSlicer {
  /** The end of the block before last, the last, and the newest. */
  private readonly samples: StaticArray<i32>;
  private readonly estimates: StaticArray<Estimate> = [new Estimate(), new Estimate(), new Estimate()];
  private newest: i32 = 0;
  private position: i32 = 0;

  constructor(
    private readonly sink: BitSink,
    private readonly count: i32,
    private readonly decimation: i32,
  ) {
    this.samples = new StaticArray<i32>(OVERLAP_SAMPLES + 2 * count);
  }

  /** `time` is that of the first of `filtered`. */
  execute(filtered: StaticArray<i32>, time: i32): void {
    const count = this.count;
    const last = changetype<usize>(this.samples) + (OVERLAP_SAMPLES << 2);
    const newest = last + (count << 2);
    copy(newest - (OVERLAP_SAMPLES << 2), changetype<usize>(this.samples), OVERLAP_SAMPLES + count);
    copy(changetype<usize>(filtered), newest, count);
    this.newest = this.newest === 2 ? 0 : this.newest + 1;
    measure(newest, count, this.estimates[this.newest]);
    let best = this.estimates[0];
    for (let i = 1; i < 3; i++) if (this.estimates[i].spread < best.spread) best = this.estimates[i];
    // The clock moves the short way, so that no bit is lost or taken twice.
    let position =
      this.position + ((best.position - this.position + 2 * BIT_PERIOD + BIT_PERIOD / 2) % BIT_PERIOD) - BIT_PERIOD / 2;
    for (; position < count << POSITION_SHIFT; position += BIT_PERIOD) {
      const value = sampleAt(last, position) - best.offset;
      const confidence = min((abs(value) * CLEAN_CONFIDENCE) / best.level, MAX_CONFIDENCE);
      this.sink.handleBit(
        i32(value >= 0),
        confidence,
        1,
        time + ((position >> POSITION_SHIFT) - count) * this.decimation,
      );
    }
    this.position = position - (count << POSITION_SHIFT);
  }
}

function copy(from: usize, to: usize, count: i32): void {
  for (let at: usize = 0; at < usize(count << 2); at += 16) {
    store<i32>(to + at, load<i32>(from + at));
    store<i32>(to + at, load<i32>(from + at, 4), 4);
    store<i32>(to + at, load<i32>(from + at, 8), 8);
    store<i32>(to + at, load<i32>(from + at, 12), 12);
  }
}

function sampleAt(first: usize, position: i32): i32 {
  const at = first + ((position >> POSITION_SHIFT) << 2);
  return load<i32>(at) + (((load<i32>(at, 4) - load<i32>(at)) * ((position >> 8) & 0xff)) >> 8);
}

function measure(first: usize, count: i32, estimate: Estimate): void {
  const bits = count / SAMPLES_PER_BIT - 1;
  let real = 0;
  let imaginary = 0;
  let mean = 0;
  // The signal is steepest between bits, whatever its offset.
  for (let i = 0, at = first - 4; i < bits; i++, at += 4 * SAMPLES_PER_BIT) {
    const one = abs(load<i32>(at, 12) - load<i32>(at, 4)) >> 3;
    const two = abs(load<i32>(at, 16) - load<i32>(at, 8)) >> 3;
    const three = abs(load<i32>(at, 20) - load<i32>(at, 12)) >> 3;
    const four = abs(load<i32>(at, 24) - load<i32>(at, 16)) >> 3;
    real += (abs(load<i32>(at, 8) - load<i32>(at)) >> 3) * 64 + (one + four) * COSINE_1 + (two + three) * COSINE_2;
    imaginary += (one - four) * SINE_1 + (two - three) * SINE_2;
    mean += load<i32>(at, 12);
  }
  const position = i32(u32(angleOf(-real, -imaginary)) >>> POSITION_SHIFT) * SAMPLES_PER_BIT;
  mean /= bits;
  let highs = 0;
  let highSum = 0;
  let lowSum = 0;
  for (let i = 0; i < bits; i++) {
    const value = sampleAt(first, position + i * BIT_PERIOD);
    highs += i32(value > mean);
    if (value > mean) highSum += value;
    else lowSum += value;
  }
  const high = highSum / max(1, highs);
  const low = lowSum / max(1, bits - highs);
  const offset = (high + low) >> 1;
  const level = ((high - low) >> 1) + 1;
  let spread = 0;
  for (let i = 0; i < bits; i++) spread += abs(abs(sampleAt(first, position + i * BIT_PERIOD) - offset) - level);
  estimate.position = position;
  estimate.offset = offset;
  estimate.level = max(1, level);
  // Silence, or a step, is not data however steady it is.
  estimate.spread = 4 * min(highs, bits - highs) < bits ? i32.MAX_VALUE : ((spread / bits) << 8) / estimate.level;
}
