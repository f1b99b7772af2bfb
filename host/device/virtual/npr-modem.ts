import { MAX_FRAME_BYTES } from "../../wire/npr/options.js";
import { MAX_BLOCK_BYTES } from "../../wire/npr/transfer-block.js";
import type { BoardPort } from "../board.js";
import type { BlockPort } from "../network-card.js";
import { type CommonExports, VirtualFirmware } from "./firmware.js";
import { type Arrival, isSameSignal, type Signal, timeOnAir } from "./npr-air.js";
import type { Antenna, Modem } from "./npr-antenna.js";

/** See boards/virtual/npr.ts. */
interface Exports extends CommonExports {
  boot(seed: number, storedBytes: number, nowUs: number): void;
  advance(nowUs: number): void;
  deadline(): number;
  incomingAddress(): number;
  hear(length: number, syncUs: number, rssi: number, nowUs: number): void;
  outgoingAddress(): number;
  takeFrame(): number;
  frameDelay(): number;
  framePreambleBytes(): number;
  blockAddress(): number;
  giveBlock(length: number, nowUs: number): void;
  takeBlock(): number;
  linkBitsPerSecond(): number;
  computerMac(): bigint;
  symbolRateHz(): number;
  bitsPerSymbol(): number;
  syncWord(): number;
  sendKhz(): number;
  receiveKhz(): number;
}

export interface ModemOptions {
  seed: number;
  /** How fast its clock runs: 1 is true. */
  clockRate: number;
  /** What its clock reads at true time 0. */
  clockOriginUs: number;
  storedSettings?: Uint8Array;
}

/** The npr image, running inside this process with a clock of its own. */
export class VirtualModem extends VirtualFirmware<Exports> implements Modem {
  override readonly data = this.timed(this.port(0));
  override readonly console = this.timed(this.port(1));
  readonly network = this.blockPort();
  deadlineUs = 0;
  private readonly incoming = this.bytesAt(this.firmware.incomingAddress(), MAX_FRAME_BYTES);
  private readonly outgoing = this.bytesAt(this.firmware.outgoingAddress(), MAX_FRAME_BYTES);
  /** By its own clock, but never wrapping: the call into wasm does that. */
  private clockUs: number;

  constructor(
    private readonly options: ModemOptions,
    private readonly antenna: Antenna,
  ) {
    const { seed, storedSettings = new Uint8Array(0) } = options;
    super("npr", storedSettings);
    this.clockUs = this.toClock(antenna.nowUs());
    this.firmware.boot(seed, storedSettings.length, this.clockUs);
    this.settle();
  }

  advance(): void {
    this.clockUs = this.toClock(this.antenna.nowUs());
    this.firmware.advance(this.clockUs);
    this.settle();
  }

  wait(): void {
    this.advance();
  }

  hear({ bytes, signal, syncUs, rssi }: Arrival): void {
    const { firmware } = this;
    if (firmware.symbolRateHz() === 0 || !isSameSignal(signal, this.signal(firmware.receiveKhz()))) return;
    this.clockUs = this.toClock(this.antenna.nowUs());
    this.incoming.set(bytes);
    firmware.hear(bytes.length, this.toClock(syncUs), rssi, this.clockUs);
    this.settle();
  }

  private toClock(trueUs: number): number {
    return Math.round(this.options.clockOriginUs + trueUs * this.options.clockRate);
  }

  private toTrue(delayUs: number): number {
    return (this.clockUs + delayUs - this.options.clockOriginUs) / this.options.clockRate;
  }

  private signal(khz: number): Signal {
    const { firmware } = this;
    return {
      symbolRateHz: firmware.symbolRateHz(),
      bitsPerSymbol: firmware.bitsPerSymbol(),
      syncWord: firmware.syncWord(),
      khz,
    };
  }

  /** Any call may have planned a frame or moved the deadline. */
  private settle(): void {
    const { firmware } = this;
    const length = firmware.takeFrame();
    this.deadlineUs = this.toTrue(Math.max(1, firmware.deadline()));
    if (length === 0) return;
    const signal = this.signal(firmware.sendKhz());
    const startUs = this.toTrue(firmware.frameDelay());
    const after = (bytes: number): number =>
      startUs + timeOnAir(signal, firmware.framePreambleBytes(), bytes, this.options.clockRate);
    this.antenna.transmit({
      bytes: Buffer.from(this.outgoing.subarray(0, length)),
      signal,
      startUs,
      syncUs: after(0),
      endUs: after(length),
    });
  }

  private blockPort(): BlockPort {
    const { firmware } = this;
    const block = this.bytesAt(firmware.blockAddress(), MAX_BLOCK_BYTES);
    return {
      mac: () => firmware.computerMac().toString(16).padStart(12, "0"),
      bitsPerSecond: () => firmware.linkBitsPerSecond(),
      hasRoom: () => true,
      write: (bytes) => {
        this.advance();
        block.set(bytes);
        firmware.giveBlock(bytes.length, this.clockUs);
        this.settle();
      },
      read: () => {
        const length = firmware.takeBlock();
        return length > 0 ? Buffer.from(block.subarray(0, length)) : undefined;
      },
    };
  }

  private timed(port: BoardPort): BoardPort {
    return {
      write: (bytes) => {
        this.advance();
        const taken = port.write(bytes);
        this.settle();
        return taken;
      },
      read: () => {
        const bytes = port.read();
        if (bytes.length > 0) this.settle();
        return bytes;
      },
    };
  }
}
