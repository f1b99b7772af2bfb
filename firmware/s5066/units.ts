/** In place of a signal to noise ratio that a modem does not give. */
export const UNKNOWN_DB = -128;
/** Rates are chosen by the SNR in these parts of a decibel, and by a share of the modem's rate in these parts. */
export const DB = 4;
export const WHOLE_SHARE = 256;
