// What boards/rp2040/start.c calls besides `main`. Every RP2040 entry file exports these.

import { RestartCause, restartNow } from "../../hal/rp2040/watchdog";

export { startClocks } from "../../hal/rp2040/clocks";

export function handleTrap(code: i32, address: u32): void {
  restartNow(RestartCause.Trap + code, address);
}
