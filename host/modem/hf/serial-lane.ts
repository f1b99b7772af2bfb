import { BLOCK_MS } from "../../device/board.js";
import { SERIAL_INTERLEAVES, type SerialMode } from "../../wire/s5066/serial-tone.js";
import { loadSerialCodec, type SerialExports } from "./serial-codec.js";

const SYMBOLS_PER_SECOND = 2400;
/** Noise in 3 kHz is this much more than that in the symbol rate. */
const NOISE_BAND_RATIO = 3000 / SYMBOLS_PER_SECOND;
/** Ten minutes at 9600 bit/s, and a little. A longer transmission is given in pieces of this size. */
const MAX_BITS = 6_000_000;
/** A mode that ignores half of the signal is seldom contradicted, so its soft bits that say nothing count against it. */
const WEAKNESS_WEIGHT = 0.1;

/** See boards/virtual/serial-codec.ts. */
enum Mark {
  Start = 2,
  WholeEnd,
  CutEnd,
}

export interface Reception extends SerialMode {
  /** One in each byte, up to the end pattern. */
  bits: Uint8Array;
  /** When its data began, in seconds. */
  time: number;
  /** Whether the end pattern came. If not, the data may be cut short, or end in filling. */
  isWhole: boolean;
  /** In 3 kHz. */
  snrDb: number;
  tuningErrorHz: number;
  /** Near 0 if the mode is right and the signal good. */
  misfit: number;
}

/** One receiver, gathering its bits into receptions. */
export class SerialLane {
  readonly ended: Reception[] = [];
  private readonly firmware: SerialExports;
  private readonly samples: Int16Array;
  private begun: (SerialMode & { time: number }) | undefined;
  private bits = new Uint8Array(4096);
  private bitCount = 0;
  /** Over the blocks in which there was a signal. */
  private sums = { blocks: 0, signal: 0, noise: 0, tuning: 0 };
  private seconds = 0;

  constructor(private readonly expected: SerialMode) {
    [this.firmware, this.samples] = loadSerialCodec(expected);
  }

  get hearsCarrier(): boolean {
    return this.firmware.hearsCarrier() !== 0;
  }

  /** Whether it is still at a reception that began before then. */
  isReceivingSince(seconds: number): boolean {
    return this.begun !== undefined && this.begun.time < seconds;
  }

  step(block: Int16Array): void {
    const { firmware } = this;
    this.samples.set(block);
    this.seconds += BLOCK_MS / 1000;
    const count = firmware.receiveBlock();
    for (const output of new Uint8Array(firmware.memory.buffer, firmware.outputsAddress(), count)) {
      if (output === Mark.Start) this.begin();
      else if (output < Mark.Start) this.takeBit(output);
      else this.finish(output === Mark.WholeEnd);
    }
    const { sums } = this;
    if (sums.blocks > 0 && firmware.heardPresence() === 0) return;
    sums.blocks++;
    sums.signal += firmware.heardSignal();
    // By its logarithm, so that the leap when a signal ends counts for little.
    sums.noise += Math.log(Math.max(1, firmware.heardNoise()));
    sums.tuning += firmware.heardTuning();
  }

  private begin(): void {
    const { firmware, expected } = this;
    const interleave = SERIAL_INTERLEAVES[firmware.heardInterleave()];
    this.begun = { waveform: expected.waveform, rateBps: firmware.heardRate(), interleave, time: this.seconds };
    this.sums = { blocks: 0, signal: 0, noise: 0, tuning: 0 };
  }

  private takeBit(bit: number): void {
    if (this.bitCount === MAX_BITS) {
      this.finish(false);
      this.begin();
    }
    if (this.bitCount === this.bits.length) this.bits = Buffer.concat([this.bits], 2 * this.bitCount);
    this.bits[this.bitCount++] = bit;
  }

  private finish(isWhole: boolean): void {
    const { begun, firmware, sums } = this;
    this.begun = undefined;
    if (!begun || this.bitCount === 0) return;
    const blocks = Math.max(1, sums.blocks);
    this.ended.push({
      ...begun,
      bits: Uint8Array.from(this.bits.subarray(0, this.bitCount)),
      isWhole,
      snrDb: 10 * Math.log10(Math.max(1, sums.signal / blocks) / (Math.exp(sums.noise / blocks) * NOISE_BAND_RATIO)),
      tuningErrorHz: ((sums.tuning / blocks) * SYMBOLS_PER_SECOND) / 2 ** 32,
      misfit: (firmware.heardDisagreement() + WEAKNESS_WEIGHT * firmware.heardWeakness()) / 2 ** 16,
    });
    this.bitCount = 0;
  }
}
