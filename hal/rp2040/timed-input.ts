// 4.5.2.5 and 2.19.3: an active-low input that wakes the processor, and whose active time a PWM slice counts.
// So the moment of an edge is known to a microsecond however late the pin is looked at, with no interrupt handler.

import { readRegister, writeRegister } from "../env";
import { systemHz } from "./clocks";
import { assignInverted, PinFunction, pullUp } from "./gpio";
import { setBits } from "./registers";
import { Block, restartBlocks } from "./resets";

const GPIO_IN: u32 = 0xd0000004;
const INTR0: u32 = 0x400140f0;
const PROC0_INTE0: u32 = 0x40014100;
const BOTH_EDGES = 0xc;

const PWM_SLICES: u32 = 0x40050000;
const SLICE_BYTES = 0x14;
const CSR = 0x00;
const DIV = 0x04;
const CTR = 0x08;
const COUNT_WHILE_B_IS_HIGH = (1 << 4) | 1;

export class TimedInput {
  private readonly slice: u32;

  /** `pin` is odd, since only a slice's B pin can be an input. */
  constructor(private readonly pin: i32) {
    const slice = PWM_SLICES + SLICE_BYTES * ((pin >> 1) & 7);
    this.slice = slice;
    restartBlocks(Block.Pwm);
    writeRegister(slice + DIV, (systemHz() / 1000000) << 4);
    // Before the pin is handed over, or the slice would drive it.
    writeRegister(slice + CSR, COUNT_WHILE_B_IS_HIGH);
    pullUp(pin);
    assignInverted(pin, PinFunction.Pwm);
    setBits(PROC0_INTE0 + 4 * (pin >> 3), BOTH_EDGES << (4 * (pin & 7)));
  }

  get isActive(): bool {
    return ((readRegister(GPIO_IN) >>> this.pin) & 1) !== 0;
  }

  /** Modulo 65536. */
  get activeUs(): u32 {
    return readRegister(this.slice + CTR);
  }

  resetTime(): void {
    writeRegister(this.slice + CTR, 0);
  }

  /** Call before a last look at the pin; any later edge then ends a sleep. */
  forgetEdges(): void {
    writeRegister(INTR0 + 4 * (this.pin >> 3), BOTH_EDGES << (4 * (this.pin & 7)));
  }
}
