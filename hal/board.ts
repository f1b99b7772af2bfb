import { BytePort } from "./byte-port";
import { Vitals } from "./vitals";

/** With a flash record's own fields, these fill one page, two and three. */
export const MAX_SETTINGS_BYTES = 240;
export const MAX_LONG_SETTINGS_BYTES = 496;
export const MAX_PACKET_SETTINGS_BYTES = 752;

export interface Clock {
  /** Wraps every 71 minutes: compare differences only. */
  nowUs(): u32;
}

export interface RadioPins {
  setPtt(keyed: bool): void;
  showCarrier(heard: bool): void;
}

export interface SettingsStore {
  /** Returns the number of bytes loaded: 0 if nothing is stored. */
  load(bytes: StaticArray<u8>): i32;
  /** Returns false if the bytes could not be stored; the earlier ones then remain. */
  save(bytes: StaticArray<u8>, length: i32): bool;
}

export interface System {
  /** Differs between boards, so that two of them do not back off in step. */
  randomSeed(): u32;
  /** Differs between boards, and is the same at every start. */
  identity(): u32;
  /** What follows "FT" in the board's name on USB, or 0 if it has none. */
  serialNumber(): u64;
  /** The checksum of the running image, or 0 if it has none. */
  buildId(): u32;
  /** Why this run began, in words. */
  startReason(): string;
  /** Where the last run trapped, or 0. */
  trapAddress(): u32;
  /** Restarts once pending output has had time to leave. Returns false if the board cannot. */
  restart(intoBootLoader: bool): bool;
}

/** What every image may use of the hardware. Each kind of radio extends it. */
export class Board {
  /** Null where the self-test has no chip to look at. */
  vitals: Vitals | null = null;

  constructor(
    public readonly name: string,
    public readonly clock: Clock,
    public readonly dataPorts: StaticArray<BytePort>,
    public readonly consolePort: BytePort,
    public readonly settings: SettingsStore,
    public readonly system: System,
  ) {}
}

/** Firmware, as a board sees it. */
export interface Image {
  /** Does a little of whatever is due, and never waits. Returns whether more may be due at once. */
  poll(): bool;
}
