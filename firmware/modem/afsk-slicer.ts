import { afskClock, MAX_BRANCH_STEPS, Sender, STEPS_PER_BIT } from "./afsk-profile";
import { BitTiming, RING_SAMPLES, SAMPLES_PER_BIT, SUBSAMPLE_SHIFT, SUBSAMPLES } from "./bit-timing";
import { BitSink, CLEAN_CONFIDENCE, MAX_CONFIDENCE, Mode } from "./modem";
import { DETECTOR_DELAY_BITS } from "./sequence-detector";

const RING_STEPS = RING_SAMPLES / 2;
const QUEUE_BITS = 32;
/** Decisions wait so that the sequence detectors, which err less, have the first say on a frame. */
const QUEUE_DELAY_BITS = DETECTOR_DELAY_BITS + 4;
/** Levels follow over 2^LEVEL_SHIFT steps of their own tone. */
const LEVEL_SHIFT = 5;
/** The level that is not being heard drifts toward the other, or a new sender might never cross it. */
const IDLE_LEVEL_SHIFT = 12;

/** The contrast less its threshold, of the slicer that ran last. */
export const centredContrast = new StaticArray<i32>(MAX_BRANCH_STEPS);
const strongerTone = new StaticArray<i32>(MAX_BRANCH_STEPS);

/**
 * The ordinary detector: whichever tone is stronger. It assumes nothing about phase, so it hears the
 * senders that break the sequence detector's model.
 */
export class AfskSlicer {
  private readonly timing: BitTiming;
  private readonly ring: StaticArray<i16> = new StaticArray<i16>(RING_STEPS);
  private readonly queue: StaticArray<u16> = new StaticArray<u16>(QUEUE_BITS);
  private bitCount: i32 = 0;
  private smoothed: i32 = 0;
  /** The usual contrast of a mark and of a space, and the usual size of a decision, all times 256. */
  private high: i32 = 0;
  private low: i32 = 0;
  private size: i32 = 0;

  /**
   * The contrast is the mark's strength plus `spaceWeight` 256ths of the space's. Where the phase jumps between tones,
   * it does not dip there, and is true only briefly; so `forJumps` times by the stronger tone, and does not smooth.
   */
  constructor(
    private readonly sink: BitSink,
    private readonly spaceWeight: i32,
    private readonly forJumps: bool,
    mode: Mode,
    private readonly decimation: i32,
  ) {
    this.timing = new BitTiming(afskClock(mode, Sender.Off, false));
  }

  /** `steps` make a whole number of bit periods, and `time` is that of the first sample. */
  execute(markStrengths: StaticArray<i32>, spaceStrengths: StaticArray<i32>, steps: i32, time: i32): void {
    const timing = this.timing;
    this.centre(markStrengths, spaceStrengths, steps);
    for (let at = 0; at < steps; at += STEPS_PER_BIT) {
      timing.execute(this.forJumps ? strongerTone : centredContrast, at);
      const delay = (this.timing.delayBits + QUEUE_DELAY_BITS - 1) * SAMPLES_PER_BIT;
      while (timing.bitIsDue) this.decide(time + (2 * at - delay) * this.decimation);
    }
  }

  private centre(markStrengths: StaticArray<i32>, spaceStrengths: StaticArray<i32>, steps: i32): void {
    const written = this.timing.written >> 1;
    let smoothed = this.smoothed;
    let high = this.high;
    let low = this.low;
    const spaceWeight = this.spaceWeight;
    for (let i = 0; i < steps; i++) {
      const mark = unchecked(markStrengths[i]);
      const space = unchecked(spaceStrengths[i]);
      const fresh = (mark << 8) + space * spaceWeight;
      smoothed = fresh + ((smoothed - fresh) >> 2);
      const centred = smoothed - ((high + low) >> 1);
      high += (smoothed - high) >> select(LEVEL_SHIFT, IDLE_LEVEL_SHIFT, centred > 0);
      low += (smoothed - low) >> select(IDLE_LEVEL_SHIFT, LEVEL_SHIFT, centred > 0);
      unchecked((centredContrast[i] = centred >> 8));
      unchecked((strongerTone[i] = max(mark, space)));
      const kept = this.forJumps ? centred + fresh - smoothed : centred;
      unchecked((this.ring[(written + i) & (RING_STEPS - 1)] = i16(kept >> 8)));
    }
    this.smoothed = smoothed;
    this.high = high;
    this.low = low;
  }

  private decide(time: i32): void {
    this.timing.takeBit();
    // In 256ths of a step, each of which ends two samples after it starts.
    const peak = (this.timing.bitStart >> 1) - SUBSAMPLES;
    const index = peak >> SUBSAMPLE_SHIFT;
    const before = i32(unchecked(this.ring[index & (RING_STEPS - 1)]));
    const after = i32(unchecked(this.ring[(index + 1) & (RING_STEPS - 1)]));
    const value = (before << SUBSAMPLE_SHIFT) + (after - before) * (peak & (SUBSAMPLES - 1));
    this.size += (abs(value) - this.size) >> 4;
    const confidence = min((abs(value) * CLEAN_CONFIDENCE) / (this.size + 1), MAX_CONFIDENCE);
    const count = this.bitCount++;
    unchecked((this.queue[count & (QUEUE_BITS - 1)] = u16((confidence << 1) | i32(value > 0))));
    const due = i32(unchecked(this.queue[(count - QUEUE_DELAY_BITS) & (QUEUE_BITS - 1)]));
    this.sink.handleBit(due & 1, due >> 1, 1, time);
  }
}
