import { HEADER_BYTES, MAX_DATA_BYTES } from "../../wire/vsat/options.js";
import type { LocalBoard } from "../board.js";
import { type CommonExports, VirtualFirmware } from "./firmware.js";

/** See boards/virtual/vsat.ts. */
interface Exports extends CommonExports {
  boot(seed: number, storedBytes: number, nowUs: number, samplesPerMs: number): void;
  samplesAddress(): number;
  exchange(count: number): void;
  advance(nowUs: number): void;
  deadline(): number;
  frameAddress(): number;
  hear(length: number, symbolsPerMs: number, offsetKhz: number, atUs: number, nowUs: number): void;
  takeFrame(): number;
  frameDelay(): number;
  frameSymbols(): number;
  frameSymbolsPerMs(): number;
  frameOffsetKhz(): number;
}

export interface CarriedFrame {
  bytes: Buffer;
  symbolsPerMs: number;
  offsetKhz: number;
}

class VsatBoard extends VirtualFirmware<Exports> implements LocalBoard {
  override readonly console = this.port(2);

  /** `seed` is also its identity. Its clock starts at `nowUs`. */
  constructor(seed: number, nowUs: number, samplesPerMs: number) {
    super("vsat", new Uint8Array(0));
    this.firmware.boot(seed, 0, nowUs, samplesPerMs);
  }

  wait(): void {
    // It answers at once.
  }
}

/** The vsat image on I/Q samples, which are its clock. */
export class IqStation extends VsatBoard {
  private readonly samples: Int16Array;

  constructor(seed: number, nowUs: number, rateHz: number) {
    super(seed, nowUs, rateHz / 1000);
    this.samples = new Int16Array(this.firmware.memory.buffer, this.firmware.samplesAddress(), (2 * rateHz) / 1000);
  }

  /** Replaces the pairs heard with those to send. */
  exchange(pairs: Int16Array): Int16Array {
    for (let at = 0; at < pairs.length; at += this.samples.length) {
      const part = pairs.subarray(at, at + this.samples.length);
      this.samples.set(part);
      this.firmware.exchange(part.length / 2);
      part.set(this.samples.subarray(0, part.length));
    }
    return pairs;
  }
}

/** The vsat image with its frames carried whole. Times are by its own clock, but never wrap. */
export class FrameStation extends VsatBoard {
  private readonly frame = this.bytesAt(this.firmware.frameAddress(), HEADER_BYTES + MAX_DATA_BYTES);

  constructor(
    seed: number,
    private nowUs: number,
  ) {
    super(seed, nowUs, 0);
  }

  get deadlineUs(): number {
    return this.nowUs + Math.max(1, this.firmware.deadline());
  }

  advance(nowUs: number): void {
    this.nowUs = nowUs;
    this.firmware.advance(nowUs);
  }

  hear({ bytes, symbolsPerMs, offsetKhz }: CarriedFrame, atUs: number, nowUs: number): void {
    this.nowUs = nowUs;
    this.frame.set(bytes);
    this.firmware.hear(bytes.length, symbolsPerMs, offsetKhz, atUs, nowUs);
  }

  takeFrame(): (CarriedFrame & { startUs: number; endUs: number }) | undefined {
    const { firmware } = this;
    const length = firmware.takeFrame();
    if (length === 0) return undefined;
    const [symbolsPerMs, startUs] = [firmware.frameSymbolsPerMs(), this.nowUs + firmware.frameDelay()];
    const endUs = startUs + (1000 * firmware.frameSymbols()) / symbolsPerMs;
    return {
      bytes: Buffer.from(this.frame.subarray(0, length)),
      symbolsPerMs,
      offsetKhz: firmware.frameOffsetKhz(),
      startUs,
      endUs,
    };
  }
}
