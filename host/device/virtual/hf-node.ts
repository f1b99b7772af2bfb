import type { BoardPort, LocalBoard } from "../board.js";
import { type CommonExports, VirtualFirmware } from "./firmware.js";

/** The bits of what `advance` returns. */
export enum Signal {
  Data = 1,
  Console = 2,
  Modem = 4,
  Control = 8,
  Rts = 16,
}

/** The hf image wired to an external modem: virtual or emulated. */
export interface ModemBoard extends LocalBoard {
  readonly modem: BoardPort;
  readonly control: BoardPort;
  /** Lets time pass with the modem's lines so. Returns which ports may have output, and RTS. */
  advance(ms: number, cts: boolean, dcd: boolean): number;
}

/** See boards/virtual/hf.ts. */
interface Exports extends CommonExports {
  boot(seed: number, storedBytes: number): void;
  advance(microseconds: number, cts: boolean, dcd: boolean): number;
  reconnect(port: number): void;
}

export class VirtualNode extends VirtualFirmware<Exports> implements ModemBoard {
  readonly modem: BoardPort;
  readonly control: BoardPort;

  constructor(seed: number, storedSettings = new Uint8Array(0)) {
    super("hf", storedSettings);
    this.firmware.boot(seed, storedSettings.length);
    this.modem = this.port(2);
    this.control = this.port(3);
  }

  advance(ms: number, cts: boolean, dcd: boolean): number {
    return this.firmware.advance(1000 * ms, cts, dcd);
  }

  /** As when one program closes the data port and another opens it. */
  reconnect(): void {
    this.firmware.reconnect(0);
  }

  /** It has answered by the time that a write returns. */
  wait(): void {}
}
