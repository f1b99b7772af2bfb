import { BLOCK_MS, BLOCK_SAMPLES } from "../../../hal/audio";
import { ByteRing } from "../../../hal/byte-ring";
import { label } from "../../console/board-commands";
import { Writer } from "../../console/writer";
import { decibelsOf } from "../../dsp/arithmetic";
import { SerialSink } from "../../modem/serial/decoder";
import { Format, SYMBOLS_PER_SECOND } from "../../modem/serial/format";
import { SerialReceiver } from "../../modem/serial/receiver";
import { SerialTransmitter } from "../../modem/serial/transmitter";
import { Waveform } from "../../modem/serial/waveforms";
import { Context } from "../context";
import { KEYING_MS } from "../pacing";
import { UNKNOWN_DB } from "../units";
import { Deframer } from "../wire/deframer";
import { Dpdu } from "../wire/dpdu";
import { INTERLEAVE_NAMES, RATES_BPS } from "../wire/eow";
import { DpduSink } from "./modem";
import { Signal } from "./signal";

/** Noise in 3 kHz is this much more than that in the symbol rate. */
const NOISE_BAND_DB = 1;
const TENTH_HZ = i32((i64(1) << 32) / (10 * SYMBOLS_PER_SECOND));

/** The serial-tone modem. The link is synchronous, with each byte's lowest bit first and no further coding (Annex D). */
export class ToneSignal implements Signal, SerialSink {
  readonly receiver!: SerialReceiver;
  private readonly format: Format;
  /** For asking about other modes without changing the one in use. */
  private readonly trial: Format;
  private readonly transmitter: SerialTransmitter;
  private readonly deframer: Deframer = new Deframer();
  private heardBits: i32 = 0;
  private keyingBlocks: i32 = 0;

  constructor(
    readonly waveform: Waveform,
    private readonly context: Context,
    private readonly sink: DpduSink,
  ) {
    this.format = waveform.newFormat();
    this.transmitter = new SerialTransmitter(waveform.sendBytes);
    this.trial = waveform.newFormat();
    this.receiver = new SerialReceiver(waveform, this);
  }

  supports(rate: i32): bool {
    return this.trial.select(RATES_BPS[rate], this.context.interleave);
  }

  followContext(): void {
    const context = this.context;
    const receiver = this.receiver;
    context.pacing.format = this.format;
    context.isAutobaud = this.format.isAnnounced;
    if (receiver.expectedRate === RATES_BPS[context.rate] && receiver.expectedInterleave === context.interleave) return;
    receiver.expectedRate = RATES_BPS[context.rate];
    receiver.expectedInterleave = context.interleave;
    this.format.select(receiver.expectedRate, context.interleave);
  }

  receive(block: StaticArray<i16>): void {
    this.receiver.execute(block);
  }

  hearsCarrier(): bool {
    return this.receiver.hearsCarrier;
  }

  ageMs(dpdu: Dpdu): i32 {
    return this.receiver.ageMs(this.heardBits - 8 * dpdu.length);
  }

  signalToNoiseDb(): i32 {
    const receiver = this.receiver;
    return receiver.signal === 0 ? UNKNOWN_DB : decibelsOf(receiver.signal) - (receiver.noiseDb >> 8) - NOISE_BAND_DB;
  }

  heardRate(): i32 {
    return RATES_BPS.indexOf(this.receiver.format.bitsPerSecond);
  }

  /** The preamble gives time for the first block to be filled. */
  delayMs(): i32 {
    return 0;
  }

  start(amplitude: i32): void {
    this.keyingBlocks = KEYING_MS / BLOCK_MS;
    this.transmitter.start(this.format, amplitude);
  }

  send(bytes: ByteRing, isLast: bool, block: StaticArray<i16>): bool {
    const transmitter = this.transmitter;
    while (bytes.length > 0 && transmitter.hasRoom) transmitter.add(bytes.pop());
    if (isLast && bytes.length === 0) transmitter.finish();
    if (this.keyingBlocks === 0) return transmitter.execute(block);
    this.keyingBlocks--;
    for (let i = 0; i < BLOCK_SAMPLES; i++) block[i] = 0;
    return true;
  }

  handleStart(): void {
    this.heardBits = 0;
    this.deframer.reset();
  }

  handleBit(bit: i32): void {
    this.heardBits++;
    if (this.deframer.handleBit(bit)) this.sink.handleDpdu(this.deframer.dpdu);
  }

  handleEnd(_isWhole: bool): void {}

  writeStatus(out: Writer): void {
    const receiver = this.receiver;
    label(out, "signal");
    if (receiver.signal === 0) {
      out.line("none heard yet");
      return;
    }
    out
      .text(receiver.hearsCarrier ? "now " : "last ")
      .number(receiver.format.bitsPerSecond)
      .text(" bit/s ");
    out.text(INTERLEAVE_NAMES[receiver.format.interleave]).text(", SNR ").decimal(this.signalToNoiseDb(), 0);
    out
      .text(" dB, tuning error ")
      .decimal(receiver.follower.tuning / TENTH_HZ, 1)
      .line(" Hz");
  }

  /** Signed bytes in hex, two for each. */
  writePoints(out: Writer): void {
    const points = this.receiver.equalisingFollower.points;
    for (let i = 0; i < points.length && !this.receiver.format.isSpread; i++) out.hex(u8(points[i]), 2);
    out.line();
  }
}
