import { builtModule } from "../package-files.js";
import { BLOCK_SAMPLES, type BoardPort, type SteppedBoard } from "./board.js";

const TRANSFER_BYTES = 1024;
const NOTHING = new Uint8Array(0);

/** See boards/virtual/packet.ts. */
interface Exports {
  memory: WebAssembly.Memory;
  boot(seed: number, settingsLength: number): void;
  samplesAddress(): number;
  transferAddress(): number;
  settingsAddress(): number;
  settingsLength(): number;
  step(): void;
  idle(microseconds: number): void;
  send(port: number, length: number): number;
  receive(port: number): number;
  ptt(): number;
  carrier(): number;
  memoryUsed(): number;
}

/** The packet image, running inside this process. */
export class VirtualBoard implements SteppedBoard {
  readonly data: BoardPort;
  readonly console: BoardPort;
  elapsedSamples = 0;
  private readonly firmware: Exports;
  private readonly samples: Int16Array;
  private readonly transfer: Uint8Array;

  constructor(seed = 1, storedSettings: Uint8Array = NOTHING) {
    const firmware = new WebAssembly.Instance(builtModule("packet")).exports as unknown as Exports;
    const { buffer } = firmware.memory;
    new Uint8Array(buffer, firmware.settingsAddress()).set(storedSettings);
    firmware.boot(seed, storedSettings.length);
    this.firmware = firmware;
    this.samples = new Int16Array(buffer, firmware.samplesAddress(), BLOCK_SAMPLES);
    this.transfer = new Uint8Array(buffer, firmware.transferAddress(), TRANSFER_BYTES);
    this.data = this.port(0);
    this.console = this.port(1);
  }

  get ptt(): boolean {
    return this.firmware.ptt() !== 0;
  }

  get carrier(): boolean {
    return this.firmware.carrier() !== 0;
  }

  get memoryUsed(): number {
    return this.firmware.memoryUsed();
  }

  /** What `save` last stored. */
  get storedSettings(): Uint8Array {
    const { firmware } = this;
    return new Uint8Array(firmware.memory.buffer, firmware.settingsAddress(), firmware.settingsLength()).slice();
  }

  step(input: Int16Array): Int16Array {
    this.samples.set(input);
    this.firmware.step();
    this.elapsedSamples += BLOCK_SAMPLES;
    return this.samples;
  }

  /** With `microseconds`, lets the board's clock run on while no audio comes. */
  wait(microseconds = 0): void {
    this.firmware.idle(microseconds);
  }

  private port(index: number): BoardPort {
    const { firmware, transfer } = this;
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
        let output = NOTHING;
        for (let count = firmware.receive(index); count > 0; count = firmware.receive(index)) {
          output = Buffer.concat([output, transfer.subarray(0, count)]);
        }
        return output;
      },
    };
  }
}
