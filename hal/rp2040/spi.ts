// 4.4: SPI0 as master, in mode 0, with a chip select of its own.

import { readRegister, writeRegister } from "../env";
import { systemHz } from "./clocks";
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
/** Keeping this many under way leaves no pause between bytes, and cannot overfill either queue. */
const QUEUE_BYTES = 8;

export class Spi {
  /** Runs as near to `maxHz` as it can without exceeding it. */
  constructor(
    clockPin: i32,
    sendPin: i32,
    receivePin: i32,
    private readonly selectPin: i32,
    maxHz: i32,
  ) {
    const divisor = (systemHz() + maxHz - 1) / maxHz;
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

  writeAll(bytes: StaticArray<u8>, at: i32, count: i32): void {
    for (let sent = 0, answered = 0; answered < count;) {
      if (sent < count && sent - answered < QUEUE_BYTES) writeRegister(DR, bytes[at + sent++]);
      if (readRegister(SR) & RECEIVED) {
        readRegister(DR);
        answered++;
      }
    }
  }

  readAll(bytes: StaticArray<u8>, at: i32, count: i32): void {
    for (let sent = 0, answered = 0; answered < count;) {
      if (sent < count && sent - answered < QUEUE_BYTES) {
        writeRegister(DR, 0);
        sent++;
      }
      if (readRegister(SR) & RECEIVED) bytes[at + answered++] = u8(readRegister(DR));
    }
  }

  release(): void {
    while (readRegister(SR) & BUSY);
    setPin(this.selectPin, true);
  }
}
