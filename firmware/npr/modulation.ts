// NPR section 3 and annex 1, with the timers that NPR-70 modems use.

export const SHORT_PREAMBLE_BYTES = 16;
export const SYNC_BYTES = 3;
/** Between any two slots. */
export const SLOT_MARGIN_US = 300;
/** After the master's slot: a slot margin, 1300 to turn round, and 2000 for the longest timing advance. */
export const TURNAROUND_US = 3600;
const LIFETIME_UNIT_US = 65536;

export class Modulation {
  /** The first digit of its number. */
  readonly bitsPerSymbol: i32;
  /** Longest wait in a send queue. */
  readonly lifetimeUs: i32;
  /** The signalling timers count in ticks. */
  readonly tickUs: i32;

  constructor(
    public readonly id: i32,
    public readonly symbolsPerMs: i32,
    public readonly frameUs: i32,
    public readonly microslotUs: i32,
    /** The master's extra time, for the allocation. */
    public readonly reducedSlotUs: i32,
    public readonly longPreambleBytes: i32,
    lifetimeUnits: i32,
    public readonly standbySeconds: i32,
    public readonly tickSeconds: i32,
  ) {
    this.bitsPerSymbol = id / 10;
    this.lifetimeUs = lifetimeUnits * LIFETIME_UNIT_US;
    this.tickUs = tickSeconds * 1000000;
  }

  /** From the start of one microslot to the start of the next. */
  get pitchUs(): i32 {
    return this.microslotUs + SLOT_MARGIN_US;
  }

  /**
   * From the start of a burst to the end of its first sync word. An NPR-70 counts 200 to 300 us more, which is
   * its own delay in sending and detecting; times here are those at the antenna, and so agree with it there.
   */
  get syncDelayUs(): i32 {
    return this.airUs(this.longPreambleBytes, 0);
  }

  /** The preamble has two levels in every modulation, so each of its bytes lasts 8 symbols. */
  airUs(preambleBytes: i32, frameBytes: i32): i32 {
    const symbols = 8 * preambleBytes + (8 * (SYNC_BYTES + frameBytes)) / this.bitsPerSymbol;
    return (1000 * symbols + this.symbolsPerMs - 1) / this.symbolsPerMs;
  }

  /** The most bytes after the sync word that fit in `timeUs`; negative if not even the preamble does. */
  frameBytesIn(timeUs: i32, preambleBytes: i32): i32 {
    const symbols = (timeUs * this.symbolsPerMs) / 1000 - 8 * preambleBytes;
    return ((symbols * this.bitsPerSymbol) >> 3) - SYNC_BYTES;
  }
}

export const MODULATIONS: StaticArray<Modulation> = [
  new Modulation(11, 100, 537000, 30250, 11700, 25, 120, 60, 4),
  new Modulation(12, 180, 312000, 17300, 7150, 32, 100, 60, 2),
  new Modulation(13, 300, 197000, 10720, 4540, 42, 60, 40, 2),
  new Modulation(14, 500, 130000, 6840, 3130, 60, 30, 30, 2),
  new Modulation(20, 50, 560000, 31600, 12700, 20, 120, 60, 4),
  new Modulation(21, 100, 294500, 16300, 7050, 25, 90, 60, 2),
  new Modulation(22, 180, 176000, 9480, 4330, 32, 60, 40, 2),
  new Modulation(23, 300, 117000, 6090, 3000, 42, 30, 30, 2),
  new Modulation(24, 500, 81300, 4060, 2210, 60, 30, 30, 2),
];

export function modulationWithId(id: i32): Modulation | null {
  for (let i = 0; i < MODULATIONS.length; i++) if (MODULATIONS[i].id === id) return MODULATIONS[i];
  return null;
}
