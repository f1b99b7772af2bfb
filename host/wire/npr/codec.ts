import { builtModule } from "../../base/built-module.js";
import { MAX_FRAME_BYTES, type Modulation, MTU, SHORT_PREAMBLE_BYTES, WHITENINGS, type Whitening } from "./options.js";

/** See boards/virtual/npr-codec.ts. */
interface Exports extends Record<keyof Timing, (id: number) => number> {
  memory: WebAssembly.Memory;
  MAX_SAMPLES: WebAssembly.Global;
  samplesAddress(): number;
  frameAddress(): number;
  rawAddress(): number;
  packetAddress(): number;
  downlinkByte(top: number, counter: number): number;
  emit(rawBytes: number, tdmaByte: number): number;
  parse(length: number): number;
  rawBytes(): number;
  badParts(): number;
  reassemble(): number;
  beginPacket(length: number, clientId: number): number;
  nextFrame(tdmaByte: number): number;
  configure(id: number, whitening: number): void;
  modulate(length: number, networkId: number, preambleBytes: number): number;
  demodulate(start: number, end: number): number;
  endInput(): number;
  takeHeard(): number;
  heardNetworkId(): number;
  heardTuningError(): number;
}

const SAMPLES_PER_SYMBOL = 4;
const VERDICTS = ["clean", "repaired", "doubtful", "lost", "contradictory"] as const;

export interface Timing {
  symbolsPerMs: number;
  frameUs: number;
  microslotUs: number;
  reducedSlotUs: number;
  longPreambleBytes: number;
}

interface DecodedBlock {
  verdict: (typeof VERDICTS)[number];
  badParts: number;
  /** Empty if it could not be read. */
  raw: Buffer;
}

export interface DemodulatedFrame {
  bytes: Buffer;
  networkId: number;
  tuningErrorHz: number;
  /** Which pair of those given ended it. */
  sample: number;
}

/** The firmware's NPR framing. */
export class NprCodec {
  protected readonly firmware = new WebAssembly.Instance(builtModule("npr-codec")).exports as unknown as Exports;
  protected readonly frame = this.bytesAt(this.firmware.frameAddress(), MAX_FRAME_BYTES);
  private readonly packet = this.bytesAt(this.firmware.packetAddress(), MTU);

  timing(id: Modulation): Timing {
    const { symbolsPerMs, frameUs, microslotUs, reducedSlotUs, longPreambleBytes } = this.firmware;
    return {
      symbolsPerMs: symbolsPerMs(id),
      frameUs: frameUs(id),
      microslotUs: microslotUs(id),
      reducedSlotUs: reducedSlotUs(id),
      longPreambleBytes: longPreambleBytes(id),
    };
  }

  /** `raw` has at most 255 bytes. */
  encode(raw: Uint8Array, tdmaByte: number): Buffer {
    this.bytesAt(this.firmware.rawAddress(), raw.length).set(raw);
    return Buffer.from(this.frame.subarray(0, this.firmware.emit(raw.length, tdmaByte)));
  }

  /** `frame` has at most MAX_FRAME_BYTES. */
  decode(frame: Uint8Array): DecodedBlock {
    const { firmware } = this;
    this.frame.set(frame);
    const verdict = VERDICTS[firmware.parse(frame.length)];
    const raw = Buffer.from(this.bytesAt(firmware.rawAddress(), firmware.rawBytes()));
    return { verdict, badParts: firmware.badParts(), raw };
  }

  /** The packet that the frame last decoded completes, if it does. */
  reassemble(): Buffer | undefined {
    const length = this.firmware.reassemble();
    return length > 0 ? Buffer.from(this.packet.subarray(0, length)) : undefined;
  }

  /** The downlink frames of an IPv4 packet; none if it is not one. */
  segment(packet: Uint8Array, clientId: number): Buffer[] {
    const { firmware } = this;
    if (packet.length > MTU) return [];
    this.packet.set(packet);
    if (!firmware.beginPacket(packet.length, clientId)) return [];
    const frames: Buffer[] = [];
    const tdmaByte = firmware.downlinkByte(0, 0);
    for (let length = firmware.nextFrame(tdmaByte); length > 0; length = firmware.nextFrame(tdmaByte))
      frames.push(Buffer.from(this.frame.subarray(0, length)));
    return frames;
  }

  private bytesAt(address: number, length: number): Uint8Array {
    return new Uint8Array(this.firmware.memory.buffer, address, length);
  }
}

/** The firmware's GFSK modem. Samples are pairs of I and Q at `rateHz`. */
export class NprIqModem extends NprCodec {
  readonly symbolRateHz: number;
  readonly rateHz: number;
  private readonly longPreambleBytes: number;
  private readonly samples: Int16Array;

  constructor(modulation: Modulation, whitening: Whitening = "si4463") {
    super();
    const { firmware } = this;
    const timing = this.timing(modulation);
    firmware.configure(modulation, WHITENINGS.indexOf(whitening));
    this.symbolRateHz = 1000 * timing.symbolsPerMs;
    this.rateHz = SAMPLES_PER_SYMBOL * this.symbolRateHz;
    this.longPreambleBytes = timing.longPreambleBytes;
    this.samples = new Int16Array(firmware.memory.buffer, firmware.samplesAddress(), 2 * firmware.MAX_SAMPLES.value);
  }

  /** A frame that opens a burst has the long preamble. */
  modulate(frame: Uint8Array, networkId: number, opensBurst: boolean): Int16Array {
    this.frame.set(frame);
    const preambleBytes = opensBurst ? this.longPreambleBytes : SHORT_PREAMBLE_BYTES;
    return this.samples.slice(0, 2 * this.firmware.modulate(frame.length, networkId, preambleBytes));
  }

  demodulate(input: Int16Array): DemodulatedFrame[] {
    const { firmware, samples } = this;
    const frames: DemodulatedFrame[] = [];
    for (let from = 0; from < input.length; from += samples.length) {
      const slice = input.subarray(from, from + samples.length);
      const end = slice.length / 2;
      samples.set(slice);
      for (let at = firmware.demodulate(0, end); at < end; at = firmware.demodulate(at + 1, end))
        frames.push(this.takeHeard(from / 2 + at));
    }
    return frames;
  }

  /** The frame that the end of the input cuts short, if there is one. */
  end(): DemodulatedFrame[] {
    return this.firmware.endInput() ? [this.takeHeard(0)] : [];
  }

  private takeHeard(sample: number): DemodulatedFrame {
    const { firmware } = this;
    return {
      bytes: Buffer.from(this.frame.subarray(0, firmware.takeHeard())),
      networkId: firmware.heardNetworkId(),
      tuningErrorHz: Math.round((firmware.heardTuningError() * this.symbolRateHz) / 65536),
      sample,
    };
  }
}
