import { BLOCK_MS, BLOCK_SAMPLES } from "../../hal/audio";
import { Counters } from "../console/counters";
import { LevelMeter } from "../dsp/level-meter";
import { AFSK_DETECTOR_COUNT, AfskDemodulator } from "../modem/afsk-demodulator";
import { G3ruhDemodulator } from "../modem/g3ruh-demodulator";
import { BitSink, Demodulator, Mode } from "../modem/modem";
import { CapturePool } from "./capture-pool";
import { Counter } from "./counters";
import { Deframer } from "./deframer";
import { DuplicateFilter } from "./duplicate-filter";
import { FrameSink, MAX_FRAME_BYTES, Reception } from "./frame";
import { Recovery } from "./recovery";

/** To save memory, only the first two detectors and the last, the plain slicer, take longer frames. */
const USUAL_FRAME_BYTES = 512;

/** By Mode: the steps of recovery that keep an RP2040 under half its time in the worst block. */
const RECOVERY_STEPS: StaticArray<i32> = [3, 10, 6];

/** Audio in, frames out: the demodulators, a deframer for each of their detectors, and recovery. */
export class Receiver implements FrameSink {
  readonly meter: LevelMeter = new LevelMeter();
  private blocks: u32 = 0;
  private readonly deframers: StaticArray<Deframer> = new StaticArray<Deframer>(AFSK_DETECTOR_COUNT);
  private readonly filter!: DuplicateFilter;
  private readonly recovery!: Recovery;
  private readonly afsk!: AfskDemodulator;
  private readonly g3ruh!: G3ruhDemodulator;
  private mode: Mode = Mode.Afsk1200;

  constructor(
    private readonly sink: FrameSink,
    private readonly counters: Counters,
  ) {
    const pool = new CapturePool(counters);
    const filter = new DuplicateFilter(this);
    const sinks = new StaticArray<BitSink>(AFSK_DETECTOR_COUNT);
    for (let i = 0; i < AFSK_DETECTOR_COUNT; i++) {
      const deframer = new Deframer(
        pool,
        filter,
        i < 2 || i === AFSK_DETECTOR_COUNT - 1 ? MAX_FRAME_BYTES : USUAL_FRAME_BYTES,
      );
      this.deframers[i] = deframer;
      sinks[i] = deframer;
    }
    this.filter = filter;
    this.recovery = new Recovery(pool, filter, counters);
    this.afsk = new AfskDemodulator(sinks);
    this.g3ruh = new G3ruhDemodulator(sinks);
    this.reset();
  }

  get seconds(): u32 {
    return this.blocks / (1000 / BLOCK_MS);
  }

  /** Samples so far; wraps after about a day. */
  private get time(): i32 {
    return i32(this.blocks) * BLOCK_SAMPLES;
  }

  private get demodulator(): Demodulator {
    if (this.mode === Mode.G3ruh9600) return this.g3ruh;
    return this.afsk;
  }

  configure(mode: Mode, repairs: bool): void {
    for (let i = 0; i < AFSK_DETECTOR_COUNT; i++) this.deframers[i].repairs = repairs;
    if (mode === this.mode) return;
    this.mode = mode;
    this.reset();
  }

  execute(block: StaticArray<i16>, sending: bool): void {
    const oversizeFrames = this.deframers[0].oversizeFrames;
    this.meter.execute(block);
    this.demodulator.execute(block, this.time);
    this.recovery.execute(sending ? 1 : RECOVERY_STEPS[this.mode]);
    this.blocks++;
    this.filter.expire(this.time);
    // Every detector hears the same frame, so one of them does the counting.
    if (this.deframers[0].oversizeFrames !== oversizeFrames) this.counters.add(Counter.ReceivedOversize);
  }

  hearsCarrier(): bool {
    return this.demodulator.hearsCarrier();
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
    this.demodulator.reset(this.mode);
    for (let i = 0; i < AFSK_DETECTOR_COUNT; i++) this.deframers[i].reset(this.mode, this.time);
  }
}
