// 4.4: SPI0 as master, in mode 0, with a chip select of its own.

import { readRegister, writeRegister } from "../env";
import { SYSTEM_HZ } from "./clocks";
import { assignPin, makeOutput, PinFunction, setPin } from "./gpio";
import { waitForBits } from "./registers";
import { Block, restartBlocks } from "./resets";

const CR0: u32 = 0x4003c000;
const CR1: u32 = 0x4003c004;
const DR: u32 = 0x4003c008;
const SR: u32 = 0x4003c00c;
const CPSR: u32 = 0x4003c010;
const EIGHT_BITS = 7;
const RATE_SHIFT = 8;
const ENABLE = 1 << 1;
const RECEIVED = 1 << 2;
const BUSY = 1 << 4;

export class Spi {
  /** Runs as near to `maxHz` as it can without exceeding it. */
  constructor(
    clockPin: i32,
    sendPin: i32,
    receivePin: i32,
    private readonly selectPin: i32,
    maxHz: i32,
  ) {
    const divisor = (SYSTEM_HZ + maxHz - 1) / maxHz;
    // The prescaler is even, and the rate divider goes up to 256.
    const prescaler = 2 * ((divisor + 511) / 512);
    restartBlocks(Block.Spi0);
    writeRegister(CPSR, prescaler);
    writeRegister(CR0, (((divisor + prescaler - 1) / prescaler - 1) << RATE_SHIFT) | EIGHT_BITS);
    writeRegister(CR1, ENABLE);
    // The hardware's own select would rise between bytes.
    makeOutput(selectPin, true);
    assignPin(clockPin, PinFunction.Spi);
    assignPin(sendPin, PinFunction.Spi);
    assignPin(receivePin, PinFunction.Spi);
  }

  select(): void {
    setPin(this.selectPin, false);
  }

  exchange(byte: i32): i32 {
    writeRegister(DR, byte & 0xff);
    waitForBits(SR, RECEIVED);
    return readRegister(DR) & 0xff;
  }

  release(): void {
    while (readRegister(SR) & BUSY);
    setPin(this.selectPin, true);
  }
}
