import { AudioBoard, BLOCK_SAMPLES } from "../../../hal/audio";
import { ByteRing } from "../../../hal/byte-ring";
import { MODEM_SEND_BYTES } from "../../../hal/external-modem";
import { label, writeScope } from "../../console/board-commands";
import { CommandLine } from "../../console/command-line";
import { Writer } from "../../console/writer";
import { LevelMeter } from "../../dsp/level-meter";
import { encodeLine } from "../../modem/line-code";
import { BitSource, Mode, Modulator, NO_MORE_BITS } from "../../modem/modem";
import { MODES } from "../../modem/modes";
import { AudioCheck } from "../../selftest/audio-check";
import { Check } from "../../selftest/check";
import { Context } from "../context";
import { RATES_BPS } from "../wire/eow";
import { AudioReceiver } from "./audio-receiver";
import { DpduSink, HfModem } from "./modem";

const FULL_SCALE = 32767;
/** After the last D_PDU, for the far detectors to finish with it. */
const TAIL_BYTES = 4;
/** PTT is released this long after unkeying even if the audio has stopped. */
const RELEASE_MS = 1000;

/** Peers know each other's modem by its rate alone, so only the modes that every release has are used. */
const USED_MODES = 3;

/** The one that has the rate; failing that, the usual one. */
function modeFor(rate: i32): Mode {
  for (let i = 0; i < USED_MODES; i++) if (MODES[i].bitsPerSecond === RATES_BPS[rate]) return MODES[i];
  return MODES[0];
}

/** The packet modems, carrying bare D_PDUs. With no bit stuffing, every mode needs the scrambler to keep its clock. */
export class AudioModem implements HfModem, BitSource {
  private context!: Context;
  private receiver!: AudioReceiver;
  private audioCheck!: AudioCheck;
  private readonly meter: LevelMeter = new LevelMeter();
  private readonly block: StaticArray<i16> = new StaticArray<i16>(BLOCK_SAMPLES);
  private readonly bytes: ByteRing = new ByteRing(MODEM_SEND_BYTES);
  /** Null once its last bit has left. */
  private modulator: Modulator | null = null;
  private isKeyed: bool = false;
  private changedAtMs: i32 = 0;
  private tailBytesLeft: i32 = 0;
  private pttBlocksLeft: i32 = 0;
  /** The bits of a byte that have yet to go, below a marker. */
  private bits: i32 = 1;
  private lineBits: i32 = 0;

  constructor(private readonly board: AudioBoard) {}

  start(context: Context, sink: DpduSink): void {
    this.context = context;
    this.receiver = new AudioReceiver(sink);
    this.audioCheck = new AudioCheck(this.board, this.receiver.modem);
  }

  check(): Check | null {
    return this.audioCheck;
  }

  poll(): bool {
    const board = this.board;
    const hadBlock = board.audio.read(this.block);
    if (hadBlock && this.audioCheck.isRunning) {
      this.audioCheck.execute(this.block);
      board.audio.write(this.block);
    } else if (hadBlock) {
      this.meter.execute(this.block);
      if (!this.modulator) this.receiver.select(modeFor(this.context.rate));
      this.receiver.execute(this.block);
      board.radio.showCarrier(this.hearsCarrier());
      this.modulate();
      board.audio.write(this.block);
    }
    if (!this.isKeyed && this.context.since(this.changedAtMs) > RELEASE_MS) {
      this.modulator = null;
      this.pttBlocksLeft = 0;
    }
    board.radio.setPtt(!this.isReady());
    return hadBlock;
  }

  supports(rate: i32): bool {
    return modeFor(rate).bitsPerSecond === RATES_BPS[rate];
  }

  isReady(): bool {
    return this.modulator === null && this.pttBlocksLeft === 0;
  }

  setKeyed(keyed: bool): void {
    this.isKeyed = keyed;
    this.changedAtMs = this.context.nowMs;
    this.tailBytesLeft = TAIL_BYTES;
    this.bytes.clear();
    if (!keyed) return;
    this.receiver.select(modeFor(this.context.rate));
    const modulator = this.receiver.modem.modulator;
    modulator.start((FULL_SCALE * this.context.settings.txLevelPercent.value) / 100);
    this.modulator = modulator;
  }

  isClear(): bool {
    return this.context.since(this.changedAtMs) >= this.context.settings.txDelayMs.value;
  }

  toAir(): ByteRing {
    return this.bytes;
  }

  isDrained(): bool {
    return this.bytes.length === 0;
  }

  /** While it is keyed, what it hears is itself. */
  hearsCarrier(): bool {
    return this.isReady() && this.receiver.hearsCarrier;
  }

  writeStatus(out: Writer): void {
    label(out, "modem")
      .text("audio, level ")
      .number(this.meter.percentAgo(1))
      .text("%, ")
      .number(this.board.audio.lostSamples())
      .line(" samples lost");
  }

  handleCommand(line: CommandLine, out: Writer): void {
    if (line.nextWord() && line.wordIs("scope")) writeScope(out, this.board.audio, this.receiver.hearsCarrier);
    else out.line("error: that is for an external modem; this board uses its own");
  }

  /** Zeros, which the scrambler makes into a preamble, fill the time before the first D_PDU. */
  nextBit(): i32 {
    if (this.bits === 1) {
      if (!this.isKeyed && this.tailBytesLeft-- <= 0) return NO_MORE_BITS;
      this.bits = 0x100 | (this.bytes.length > 0 ? this.bytes.pop() : 0);
    }
    const bit = encodeLine(this.lineBits, this.bits & 1, true);
    this.bits >>= 1;
    this.lineBits = (this.lineBits << 1) | bit;
    return bit;
  }

  private modulate(): void {
    const modulator = this.modulator;
    if (!modulator) {
      for (let i = 0; i < BLOCK_SAMPLES; i++) unchecked((this.block[i] = 0));
      this.pttBlocksLeft = max(0, this.pttBlocksLeft - 1);
    } else if (!modulator.execute(this, this.block)) {
      this.modulator = null;
      this.pttBlocksLeft = this.board.audio.latencyBlocks() + 1;
    }
  }
}
