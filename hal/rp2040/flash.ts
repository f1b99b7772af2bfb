// 4.10: serial commands to the flash chip. The image runs from RAM, so once this starts nothing needs
// execute-in-place again, and no code can be running from flash while it is written.

import { readRegister, writeRegister } from "../env";
import { waitForBits } from "./registers";
import { feedWatchdog } from "./watchdog";

export const SECTOR_BYTES = 4096;
export const PAGE_BYTES = 256;

const SSI_CTRLR0: u32 = 0x18000000;
const SSI_ENABLE: u32 = 0x18000008;
const SSI_SR: u32 = 0x18000028;
const SSI_DR: u32 = 0x18000060;
const BYTES_BOTH_WAYS = 7 << 16;
const RECEIVED = 1 << 3;
/** The SSI would raise the select whenever its queue ran dry, so the pin is overridden. */
const SELECT_CTRL: u32 = 0x4001800c;
const FORCE_LOW = 2 << 8;
const FORCE_HIGH = 3 << 8;

enum Command {
  Program = 0x02,
  Read = 0x03,
  Status = 0x05,
  WriteEnable = 0x06,
  EraseSector = 0x20,
  UniqueId = 0x4b,
}
const BUSY = 1;
const ID_DUMMY_BYTES = 4;
const ID_BYTES = 8;

export class Flash {
  constructor() {
    writeRegister(SSI_ENABLE, 0);
    writeRegister(SSI_CTRLR0, BYTES_BOTH_WAYS);
    writeRegister(SSI_ENABLE, 1);
    release();
  }

  /** The RP2040 has no serial number, but its flash chip does. */
  uniqueId(): u64 {
    begin(Command.UniqueId);
    let id: u64 = 0;
    for (let i = 0; i < ID_DUMMY_BYTES + ID_BYTES; i++) id = (id << 8) | exchange(0);
    release();
    return id;
  }

  read(address: i32, bytes: StaticArray<u8>): void {
    beginAt(Command.Read, address);
    for (let i = 0; i < bytes.length; i++) bytes[i] = u8(exchange(0));
    release();
  }

  /** Erases a sector and programs its first pages. Takes about 50 ms, and at worst 400. */
  replaceSector(address: i32, pages: StaticArray<u8>): void {
    feedWatchdog();
    beginWrite(Command.EraseSector, address);
    finishWrite();
    for (let at = 0; at < pages.length; at += PAGE_BYTES) {
      beginWrite(Command.Program, address + at);
      for (let i = 0; i < PAGE_BYTES; i++) exchange(pages[at + i]);
      finishWrite();
    }
  }
}

function exchange(byte: i32): u32 {
  writeRegister(SSI_DR, byte & 0xff);
  waitForBits(SSI_SR, RECEIVED);
  return readRegister(SSI_DR) & 0xff;
}

/** Reading back holds each level for longer than the 50 ns that the chip needs between commands. */
function driveSelect(level: u32): void {
  writeRegister(SELECT_CTRL, level);
  readRegister(SELECT_CTRL);
}

function release(): void {
  driveSelect(FORCE_HIGH);
}

function begin(command: Command): void {
  driveSelect(FORCE_LOW);
  exchange(command);
}

function beginAt(command: Command, address: i32): void {
  begin(command);
  for (let shift = 16; shift >= 0; shift -= 8) exchange(address >> shift);
}

function beginWrite(command: Command, address: i32): void {
  begin(Command.WriteEnable);
  release();
  beginAt(command, address);
}

function finishWrite(): void {
  release();
  begin(Command.Status);
  while (exchange(0) & BUSY);
  release();
}
