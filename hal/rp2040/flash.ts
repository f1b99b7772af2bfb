// Serial commands to the flash chip. boards/rp2040/start.c carries each one out, from RAM.

import { copyBytes } from "../copy-bytes";
import { exchangeWithFlash, readRegister } from "../env";
import { feedWatchdog } from "./watchdog";

export const SECTOR_BYTES = 4096;
export const PAGE_BYTES = 256;
/** All of a chip that is used. */
export const FLASH_BYTES = 0x200000;
const FLASH_START: u32 = 0x10000000;
// See `descriptor` in boards/rp2040/start.c.
const DESCRIPTOR_AT = 0x110;
const LENGTH_AT = 0x114;
export const CHECKSUM_AT = 0x118;
const DESCRIPTOR_BYTES = 32;

enum Command {
  Program = 0x02,
  Read = 0x03,
  WriteEnable = 0x06,
  EraseSector = 0x20,
  UniqueId = 0x4b,
}
/** A command and an address. */
const HEAD_BYTES = 4;
const ID_AT = 5;
const ID_BYTES = 8;

export class Flash {
  readonly imageBytes: i32 = readRegister(FLASH_START + LENGTH_AT);
  /** The chip's size, up to FLASH_BYTES. */
  readonly bytes: i32;
  private readonly buffer: StaticArray<u8> = new StaticArray<u8>(HEAD_BYTES + PAGE_BYTES);

  constructor() {
    let bytes = SECTOR_BYTES;
    while (bytes < FLASH_BYTES && !this.repeatsAt(bytes)) bytes *= 2;
    this.bytes = bytes;
  }

  /** The RP2040 has no serial number, but its flash chip does. */
  uniqueId(): u64 {
    this.exchange(Command.UniqueId, 0, ID_AT + ID_BYTES, false);
    let id: u64 = 0;
    for (let i = 0; i < ID_BYTES; i++) id = (id << 8) | this.buffer[ID_AT + i];
    return id;
  }

  /** On a small chip an address wraps round, perhaps into the image. */
  mayWrite(address: i32): bool {
    return (address & (this.bytes - 1)) >= this.imageBytes;
  }

  /** Whole pages. */
  read(address: i32, pages: StaticArray<u8>): void {
    for (let at = 0; at < pages.length; at += PAGE_BYTES) {
      this.exchange(Command.Read, address + at, HEAD_BYTES + PAGE_BYTES, false);
      copyBytes(this.buffer, HEAD_BYTES, pages, at, PAGE_BYTES);
    }
  }

  /** Erases a sector and programs its first pages, unless the image lies there. Takes about 50 ms, and at worst 400. */
  replaceSector(address: i32, pages: StaticArray<u8>): void {
    if (!this.mayWrite(address)) return;
    feedWatchdog();
    this.write(Command.EraseSector, address, 0);
    for (let at = 0; at < pages.length; at += PAGE_BYTES) {
      copyBytes(pages, at, this.buffer, HEAD_BYTES, PAGE_BYTES);
      this.write(Command.Program, address + at, PAGE_BYTES);
    }
  }

  /** A chip ignores the bits of an address above its size, so there the image's descriptor is seen again. */
  private repeatsAt(address: i32): bool {
    this.exchange(Command.Read, address + DESCRIPTOR_AT, HEAD_BYTES + DESCRIPTOR_BYTES, false);
    for (let at = 0; at < DESCRIPTOR_BYTES; at += 4)
      if (load<u32>(changetype<usize>(this.buffer) + at, HEAD_BYTES) !== readRegister(FLASH_START + DESCRIPTOR_AT + at))
        return false;
    return true;
  }

  private write(command: Command, address: i32, count: i32): void {
    this.exchange(Command.WriteEnable, 0, 1, false);
    this.exchange(command, address, HEAD_BYTES + count, true);
  }

  private exchange(command: Command, address: i32, count: i32, waits: bool): void {
    store<u32>(changetype<usize>(this.buffer), bswap<u32>((command << 24) | address));
    exchangeWithFlash(changetype<usize>(this.buffer), count, waits);
  }
}
