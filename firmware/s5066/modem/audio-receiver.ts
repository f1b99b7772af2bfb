import { BLOCK_SAMPLES, SAMPLE_RATE_HZ } from "../../../hal/audio";
import { AFSK_DETECTOR_COUNT, AfskDemodulator } from "../../modem/afsk-demodulator";
import { G3ruhDemodulator } from "../../modem/g3ruh-demodulator";
import { decodeLine } from "../../modem/line-code";
import { BitSink, bitsPerSecond, Demodulator, Mode } from "../../modem/modem";
import { Deframer } from "../wire/deframer";
import { Dpdu } from "../wire/dpdu";
import { DpduSink } from "./modem";

/** Detectors agree on when a bit ended to within this many. No D_PDU is so short. */
const SAME_END_BITS = 32;

class Detector implements BitSink {
  private readonly deframer: Deframer = new Deframer();
  private lineBits: i32 = 0;

  constructor(private readonly receiver: AudioReceiver) {}

  handleBit(bit: i32, _confidence: i32, _rival: i32, time: i32): void {
    this.lineBits = (this.lineBits << 1) | bit;
    if (this.deframer.handleBit(decodeLine(this.lineBits, true))) this.receiver.offer(this.deframer.dpdu, time);
  }
}

/** Audio in, D_PDUs out: each from whichever detector has it first, and again if a later one has it whole. */
export class AudioReceiver {
  private readonly afsk!: AfskDemodulator;
  private readonly g3ruh!: G3ruhDemodulator;
  private mode: Mode = Mode.Afsk1200;
  private time: i32 = 0;
  private lastEndTime: i32 = 0;
  private lastWasIntact: bool = false;

  constructor(private readonly sink: DpduSink) {
    const sinks = new StaticArray<BitSink>(AFSK_DETECTOR_COUNT);
    for (let i = 0; i < AFSK_DETECTOR_COUNT; i++) sinks[i] = new Detector(this);
    this.afsk = new AfskDemodulator(sinks);
    this.g3ruh = new G3ruhDemodulator(sinks);
    this.afsk.reset(this.mode);
  }

  get hearsCarrier(): bool {
    return this.demodulator.hearsCarrier();
  }

  private get demodulator(): Demodulator {
    return this.mode === Mode.G3ruh9600 ? (this.g3ruh as Demodulator) : (this.afsk as Demodulator);
  }

  execute(block: StaticArray<i16>, mode: Mode): void {
    if (mode !== this.mode) {
      this.mode = mode;
      this.demodulator.reset(mode);
    }
    this.demodulator.execute(block, this.time);
    this.time += BLOCK_SAMPLES;
  }

  offer(dpdu: Dpdu, time: i32): void {
    const isSame = abs(time - this.lastEndTime) < (SAME_END_BITS * SAMPLE_RATE_HZ) / bitsPerSecond(this.mode);
    if (isSame && (this.lastWasIntact || !dpdu.isIntact)) return;
    this.lastEndTime = time;
    this.lastWasIntact = dpdu.isIntact;
    this.sink.handleDpdu(dpdu);
  }
}
