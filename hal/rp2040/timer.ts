// 4.6: the microsecond timer, and sleeping until it, USB or a pin wants attention.

import { Clock } from "../board";
import { readRegister, waitForInterrupt, writeRegister } from "../env";
import { Block, restartBlocks } from "./resets";

const ALARM0: u32 = 0x40054010;
const TIMERAWL: u32 = 0x40054028;
const INTR: u32 = 0x40054034;
const INTE: u32 = 0x40054038;
const NVIC_ISER: u32 = 0xe000e100;
const NVIC_ICPR: u32 = 0xe000e280;
/** The timer, USB and the pins. */
const WAKING_INTERRUPTS = (1 << 0) | (1 << 5) | (1 << 13);

export class Timer implements Clock {
  constructor() {
    restartBlocks(Block.Timer);
    writeRegister(INTE, 1);
    writeRegister(NVIC_ISER, WAKING_INTERRUPTS);
  }

  nowUs(): u32 {
    return readRegister(TIMERAWL);
  }

  /** Any other interrupt ends it early. */
  sleep(microseconds: u32): void {
    writeRegister(INTR, 1);
    writeRegister(ALARM0, this.nowUs() + microseconds);
    // Reading back makes sure that the line has dropped before its pending bit is cleared.
    readRegister(INTR);
    writeRegister(NVIC_ICPR, WAKING_INTERRUPTS);
    waitForInterrupt();
  }
}
