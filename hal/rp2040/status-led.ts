// The Pico's own LED shows how far start-up has got. It overrides the pin, and then leaves it to the image.

import { readRegister, writeRegister } from "../env";

const GPIO25_CTRL: u32 = 0x400140cc;
const OVERRIDES = 0x3300;
const DRIVEN_LOW = 0x3200;
const DRIVEN_HIGH = 0x3300;

/** After this, a board that only has power gets its LED back. */
const PATIENCE_MS = 20000;
const FAST_MS = 100;
const SLOW_MS = 1000;
const FLASH_MS = 250;
const FLASHES = 3;

function force(bits: u32): void {
  writeRegister(GPIO25_CTRL, (readRegister(GPIO25_CTRL) & ~OVERRIDES) | bits);
}

export function lightStatusLed(on: bool): void {
  force(on ? DRIVEN_HIGH : DRIVEN_LOW);
}

/** Fast blinks until a computer is heard on USB, slow ones until it has set the board up, and then three flashes. */
export class StatusLed {
  isOver: bool = false;
  private configuredMs: i32 = -1;

  poll(nowUs: u32, hearsHost: bool, isConfigured: bool): void {
    const nowMs = i32(nowUs / 1000);
    if (isConfigured && this.configuredMs < 0) this.configuredMs = nowMs;
    const step =
      this.configuredMs < 0 ? nowMs / (hearsHost ? SLOW_MS : FAST_MS) : (nowMs - this.configuredMs) / FLASH_MS;
    this.isOver = this.configuredMs < 0 ? nowMs > PATIENCE_MS : step >= 2 * FLASHES;
    if (this.isOver) force(0);
    else lightStatusLed((step & 1) !== 0);
  }
}
