// GPIO numbers. The host's emulator reads this file too.

export const DATA_SEND = 0;
export const DATA_RECEIVE = 1;
/** These two are active low, as an RS-232 receiver gives them. */
export const CTS = 2;
export const DCD = 6;
/** Active high, so that it is off while the chip is in reset. */
export const RTS = 3;
export const CONTROL_SEND = 4;
export const CONTROL_RECEIVE = 5;
/** The Pico's own LED. */
export const CARRIER_LED = 25;
