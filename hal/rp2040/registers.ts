// Sections are those of the RP2040 data sheet.

import { readRegister, writeRegister } from "../env";

// 2.1.2: most registers have aliases that change only the bits written.
const SET_ALIAS: u32 = 0x2000;
const CLEAR_ALIAS: u32 = 0x3000;

export function setBits(address: u32, bits: u32): void {
  writeRegister(address + SET_ALIAS, bits);
}

export function clearBits(address: u32, bits: u32): void {
  writeRegister(address + CLEAR_ALIAS, bits);
}

export function waitForBits(address: u32, bits: u32): void {
  while ((readRegister(address) & bits) !== bits);
}
