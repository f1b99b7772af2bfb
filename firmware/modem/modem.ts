export enum Mode {
  Afsk1200,
  Afsk300,
  G3ruh9600,
}

export function bitsPerSecond(mode: Mode): i32 {
  return mode === Mode.Afsk1200 ? 1200 : mode === Mode.Afsk300 ? 300 : 9600;
}

/** Bell 202 on FM; on HF the usual pair of tones 200 Hz apart. A 1 is the mark. */
export function markHz(mode: Mode): i32 {
  return mode === Mode.Afsk300 ? 1600 : 1200;
}

export function spaceHz(mode: Mode): i32 {
  return mode === Mode.Afsk300 ? 1800 : 2200;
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
  reset(mode: Mode): void;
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
  start(mode: Mode, amplitude: i32): void;
  /** Fills the block. Returns false once the last bit has wholly left; the rest is then silence. */
  execute(source: BitSource, block: StaticArray<i16>): bool;
}
