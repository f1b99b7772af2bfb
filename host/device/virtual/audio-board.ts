import { BLOCK_SAMPLES, type SteppedBoard } from "../board.js";
import { type CommonExports, VirtualFirmware } from "./firmware.js";

/** See boards/virtual/audio-host.ts. */
interface Exports extends CommonExports {
  boot(seed: number, storedBytes: number): void;
  samplesAddress(): number;
  step(): void;
  idle(microseconds: number): void;
  ptt(): number;
  carrier(): number;
  /** Only the packet image has these two. */
  holdsRadio(): number;
  shareRadio(othersHearCarrier: boolean, othersHoldRadio: boolean): void;
}

/** An image with audio, running inside this process. */
export class VirtualBoard extends VirtualFirmware<Exports> implements SteppedBoard {
  elapsedSamples = 0;
  private readonly samples: Int16Array;

  constructor(seed = 1, storedSettings = new Uint8Array(0), module: "packet" | "hf-audio" = "packet") {
    super(module, storedSettings);
    const { firmware } = this;
    firmware.boot(seed, storedSettings.length);
    this.samples = new Int16Array(firmware.memory.buffer, firmware.samplesAddress(), BLOCK_SAMPLES);
  }

  get ptt(): boolean {
    return this.firmware.ptt() !== 0;
  }

  get carrier(): boolean {
    return this.firmware.carrier() !== 0;
  }

  /** Whether it is keyed, or in the pause that must follow. */
  get holdsRadio(): boolean {
    return this.firmware.holdsRadio() !== 0;
  }

  shareRadio(othersHearCarrier: boolean, othersHoldRadio: boolean): void {
    this.firmware.shareRadio(othersHearCarrier, othersHoldRadio);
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
}
