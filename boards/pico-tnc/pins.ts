// GPIO numbers of port 0 of the pico_tnc design; -1 for none. The host's emulator reads this file too.

export const AUDIO_IN = 26;
export const AUDIO_OUT = 10;
export const PTT = 11;
export const PTT_LED = -1;
/** The Pico's own LED, and the one on the schematic. */
export const CARRIER_LED = 25;
export const SECOND_CARRIER_LED = 20;
export const UART_RTS = 3;
