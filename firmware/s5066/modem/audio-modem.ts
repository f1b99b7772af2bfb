import { AudioBoard, BLOCK_SAMPLES } from "../../../hal/audio";
import { ByteRing } from "../../../hal/byte-ring";
import { MODEM_SEND_BYTES } from "../../../hal/external-modem";
import { heapEnd, moveHeapTo } from "../../../hal/heap";
import { label, writeScope } from "../../console/board-commands";
import { CommandLine } from "../../console/command-line";
import { Writer } from "../../console/writer";
import { LevelMeter } from "../../dsp/level-meter";
import { MIL_110A, STANAG_4285 } from "../../modem/serial/waveforms";
import { AudioCheck } from "../../selftest/audio-check";
import { Check } from "../../selftest/check";
import { Context } from "../context";
import { WaveformChoice } from "../settings";
import { Dpdu } from "../wire/dpdu";
import { USUAL_RATE } from "../wire/eow";
import { Identity } from "./identity";
import { DpduSink, HfModem } from "./modem";
import { PacketSignal } from "./packet-signal";
import { Signal } from "./signal";
import { ToneSignal } from "./tone-signal";

const FULL_SCALE = 32767;
/** PTT is released this long after unkeying even if the audio has stopped. */
const RELEASE_MS = 1000;

enum Sound {
  None,
  Data,
  Morse,
}

/** The board's own modems: the serial-tone one if the waveform names it, and else the packet ones. */
export class AudioModem implements HfModem {
  private context!: Context;
  private sink!: DpduSink;
  private packetSignal!: PacketSignal;
  /** It lies in the packet modems' arena, while that is lent. */
  private toneSignal: ToneSignal | null = null;
  private signal!: Signal;
  private identity!: Identity;
  private audioCheck!: AudioCheck;
  private readonly meter: LevelMeter = new LevelMeter();
  private readonly block: StaticArray<i16> = new StaticArray<i16>(BLOCK_SAMPLES);
  private readonly bytes: ByteRing = new ByteRing(MODEM_SEND_BYTES);
  private sound: Sound = Sound.None;
  private isKeyed: bool = false;
  private isFinished: bool = false;
  private changedAtMs: i32 = 0;
  private pttBlocksLeft: i32 = 0;

  constructor(private readonly board: AudioBoard) {}

  start(context: Context, sink: DpduSink): void {
    const start = heapEnd();
    // 110A's is the largest.
    new ToneSignal(MIL_110A, context, sink);
    const toneBytes = i32(heapEnd() - start);
    moveHeapTo(start);
    this.context = context;
    this.sink = sink;
    this.packetSignal = new PacketSignal(context, sink, toneBytes);
    this.identity = new Identity(context);
    this.audioCheck = new AudioCheck(this.board, this.packetSignal.arena);
    this.followSettings();
  }

  check(): Check | null {
    return this.audioCheck;
  }

  poll(): bool {
    const board = this.board;
    const hadBlock = board.audio.read(this.block);
    if (hadBlock && this.audioCheck.isRunning) {
      // The self-test will build other modems in the arena.
      if (this.toneSignal) this.usePacketSignal();
      this.audioCheck.execute(this.block);
      board.audio.write(this.block);
    } else if (hadBlock) {
      this.meter.execute(this.block);
      if (this.isIdle) this.followSettings();
      // It would only follow its own signal.
      if (this.toneSignal && !this.isReady() && !this.context.settings.isFullDuplex) this.silence();
      this.signal.receive(this.block);
      board.radio.showCarrier(this.hearsCarrier());
      this.modulate();
      board.audio.write(this.block);
    }
    if (!this.isKeyed && this.context.since(this.changedAtMs) > RELEASE_MS) {
      this.sound = Sound.None;
      this.pttBlocksLeft = 0;
    }
    board.radio.setPtt(!this.isReady());
    return hadBlock;
  }

  supports(rate: i32): bool {
    if (this.isIdle) this.followSettings();
    return this.audioCheck.isRunning ? rate === this.context.rate : this.signal.supports(rate);
  }

  isReady(): bool {
    return this.sound === Sound.None && this.pttBlocksLeft === 0;
  }

  setKeyed(keyed: bool): void {
    if (keyed) this.followWaveform();
    this.isKeyed = keyed;
    this.isFinished = !keyed;
    this.changedAtMs = this.context.nowMs;
    this.bytes.clear();
    if (keyed) {
      this.sound = Sound.Data;
      this.signal.start(this.amplitude);
    } else if (this.sound !== Sound.None) {
      this.fallSilent(false);
    }
  }

  isClear(): bool {
    return this.context.since(this.changedAtMs) >= this.signal.delayMs();
  }

  toAir(): ByteRing {
    return this.bytes;
  }

  finish(): void {
    this.isFinished = true;
  }

  isDrained(): bool {
    return this.sound === Sound.None;
  }

  /** While it is keyed, what it hears is itself. */
  hearsCarrier(): bool {
    return this.isReady() && this.signal.hearsCarrier();
  }

  ageMs(dpdu: Dpdu): i32 {
    return this.signal.ageMs(dpdu);
  }

  signalToNoiseDb(): i32 {
    return this.signal.signalToNoiseDb();
  }

  heardRate(): i32 {
    return this.signal.heardRate();
  }

  writeStatus(out: Writer): void {
    const toneSignal = this.toneSignal;
    label(out, "modem")
      .text("audio, level ")
      .number(this.meter.percentAgo(1))
      .text("%, ")
      .number(this.board.audio.lostSamples())
      .line(" samples lost");
    if (toneSignal) toneSignal.writeStatus(out);
  }

  handleCommand(line: CommandLine, out: Writer): void {
    const toneSignal = this.toneSignal;
    line.nextWord();
    if (line.wordIs("scope")) writeScope(out, this.board.audio, this.hearsCarrier());
    else if (!line.wordIs("points")) out.line("error: that is for an external modem; this board uses its own");
    else if (toneSignal) toneSignal.writePoints(out);
    else out.line("error: that needs the waveform 110A or 4285");
  }

  private get isIdle(): bool {
    return !this.isKeyed && this.sound === Sound.None && !this.audioCheck.isRunning;
  }

  private get amplitude(): i32 {
    return (FULL_SCALE * this.context.settings.txLevelPercent.value) / 100;
  }

  private followSettings(): void {
    this.followWaveform();
    this.identity.plan();
  }

  private followWaveform(): void {
    const context = this.context;
    const choice = context.settings.waveform.value;
    const waveform = choice === WaveformChoice.Stanag4285 ? STANAG_4285 : MIL_110A;
    const inUse = this.toneSignal;
    if (choice !== WaveformChoice.Stanag4285 && choice !== WaveformChoice.Mil110a) {
      this.usePacketSignal();
    } else if (!inUse || inUse.waveform !== waveform) {
      const end = this.packetSignal.arena.lend();
      const toneSignal = new ToneSignal(waveform, context, this.sink);
      moveHeapTo(end);
      this.toneSignal = toneSignal;
      this.signal = toneSignal;
    }
    if (!this.signal.supports(context.rate)) context.rate = USUAL_RATE;
    this.signal.followContext();
  }

  private usePacketSignal(): void {
    this.toneSignal = null;
    this.signal = this.packetSignal;
    this.packetSignal.followContext();
  }

  private silence(): void {
    for (let i = 0; i < BLOCK_SAMPLES; i++) unchecked((this.block[i] = 0));
  }

  private modulate(): void {
    if (this.sound === Sound.None) {
      this.silence();
      this.pttBlocksLeft = max(0, this.pttBlocksLeft - 1);
    } else if (this.sound === Sound.Morse) {
      if (!this.identity.sender.execute(this.amplitude, this.block)) this.fallSilent(true);
    } else if (!this.signal.send(this.bytes, this.isFinished, this.block)) {
      this.identity.sender.start();
      if (this.context.pacing.identityMs > 0) this.sound = Sound.Morse;
      else this.fallSilent(false);
    }
  }

  private fallSilent(hasIdentified: bool): void {
    this.sound = Sound.None;
    this.pttBlocksLeft = this.board.audio.latencyBlocks() + 1;
    this.identity.handleSent(hasIdentified);
  }
}
