// 4.2: either UART, with eight bits and one stop bit.

import { ByteRing } from "../byte-ring";
import { readRegister, writeRegister } from "../env";
import { systemHz } from "./clocks";
import { assignPin, PinFunction, pullUp } from "./gpio";
import { Block, restartBlocks } from "./resets";

export const UART0: u32 = 0x40034000;
export const UART1: u32 = 0x40038000;
const DR = 0x00;
const FR = 0x18;
const IBRD = 0x24;
const FBRD = 0x28;
const LCR_H = 0x2c;
const CR = 0x30;
const DMACR = 0x48;
const BUSY = 1 << 3;
const RECEIVE_FIFO_EMPTY = 1 << 4;
const SEND_FIFO_FULL = 1 << 5;
const EIGHT_BITS_WITH_FIFOS = (3 << 5) | (1 << 4);
const EVEN_PARITY = (1 << 1) | (1 << 2);
const ON_SENDING_AND_RECEIVING = (1 << 0) | (1 << 8) | (1 << 9);
const RECEIVE_DMA = 1 << 0;

export class UartBlock {
  constructor(
    private readonly base: u32,
    sendPin: i32,
    receivePin: i32,
    baud: i32,
    private readonly hasEvenParity: bool,
  ) {
    restartBlocks(base === UART0 ? Block.Uart0 : Block.Uart1);
    // Left floating, the pin would pick up noise, and noise could be taken for a frame to send.
    pullUp(receivePin);
    assignPin(receivePin, PinFunction.Uart);
    this.setBaud(baud);
    assignPin(sendPin, PinFunction.Uart);
  }

  get isSending(): bool {
    return (readRegister(this.base + FR) & BUSY) !== 0;
  }

  /** Call only while nothing is being sent. */
  setBaud(baud: i32): void {
    const base = this.base;
    const sixtyFourths = (4 * systemHz() + baud / 2) / baud;
    writeRegister(base + CR, 0);
    writeRegister(base + IBRD, sixtyFourths >> 6);
    writeRegister(base + FBRD, sixtyFourths & 63);
    // This write is what makes the divisor take effect.
    writeRegister(base + LCR_H, EIGHT_BITS_WITH_FIFOS | (this.hasEvenParity ? EVEN_PARITY : 0));
    writeRegister(base + CR, ON_SENDING_AND_RECEIVING);
  }

  /** Returns the address for the DMA to read. */
  receiveByDma(): u32 {
    writeRegister(this.base + DMACR, RECEIVE_DMA);
    return this.base + DR;
  }

  send(ring: ByteRing): void {
    while (ring.length > 0 && (readRegister(this.base + FR) & SEND_FIFO_FULL) === 0)
      writeRegister(this.base + DR, ring.pop());
  }

  /** Without DMA, this must come before the FIFO's 32 bytes are full. */
  receive(ring: ByteRing): void {
    while (ring.free > 0 && (readRegister(this.base + FR) & RECEIVE_FIFO_EMPTY) === 0)
      ring.push(readRegister(this.base + DR));
  }
}
