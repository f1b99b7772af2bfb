// 2.14: every peripheral starts in reset, and comes out only while its clocks run.

import { clearBits, setBits, waitForBits } from "./registers";

const RESET: u32 = 0x4000c000;
const RESET_DONE: u32 = 0x4000c008;

export enum Block {
  Adc = 1 << 0,
  Dma = 1 << 2,
  IoBank0 = 1 << 5,
  PadsBank0 = 1 << 8,
  PllSys = 1 << 12,
  PllUsb = 1 << 13,
  Pwm = 1 << 14,
  Spi0 = 1 << 16,
  Timer = 1 << 21,
  Uart0 = 1 << 22,
  Uart1 = 1 << 23,
  Usb = 1 << 24,
}

/** Puts blocks through a reset, so that nothing is left of what a boot loader or debugger did. */
export function restartBlocks(blocks: u32): void {
  setBits(RESET, blocks);
  clearBits(RESET, blocks);
  waitForBits(RESET_DONE, blocks);
}
