import { BLOCK_MS, BLOCK_SAMPLES } from "../../hal/audio";
import { Counters } from "../console/counters";
import { LevelMeter } from "../dsp/level-meter";
import { ModemArena } from "../modem/arena";
import { BitSink, MAX_DETECTORS } from "../modem/modem";
import { MODES } from "../modem/modes";
import { CapturePool } from "./capture-pool";
import { Counter } from "./counters";
import { Deframer } from "./deframer";
import { DuplicateFilter } from "./duplicate-filter";
import { FrameSink, MAX_FRAME_BYTES, Reception } from "./frame";
import { Recovery } from "./recovery";
import { Settings } from "./settings";

/** To save memory, only the first two detectors and the last, the plain slicer, take longer frames. */
const USUAL_FRAME_BYTES = 512;

/** Audio in, frames out: the demodulator, a deframer for each of their detectors, and recovery. */
export class Receiver implements FrameSink {
  readonly meter: LevelMeter = new LevelMeter();
  private blocks: u32 = 0;
  private readonly deframers: StaticArray<Deframer> = new StaticArray<Deframer>(MAX_DETECTORS);
  private readonly filter!: DuplicateFilter;
  private readonly recovery!: Recovery;
  readonly modem!: ModemArena;
  private readonly sinks: StaticArray<BitSink> = new StaticArray<BitSink>(MAX_DETECTORS);

  constructor(
    private readonly sink: FrameSink,
    private readonly counters: Counters,
  ) {
    const pool = new CapturePool(counters);
    const filter = new DuplicateFilter(this);
    for (let i = 0; i < MAX_DETECTORS; i++) {
      const deframer = new Deframer(
        pool,
        filter,
        i < 2 || i === MAX_DETECTORS - 1 ? MAX_FRAME_BYTES : USUAL_FRAME_BYTES,
      );
      this.deframers[i] = deframer;
      this.sinks[i] = deframer;
    }
    this.filter = filter;
    this.recovery = new Recovery(pool, filter, counters);
    this.modem = new ModemArena(this.sinks);
    this.reset();
  }

  get seconds(): u32 {
    return this.blocks / (1000 / BLOCK_MS);
  }

  /** Samples so far; wraps after about a day. */
  private get time(): i32 {
    return i32(this.blocks) * BLOCK_SAMPLES;
  }

  /** Not while sending, since the modulator goes with the mode. */
  configure(settings: Settings): void {
    for (let i = 0; i < MAX_DETECTORS; i++) this.deframers[i].repairs = settings.repair.isOn;
    if (this.modem.select(MODES[settings.mode.value], this.sinks, settings.centre.hz)) this.reset();
  }

  /** For a block in which the modem is lent to the self-test. */
  skipBlock(): void {
    this.blocks++;
  }

  execute(block: StaticArray<i16>, sending: bool): void {
    const oversizeFrames = this.deframers[0].oversizeFrames;
    this.meter.execute(block);
    this.modem.demodulator.execute(block, this.time);
    this.recovery.execute(sending ? 1 : this.modem.mode.design.recoverySteps(this.modem.mode));
    this.blocks++;
    this.filter.expire(this.time);
    // Every detector hears the same frame, so one of them does the counting.
    if (this.deframers[0].oversizeFrames !== oversizeFrames) this.counters.add(Counter.ReceivedOversize);
  }

  hearsCarrier(): bool {
    return this.modem.demodulator.hearsCarrier();
  }

  handleFrame(frame: StaticArray<u8>, length: i32, reception: Reception): void {
    const span = reception.span;
    reception.levelPercent = this.meter.percentAgo(
      (this.time - span.end + ((span.end - span.start) >> 2)) / BLOCK_SAMPLES,
    );
    this.counters.add(Counter.Received);
    if (reception.correctedBytes > 0) this.counters.add(Counter.Corrected);
    if (reception.repairedBits > 0) this.counters.add(Counter.Repaired);
    this.sink.handleFrame(frame, length, reception);
  }

  private reset(): void {
    for (let i = 0; i < MAX_DETECTORS; i++) this.deframers[i].reset(this.modem.mode, this.time);
  }
}
