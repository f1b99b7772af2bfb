// What boards/rp2040/start.c calls besides `main`. Every RP2040 entry file exports these.

import { startClocks } from "../../hal/rp2040/clocks";
import { startPins } from "../../hal/rp2040/gpio";
import { lightStatusLed } from "../../hal/rp2040/status-led";
import { RestartCause, restartNow } from "../../hal/rp2040/watchdog";

/** This runs from flash before linear memory exists, so it may touch only registers. */
export function startChip(mhz: i32): void {
  startPins();
  lightStatusLed(true);
  startClocks(mhz);
}

export function handleTrap(code: i32, address: u32): void {
  restartNow(RestartCause.Trap + code, address);
}
