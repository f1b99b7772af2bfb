/** The most that a demodulator may have. */
export const MAX_DETECTORS = 7;

export const ALTERNATING_BITS = 0x55;

/** A kind of modem. What it makes lies in the arena, and lasts until the mode changes. */
export interface ModemDesign {
  /** Its detectors feed the first of `sinks`. Only the first two and the last take frames of over 512 bytes. */
  newDemodulator(mode: Mode, centreHz: i32, sinks: StaticArray<BitSink>): Demodulator;
  newModulator(mode: Mode, centreHz: i32): Modulator;
  /** The byte that is repeated before IL2P. */
  il2pPreamble(): i32;
  /** Whether HDLC goes through the G3RUH scrambler. */
  isScrambled(): bool;
  /** The steps of repair and error correction for which it leaves time in a block on an RP2040. */
  recoverySteps(mode: Mode): i32;
}

/** A line of the table in modes.ts. */
export class Mode {
  constructor(
    public readonly name: string,
    public readonly bitsPerSecond: i32,
    /** Of audio that can hold its signal. */
    public readonly lowestRateHz: i32,
    /** The usual one, or 0 if it cannot be moved. */
    public readonly centreHz: i32,
    /** Below this its signal would reach down to 0 Hz. */
    public readonly lowestCentreHz: i32,
    /** Whether it sends IL2P unless the operator says otherwise. */
    public readonly prefersIl2p: bool,
    public readonly design: ModemDesign,
  ) {}
}

/** The confidence of a decision on a noiseless signal. 0 is a toss-up, and 255 the most. */
export const CLEAN_CONFIDENCE = 64;
export const MAX_CONFIDENCE = 255;

/** Takes the decisions of one detector. */
export interface BitSink {
  /**
   * `rival` marks the bits that would differ had the decision gone the other way: bit 0 is this one,
   * higher bits are earlier ones. `time` is the audio sample at which the bit ended.
   */
  handleBit(bit: i32, confidence: i32, rival: i32, time: i32): void;
}

/** Runs several detectors on the same audio, each feeding a sink of its own. */
export interface Demodulator {
  /** `time` counts the samples before this block. */
  execute(block: StaticArray<i16>, time: i32): void;
  hearsCarrier(): bool;
}

export const NO_MORE_BITS = -1;

export interface BitSource {
  /** 0, 1 or NO_MORE_BITS. */
  nextBit(): i32;
}

export interface Modulator {
  /** `amplitude` is the peak sample value. */
  start(amplitude: i32): void;
  /** Fills the block. Returns false once the last bit has wholly left; the rest is then silence. */
  execute(source: BitSource, block: StaticArray<i16>): bool;
}
