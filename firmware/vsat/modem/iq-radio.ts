import { AirFrame, ChannelPlan, MAX_CHANNELS, SatelliteRadio } from "../../../hal/satellite-radio";
import { Counters } from "../../console/counters";
import { CHANNEL_WIDTH_PERCENT } from "../choices";
import { Block } from "../coding/block";
import { MAX_BLOCK_SAMPLES } from "./channel-filter";
import { ANY_CHANNEL, Demodulator, Outcome } from "./demodulator";
import { Modulator } from "./modulator";
import { MAX_SAMPLES_PER_SYMBOL } from "./pulse";

/** A symbol's I and Q when it has the stream to itself. The pulse's overshoot then stays within full scale. */
const FULL_AMPLITUDE = 13000;

/** Several channels in one stream of I/Q samples, which is also its clock. */
export class IqRadio implements SatelliteRadio {
  /** Pairs of I and Q. */
  readonly samples: StaticArray<i16> = new StaticArray<i16>(2 * MAX_BLOCK_SAMPLES);
  readonly block: Block = new Block();
  readonly modulators: StaticArray<Modulator> = new StaticArray<Modulator>(MAX_CHANNELS);
  readonly demodulators: StaticArray<Demodulator> = new StaticArray<Demodulator>(MAX_CHANNELS);
  /** For measuring: also give the frames whose data could not be repaired. */
  givesDamaged: bool = false;
  wasDamaged: bool = false;
  /** For a file of one channel, whatever its number was. */
  takesAnyChannel: bool = false;
  private readonly plan: ChannelPlan = new ChannelPlan();
  private heardCount: i64 = 0;
  private sentCount: i64 = 0;
  private tunedAt: i64 = 0;

  constructor(
    private readonly samplesPerMs: i32,
    private readonly originUs: u32,
    counters: Counters,
  ) {
    for (let i = 0; i < MAX_CHANNELS; i++) {
      this.modulators[i] = new Modulator(this.block);
      this.demodulators[i] = new Demodulator(this.block, counters);
    }
  }

  get nowUs(): u32 {
    return this.timeOf(max(this.heardCount, this.sentCount));
  }

  tune(plan: ChannelPlan): bool {
    const rate = this.samplesPerMs;
    this.plan.count = 0;
    for (let i = 0; i < plan.count; i++) {
      const symbolsPerMs = plan.symbolsPerMs[i];
      const edgeKhz = abs(plan.offsetKhz[i]) + (symbolsPerMs * CHANNEL_WIDTH_PERCENT) / 200;
      if (rate % (2 * symbolsPerMs) !== 0 || rate > MAX_SAMPLES_PER_SYMBOL * symbolsPerMs || 2 * edgeKhz > rate)
        return false;
    }
    for (let i = 0; i < plan.count; i++) {
      this.plan.symbolsPerMs[i] = plan.symbolsPerMs[i];
      this.modulators[i].tune(rate, plan.symbolsPerMs[i], plan.offsetKhz[i], FULL_AMPLITUDE / plan.count);
      this.demodulators[i].tune(rate, plan.symbolsPerMs[i], plan.offsetKhz[i], this.takesAnyChannel ? ANY_CHANNEL : i);
    }
    this.plan.count = plan.count;
    this.tunedAt = this.heardCount;
    return true;
  }

  send(frame: AirFrame): void {
    const atUs = (1000 * this.sentCount) / this.samplesPerMs + i32(frame.atUs - this.timeOf(this.sentCount));
    this.modulators[frame.channel].send(frame.bytes, (atUs * this.plan.symbolsPerMs[frame.channel] + 500) / 1000);
  }

  endBurst(channel: i32): void {
    this.modulators[channel].endBurst();
  }

  receive(): AirFrame | null {
    for (let channel = 0; channel < this.plan.count; channel++) {
      const demodulator = this.demodulators[channel];
      for (let outcome = demodulator.next(); outcome !== Outcome.Waiting; outcome = demodulator.next()) {
        this.wasDamaged = outcome === Outcome.DamagedFrame;
        if (this.wasDamaged && !this.givesDamaged) continue;
        const stride = this.samplesPerMs / (2 * this.plan.symbolsPerMs[channel]);
        demodulator.frame.channel = channel;
        demodulator.frame.atUs = this.timeOf(this.tunedAt + demodulator.startSample * stride);
        return demodulator.frame;
      }
    }
    return null;
  }

  /** Takes `count` pairs from `samples`. Then call `receive` until it gives null. */
  hear(count: i32): void {
    for (let i = 0; i < this.plan.count; i++) this.demodulators[i].process(this.samples, count);
    this.heardCount += count;
  }

  /** Puts the next `count` pairs in `samples`. */
  transmit(count: i32): void {
    for (let i = 0; i < 2 * count; i++) this.samples[i] = 0;
    for (let i = 0; i < this.plan.count; i++) this.modulators[i].addTo(this.samples, this.sentCount, count);
    this.sentCount += count;
  }

  private timeOf(sample: i64): u32 {
    return this.originUs + u32((1000 * sample) / this.samplesPerMs);
  }
}
