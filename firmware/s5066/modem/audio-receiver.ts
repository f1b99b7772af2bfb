import { BLOCK_SAMPLES, SAMPLE_RATE_HZ } from "../../../hal/audio";
import { ModemArena } from "../../modem/arena";
import { decodeLine } from "../../modem/line-code";
import { BitSink, MAX_DETECTORS, Mode } from "../../modem/modem";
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
  readonly modem!: ModemArena;
  private readonly sinks: StaticArray<BitSink> = new StaticArray<BitSink>(MAX_DETECTORS);
  private time: i32 = 0;
  private lastEndTime: i32 = 0;
  private lastWasIntact: bool = false;

  constructor(private readonly sink: DpduSink) {
    for (let i = 0; i < MAX_DETECTORS; i++) this.sinks[i] = new Detector(this);
    this.modem = new ModemArena(this.sinks);
  }

  get hearsCarrier(): bool {
    return this.modem.demodulator.hearsCarrier();
  }

  /** Not while sending, since the modulator goes with the mode. */
  select(mode: Mode): void {
    this.modem.select(mode, this.sinks);
  }

  execute(block: StaticArray<i16>): void {
    this.modem.demodulator.execute(block, this.time);
    this.time += BLOCK_SAMPLES;
  }

  offer(dpdu: Dpdu, time: i32): void {
    const isSame = abs(time - this.lastEndTime) < (SAME_END_BITS * SAMPLE_RATE_HZ) / this.modem.mode.bitsPerSecond;
    if (isSame && (this.lastWasIntact || !dpdu.isIntact)) return;
    this.lastEndTime = time;
    this.lastWasIntact = dpdu.isIntact;
    this.sink.handleDpdu(dpdu);
  }
}
