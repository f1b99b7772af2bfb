// Sends three bytes over SPI, then sends back what it got for them.

import { waitForInterrupt } from "../../hal/env";
import { Spi } from "../../hal/rp2040/spi";

export { handleTrap, startChip } from "../../boards/rp2040/entry-points";

export function main(): void {
  const spi = new Spi(18, 19, 16, 17, 10000000);
  let answers = 0;
  spi.select();
  for (let byte = 1; byte <= 3; byte++) answers = (answers << 8) | spi.exchange(byte);
  spi.release();
  spi.select();
  for (let shift = 16; shift >= 0; shift -= 8) spi.exchange(answers >> shift);
  spi.release();
  for (;;) waitForInterrupt();
}
