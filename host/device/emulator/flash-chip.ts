// A W25Q16 serial flash chip, by its commands. It outlives the RP2040's resets, and a loss of power.

import { PAGE_BYTES, SECTOR_BYTES } from "../../../flash-tools/rp2040-image.js";
import { demand } from "./rules.js";

const FLASH_BYTES = 2 * 1024 * 1024;
const ERASE_NS = 45e6;
const PROGRAM_NS = 0.7e6;
const ADDRESSED = 4;

enum Command {
  Program = 0x02,
  Read = 0x03,
  Status = 0x05,
  WriteEnable = 0x06,
  EraseSector = 0x20,
  UniqueId = 0x4b,
}

interface Write {
  address: number;
  result: Uint8Array;
  startNs: number;
  durationNs: number;
}

export class FlashChip {
  memory = Buffer.alloc(FLASH_BYTES, 0xff);
  /** It ignores every erase and write, as a locked or worn chip does. */
  isProtected = false;
  private received: number[] = [];
  private count = 0;
  private writeEnabled = false;
  private write: Write | undefined;

  constructor(private readonly uniqueId: Buffer = Buffer.from("e6605838832b4f21", "hex")) {}

  isBusy(nowNs: number): boolean {
    if (this.write && nowNs >= this.write.startNs + this.write.durationNs) {
      this.memory.set(this.write.result, this.write.address);
      this.write = undefined;
    }
    return this.write !== undefined;
  }

  /** One byte each way, while selected. */
  exchange(byte: number, nowNs: number): number {
    const index = this.count++;
    const command = index === 0 ? byte : this.received[0];
    if (index < ADDRESSED + PAGE_BYTES) this.received.push(byte);
    if (command === Command.Status) return Number(this.isBusy(nowNs)) | (Number(this.writeEnabled) << 1);
    demand(command in Command, `the flash chip was given the command ${command.toString(16)}h, which is not emulated`);
    demand(!this.isBusy(nowNs), "the flash chip was given a command while it was writing");
    if (command === Command.Read && index >= ADDRESSED)
      return this.memory[(this.address + index - ADDRESSED) % this.memory.length];
    return command === Command.UniqueId ? (this.uniqueId[index - 5] ?? 0xff) : 0xff;
  }

  /** Writes begin when the select rises. */
  deselect(nowNs: number): void {
    const [command] = this.received;
    if (command === Command.WriteEnable) this.writeEnabled = true;
    if (command === Command.EraseSector || command === Command.Program) {
      demand(this.writeEnabled, "the flash chip was written without Write Enable");
      this.writeEnabled = false;
      if (!this.isProtected)
        this.write = { startNs: nowNs, ...(command === Command.Program ? this.programming() : this.erasing()) };
    }
    this.received = [];
    this.count = 0;
  }

  /** A write that was under way is left part done. */
  losePower(nowNs: number): void {
    if (this.isBusy(nowNs) && this.write) {
      const { address, result, startNs, durationNs } = this.write;
      const done = (nowNs - startNs) / durationNs;
      for (const [i, byte] of result.entries()) if (((i * 167) % 256) / 256 < done) this.memory[address + i] = byte;
    }
    this.write = undefined;
    this.writeEnabled = false;
    this.received = [];
    this.count = 0;
  }

  private get address(): number {
    return ((this.received[1] << 16) | (this.received[2] << 8) | this.received[3]) % this.memory.length;
  }

  private erasing(): Omit<Write, "startNs"> {
    demand(this.count === ADDRESSED, "an erase command had the wrong length");
    return {
      address: this.address & -SECTOR_BYTES,
      result: new Uint8Array(SECTOR_BYTES).fill(0xff),
      durationNs: ERASE_NS,
    };
  }

  /** Programming only clears bits. */
  private programming(): Omit<Write, "startNs"> {
    const { address } = this;
    demand(
      (address % PAGE_BYTES) + this.count - ADDRESSED <= PAGE_BYTES,
      "programming ran past the end of a flash page",
    );
    const result = Uint8Array.from(this.received.slice(ADDRESSED), (byte, i) => byte & this.memory[address + i]);
    return { address, result, durationNs: PROGRAM_NS };
  }
}
