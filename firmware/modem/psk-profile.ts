import { BLOCK_MS } from "../../hal/audio";

export const SAMPLES_PER_SYMBOL = 4;
/** The size of a symbol at the usual level. */
export const SYMBOL_SHIFT = 8;
export const SYMBOL_SIZE = 1 << SYMBOL_SHIFT;

/** The figures of one PSK mode. */
export class PskProfile {
  readonly symbolsPerSecond: i32;
  readonly symbolsPerBlock: i32;
  /** In percent. It is less than a NinoTNC's, so that the signal is no wider. */
  readonly sentRollOff: i32;
  /** Between a NinoTNC's and ours. */
  readonly heardRollOff: i32;
  /** Of the filter that picks the signal out of the audio. */
  readonly tapCount: i32;
  /** The tunings that are tried at once, and how far each reaches to either side. */
  readonly branchCount: i32;
  readonly branchReachHz: i32;

  constructor(
    bitsPerSecond: i32,
    readonly bitsPerSymbol: i32,
  ) {
    const rate = bitsPerSecond / bitsPerSymbol;
    this.symbolsPerSecond = rate;
    this.symbolsPerBlock = (rate * BLOCK_MS) / 1000;
    this.sentRollOff = rate === 1200 ? 75 : 20;
    this.heardRollOff = rate === 1200 ? 85 : rate === 300 ? 40 : 30;
    this.tapCount = rate === 300 ? 241 : rate === 1200 ? 57 : 33;
    this.branchCount = rate === 300 ? 3 : 1;
    this.branchReachHz = rate === 300 ? 30 : 120;
  }
}

/** The bits that turn the phase by so many steps, the earlier higher. BPSK: 1, 0. QPSK: 11, 10, 00, 01. */
export function bitsOfTurn(steps: i32, bitsPerSymbol: i32): i32 {
  return bitsPerSymbol === 1 ? ~steps & 1 : (0b01_00_10_11 >> ((steps & 3) << 1)) & 3;
}
