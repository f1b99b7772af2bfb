import { BLOCK_SAMPLES, SAMPLE_RATE_HZ } from "../../../hal/audio";
import { ByteRing } from "../../../hal/byte-ring";
import { ModemArena } from "../../modem/arena";
import { decodeLine, encodeLine } from "../../modem/line-code";
import { BitSink, BitSource, MAX_DETECTORS, Mode, NO_MORE_BITS } from "../../modem/modem";
import { MODES } from "../../modem/modes";
import { Context } from "../context";
import { UNKNOWN_DB } from "../units";
import { Deframer } from "../wire/deframer";
import { Dpdu } from "../wire/dpdu";
import { RATES_BPS } from "../wire/eow";
import { DpduSink } from "./modem";
import { Signal } from "./signal";

/** After the last D_PDU, for the far detectors to finish with it. */
const TAIL_BYTES = 4;
/** Peers know each other's modem by its rate alone, so only the modes that every release has are used. */
const USED_MODES = 3;
/** Detectors agree on when a bit ended to within this many. No D_PDU is so short. */
const SAME_END_BITS = 32;
/** The detectors give their last bits this long after the carrier has gone. An answer before then would cut those off. */
const DECISION_BITS = 64;

/** The one that has the rate; failing that, the usual one. */
function modeFor(rate: i32): Mode {
  for (let i = 0; i < USED_MODES; i++) if (MODES[i].bitsPerSecond === RATES_BPS[rate]) return MODES[i];
  return MODES[0];
}

class Detector implements BitSink {
  private readonly deframer: Deframer = new Deframer();
  private lineBits: i32 = 0;

  constructor(private readonly receiver: PacketSignal) {}

  handleBit(bit: i32, _confidence: i32, _rival: i32, time: i32): void {
    this.lineBits = (this.lineBits << 1) | bit;
    if (this.deframer.handleBit(decodeLine(this.lineBits, true))) this.receiver.offer(this.deframer.dpdu, time);
  }
}

/** The packet modems, carrying bare D_PDUs. With no bit stuffing, every mode needs the scrambler to keep its clock. */
export class PacketSignal implements Signal, BitSource {
  readonly arena!: ModemArena;
  private readonly sinks: StaticArray<BitSink> = new StaticArray<BitSink>(MAX_DETECTORS);
  private time: i32 = 0;
  private carrierSamplesLeft: i32 = 0;
  private lastEndTime: i32 = 0;
  private lastWasIntact: bool = false;
  private bytes: ByteRing | null = null;
  private isLast: bool = false;
  private tailBytesLeft: i32 = 0;
  /** The bits of a byte that have yet to go, below a marker. */
  private bits: i32 = 1;
  private lineBits: i32 = 0;

  /** The arena is to be lent to a modem of `lentBytes`. */
  constructor(
    private readonly context: Context,
    private readonly sink: DpduSink,
    lentBytes: i32,
  ) {
    for (let i = 0; i < MAX_DETECTORS; i++) this.sinks[i] = new Detector(this);
    this.arena = new ModemArena(this.sinks, lentBytes);
  }

  supports(rate: i32): bool {
    return modeFor(rate).bitsPerSecond === RATES_BPS[rate];
  }

  followContext(): void {
    this.context.pacing.format = null;
    this.context.isAutobaud = false;
    this.arena.select(modeFor(this.context.rate), this.sinks);
  }

  receive(block: StaticArray<i16>): void {
    this.arena.demodulator.execute(block, this.time);
    this.time += BLOCK_SAMPLES;
    this.carrierSamplesLeft = this.arena.demodulator.hearsCarrier()
      ? (DECISION_BITS * SAMPLE_RATE_HZ) / this.arena.mode.bitsPerSecond
      : max(0, this.carrierSamplesLeft - BLOCK_SAMPLES);
  }

  hearsCarrier(): bool {
    return this.carrierSamplesLeft > 0;
  }

  ageMs(dpdu: Dpdu): i32 {
    return this.context.airMs(dpdu.length);
  }

  signalToNoiseDb(): i32 {
    return UNKNOWN_DB;
  }

  heardRate(): i32 {
    return this.context.rate;
  }

  delayMs(): i32 {
    return this.context.settings.txDelayMs.value;
  }

  start(amplitude: i32): void {
    this.tailBytesLeft = TAIL_BYTES;
    this.arena.modulator.start(amplitude);
  }

  send(bytes: ByteRing, isLast: bool, block: StaticArray<i16>): bool {
    this.bytes = bytes;
    this.isLast = isLast;
    return this.arena.modulator.execute(this, block);
  }

  /** Zeros, which the scrambler makes into a preamble, fill the time before the first D_PDU. */
  nextBit(): i32 {
    const bytes = this.bytes as ByteRing;
    if (this.bits === 1) {
      if (this.isLast && bytes.length === 0 && this.tailBytesLeft-- <= 0) return NO_MORE_BITS;
      this.bits = 0x100 | (bytes.length > 0 ? bytes.pop() : 0);
    }
    const bit = encodeLine(this.lineBits, this.bits & 1, true);
    this.bits >>= 1;
    this.lineBits = (this.lineBits << 1) | bit;
    return bit;
  }

  /** Each D_PDU comes from whichever detector has it first, and again if a later one has it whole. */
  offer(dpdu: Dpdu, time: i32): void {
    const isSame = abs(time - this.lastEndTime) < (SAME_END_BITS * SAMPLE_RATE_HZ) / this.arena.mode.bitsPerSecond;
    if (isSame && (this.lastWasIntact || !dpdu.isIntact)) return;
    this.lastEndTime = time;
    this.lastWasIntact = dpdu.isIntact;
    this.sink.handleDpdu(dpdu);
  }
}
