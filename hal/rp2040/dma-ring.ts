// 2.5. DMA moves every sample and every received UART byte, so no interrupt handler is needed.

import { readRegister, writeRegister } from "../env";
import { Block, restartBlocks } from "./resets";

// The rings lie outside linear memory, each aligned to its size. boards/rp2040/memory.ld leaves this room.
export const PWM_RING: u32 = 0x20001000;
export const ADC_RING: u32 = 0x20002000;
export const UART_RING: u32 = 0x20004000;
const COUNT_WORD: u32 = 0x20005000;

const CHANNELS: u32 = 0x50000000;
const CHANNEL_BYTES = 0x40;
const READ_ADDR = 0x00;
const WRITE_ADDR = 0x04;
const TRANS_COUNT = 0x08;
const CTRL_TRIG = 0x0c;
const AL1_CTRL = 0x10;
const AL1_TRANS_COUNT_TRIG = 0x1c;
const TIMER0: u32 = 0x50000420;

const ENABLE = 1 << 0;
const SIZE_SHIFT = 2;
const INCREMENT_READ = 1 << 4;
const INCREMENT_WRITE = 1 << 5;
const RING_SHIFT = 6;
const RING_ON_WRITE = 1 << 10;
const CHAIN_SHIFT = 11;
const REQUEST_SHIFT = 15;
const WORDS = 2;

/** Transfers between restarts. More than can pass within the watchdog's time. */
const RUN_LENGTH = 1 << 16;

export enum Request {
  Uart0Receive = 21,
  Adc = 36,
  Timer0 = 59,
  Always = 63,
}

export function startDma(): void {
  restartBlocks(Block.Dma);
  writeRegister(COUNT_WORD, RUN_LENGTH);
}

/** Request.Timer0 comes this many times in so many cycles of the system clock. */
export function paceTimer0(times: i32, cycles: i32): void {
  writeRegister(TIMER0, (times << 16) | cycles);
}

/** An endless transfer between a peripheral and a ring. It takes two channels: the second restarts the first. */
export class DmaRing {
  private transfers: i32 = 0;

  constructor(private readonly channel: i32) {}

  /** Items are 2^itemShift bytes, and the ring 2^ringShift. */
  start(from: u32, to: u32, intoRing: bool, itemShift: i32, ringShift: i32, request: Request): void {
    const mover = CHANNELS + this.channel * CHANNEL_BYTES;
    const restarter = mover + CHANNEL_BYTES;
    // A channel that chains to itself chains to nothing.
    const chain = (this.channel + 1) << CHAIN_SHIFT;
    writeRegister(restarter + READ_ADDR, COUNT_WORD);
    writeRegister(restarter + WRITE_ADDR, mover + AL1_TRANS_COUNT_TRIG);
    writeRegister(restarter + TRANS_COUNT, 1);
    writeRegister(restarter + AL1_CTRL, ENABLE | (WORDS << SIZE_SHIFT) | chain | (Request.Always << REQUEST_SHIFT));
    const ring = (intoRing ? INCREMENT_WRITE | RING_ON_WRITE : INCREMENT_READ) | (ringShift << RING_SHIFT);
    writeRegister(mover + READ_ADDR, from);
    writeRegister(mover + WRITE_ADDR, to);
    writeRegister(mover + TRANS_COUNT, RUN_LENGTH);
    writeRegister(mover + CTRL_TRIG, ENABLE | (itemShift << SIZE_SHIFT) | ring | chain | (request << REQUEST_SHIFT));
  }

  /** Transfers so far. By erratum RP2040-E12 the address registers of a ring cannot tell; the count can. */
  position(): i32 {
    const remaining = i32(readRegister(CHANNELS + this.channel * CHANNEL_BYTES + TRANS_COUNT));
    this.transfers += (-remaining - this.transfers) & (RUN_LENGTH - 1);
    return this.transfers;
  }
}
