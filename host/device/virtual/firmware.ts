import { builtModule } from "../../base/built-module.js";
import { concat, NO_BYTES } from "../../base/bytes.js";
import type { BoardPort } from "../board.js";

const TRANSFER_BYTES = 1024;

/** See boards/virtual/host.ts. */
export interface CommonExports {
  memory: WebAssembly.Memory;
  transferAddress(): number;
  settingsAddress(): number;
  settingsLength(): number;
  send(port: number, length: number): number;
  receive(port: number): number;
  memoryUsed(): number;
}

/** An image running inside this process. A subclass boots it, and gives it time and a radio. */
export class VirtualFirmware<Exports extends CommonExports> {
  readonly data: BoardPort;
  readonly console: BoardPort;
  protected readonly firmware: Exports;

  constructor(image: string, storedSettings: Uint8Array) {
    this.firmware = new WebAssembly.Instance(builtModule(image)).exports as unknown as Exports;
    this.bytesAt(this.firmware.settingsAddress(), storedSettings.length).set(storedSettings);
    this.data = this.port(0);
    this.console = this.port(1);
  }

  get memoryUsed(): number {
    return this.firmware.memoryUsed();
  }

  /** What `save` last stored. */
  get storedSettings(): Uint8Array {
    return this.bytesAt(this.firmware.settingsAddress(), this.firmware.settingsLength()).slice();
  }

  /** Stays valid, since an image's memory never grows. */
  protected bytesAt(address: number, length: number): Uint8Array {
    return new Uint8Array(this.firmware.memory.buffer, address, length);
  }

  protected port(index: number): BoardPort {
    const { firmware } = this;
    const transfer = this.bytesAt(firmware.transferAddress(), TRANSFER_BYTES);
    return {
      write: (bytes) => {
        let taken = 0;
        for (let count = TRANSFER_BYTES; count === TRANSFER_BYTES && taken < bytes.length; taken += count) {
          const part = bytes.subarray(taken, taken + TRANSFER_BYTES);
          transfer.set(part);
          count = firmware.send(index, part.length);
        }
        return taken;
      },
      read: () => {
        let output: Uint8Array = NO_BYTES;
        for (let count = firmware.receive(index); count > 0; count = firmware.receive(index)) {
          output = concat([output, transfer.subarray(0, count)]);
          if (count < TRANSFER_BYTES) break;
        }
        return output;
      },
    };
  }
}
