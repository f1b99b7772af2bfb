import { VsatCodec } from "../../wire/vsat/codec.js";

/** As in firmware/vsat/modem/channel-filter.ts. */
const MAX_BLOCK_SAMPLES = 4096;
const MAX_SOFT_BITS = 12 * 255;
/** The modem's band is this much wider than its channels, to leave a converter of rates room. */
const ROOM = 4 / 3;

export interface HeardFrame {
  /** If `corrected` is -1, only the header is right. */
  bytes: Buffer;
  channel: number;
  /** Seconds, at the start of its preamble. */
  time: number;
  corrected: number;
  tuningErrorHz: number;
}

/** The firmware's burst modem, on channels that lie side by side around the centre of its samples. */
export class VsatModem extends VsatCodec {
  readonly rateHz: number;
  readonly widthHz: number;
  /** The data field of the frame last heard, before any decoding. See boards/virtual/vsat-codec.ts. */
  readonly softBits: Int32Array;
  private readonly samples: Int16Array;
  private heardSamples = 0;

  /** `channels` has each one's kS/s. */
  constructor(readonly channels: number[]) {
    super();
    const { firmware } = this;
    const lastKhz = channels.map((rate) => firmware.addChannel(rate)).at(-1) ?? 0;
    const [belowKhz, aboveKhz] = [0.75 * channels[0], lastKhz + 0.75 * channels[channels.length - 1]];
    const stepKhz = 2 * Math.max(...channels);
    this.widthHz = 1000 * (belowKhz + aboveKhz);
    this.rateHz = 1000 * stepKhz * Math.max(2, Math.ceil((ROOM * (belowKhz + aboveKhz)) / stepKhz));
    if (!firmware.tune(this.rateHz / 1000, Math.round((belowKhz - aboveKhz) / 2)))
      throw new Error("the modem did not tune");
    this.samples = new Int16Array(firmware.memory.buffer, firmware.samplesAddress(), 2 * MAX_BLOCK_SAMPLES);
    this.softBits = new Int32Array(firmware.memory.buffer, firmware.softAddress(), MAX_SOFT_BITS);
  }

  get tally(): { frames: number; repaired: number; slips: number; damaged: number } {
    const { framesHeard, framesRepaired, slipsCorrected, framesDamaged } = this.firmware;
    return { frames: framesHeard(), repaired: framesRepaired(), slips: slipsCorrected(), damaged: framesDamaged() };
  }

  /** A burst's first frame starts at `atUs`, and any other follows the last. Returns how long it takes. */
  send(channel: number, frame: Buffer, atUs: number): number {
    this.frame.set(frame);
    return (1000 * this.firmware.send(channel, atUs)) / this.channels[channel];
  }

  endBurst(channel: number): void {
    this.firmware.endBurst(channel);
  }

  /** Lends the next `count` pairs, up to MAX_BLOCK_SAMPLES. */
  transmit(count: number): Int16Array {
    this.firmware.transmit(count);
    return this.samples.subarray(0, 2 * count);
  }

  *hear(pairs: Int16Array): Generator<HeardFrame> {
    const { firmware } = this;
    for (let at = 0; at < pairs.length; at += this.samples.length) {
      const part = pairs.subarray(at, at + this.samples.length);
      this.samples.set(part);
      firmware.hear(part.length / 2);
      this.heardSamples += part.length / 2;
      const nowUs = Math.floor((1e6 * this.heardSamples) / this.rateHz);
      for (let length = firmware.receive(); length > 0; length = firmware.receive()) {
        const channel = firmware.heardChannel();
        yield {
          bytes: Buffer.from(this.frame.subarray(0, length)),
          channel,
          time: Math.max(0, nowUs + ((firmware.heardUs() - nowUs) | 0)) / 1e6,
          corrected: firmware.heardCorrections(),
          tuningErrorHz: Math.round((1000 * this.channels[channel] * firmware.heardTuningError()) / 2 ** 32),
        };
      }
    }
  }
}
