// GPIO numbers. The host's emulator reads this file too.

export const SPI_RECEIVE = 16;
export const SPI_SELECT = 17;
export const SPI_CLOCK = 18;
export const SPI_SEND = 19;
export const SHUTDOWN = 20;
/** It must be odd: see hal/rp2040/timed-input.ts. */
export const INTERRUPT = 21;
export const PTT = 22;
/** The Pico's own LED. */
export const LINK_LED = 25;
