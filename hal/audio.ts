import { Board, Clock, RadioPins, SettingsStore, System } from "./board";
import { BytePort } from "./byte-port";

export const SAMPLE_RATE_HZ = 48000;
/** Firmware works in blocks of 10 ms, the unit of every KISS time. */
export const BLOCK_MS = 10;
export const BLOCK_SAMPLES = 480;

/** Signed 16-bit mono audio. One block goes out for each that comes in. */
export interface AudioPort {
  /** Fills `block`, or returns false if a whole block has not arrived yet. */
  read(block: StaticArray<i16>): bool;
  write(block: StaticArray<i16>): void;
  /** Of the block last read. */
  heardSample(index: i32): i32;
  /** How many further blocks may be written before a written block has certainly left. */
  latencyBlocks(): i32;
  /** Samples lost in either direction because firmware was late. */
  lostSamples(): u32;
}

/** A board wired to a radio's microphone, speaker and PTT. */
export class AudioBoard extends Board {
  constructor(
    name: string,
    clock: Clock,
    public readonly audio: AudioPort,
    public readonly radio: RadioPins,
    dataPorts: StaticArray<BytePort>,
    consolePort: BytePort,
    settings: SettingsStore,
    system: System,
  ) {
    super(name, clock, dataPorts, consolePort, settings, system);
  }
}
