// GPIO numbers of the OpenTNC board; -1 for none. The host's emulator reads this file too.

export const AUDIO_IN = 26;
export const AUDIO_OUT = 20;
export const PTT = 16;
export const PTT_LED = 14;
export const CARRIER_LED = 11;
export const SECOND_CARRIER_LED = -1;
export const UART_RTS = -1;
