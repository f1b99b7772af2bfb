// 4.7. Scratch registers 2 and 3 carry the cause across a restart; the boot ROM uses the others.

import { readRegister, writeRegister } from "../env";
import { lowerAllPins } from "./gpio";
import { clearBits, setBits } from "./registers";

const CTRL: u32 = 0x40058000;
const LOAD: u32 = 0x40058004;
const REASON: u32 = 0x40058008;
const CAUSE_SCRATCH: u32 = 0x40058014;
const ADDRESS_SCRATCH: u32 = 0x40058018;
const ENABLE = 1 << 30;
const TRIGGER: u32 = 1 << 31;
const PSM_WDSEL: u32 = 0x40010008;
const ALL_BUT_OSCILLATORS = 0x1fffc;

/** Longer than the slowest flash erase, 400 ms. Erratum RP2040-E1: the counter falls by two each microsecond. */
const TIMEOUT_COUNT = 2 * 800000;
const CAUSE_MARK: u32 = 0xfe771700;

/** Values from Trap upward are Trap plus the trap's code in wasm-rt.h. */
export enum RestartCause {
  PowerOn,
  Watchdog,
  Requested,
  Trap,
}

export class Watchdog {
  readonly lastCause: RestartCause;
  readonly lastAddress: u32;

  constructor() {
    const scratch = readRegister(CAUSE_SCRATCH);
    const cause =
      readRegister(REASON) !== 0 && (scratch & ~0xff) === CAUSE_MARK ? i32(scratch & 0xff) : RestartCause.PowerOn;
    this.lastCause = cause;
    this.lastAddress = cause >= RestartCause.Trap ? readRegister(ADDRESS_SCRATCH) : 0;
    noteCause(RestartCause.Watchdog);
    clearBits(CTRL, ENABLE);
    writeRegister(PSM_WDSEL, ALL_BUT_OSCILLATORS);
    feedWatchdog();
    writeRegister(CTRL, ENABLE);
  }
}

export function feedWatchdog(): void {
  writeRegister(LOAD, TIMEOUT_COUNT);
}

/** What the next run will give as its cause, unless something else is noted first. */
export function noteCause(cause: RestartCause): void {
  writeRegister(CAUSE_SCRATCH, CAUSE_MARK | cause);
}

/** Touches only registers, since linear memory may be what went wrong. */
export function restartNow(cause: RestartCause, address: u32): void {
  lowerAllPins();
  noteCause(cause);
  writeRegister(ADDRESS_SCRATCH, address);
  writeRegister(PSM_WDSEL, ALL_BUT_OSCILLATORS);
  setBits(CTRL, TRIGGER);
}
