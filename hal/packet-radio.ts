import { Board, Clock, SettingsStore, System } from "./board";
import { BytePort } from "./byte-port";
import { NetworkPort } from "./network-port";

/** A frame's first byte, plus this, is its length. */
export const LENGTH_BIAS = 91;
export const MAX_RADIO_FRAME_BYTES = 255 + LENGTH_BIAS;
/** The first frame of a burst is given to the radio this long ahead, for PTT and the synthesiser. */
export const BURST_LEAD_US = 1500;
/** Between the frames of a burst. An NPR-70 allows itself the same. */
export const FRAME_GAP_US = 110;
export const NO_TEMPERATURE = -300;

/** The bytes that follow the sync word, without whitening. */
export class RadioFrame {
  readonly bytes: StaticArray<u8> = new StaticArray<u8>(MAX_RADIO_FRAME_BYTES);
  length: i32 = 0;
  /** Sending: when the preamble starts. Receiving: when the sync word ended. */
  atUs: u32 = 0;
  preambleBytes: i32 = 0;
  /** From the start of the preamble to the last byte. */
  airUs: i32 = 0;
  /** In half decibels above -136 dBm. */
  rssi: i32 = 0;
}

/** What one of a radio chip's spare pins does, to work an antenna switch. */
export enum SwitchPin {
  Unused,
  HighToSend,
  HighToReceive,
  High,
  Low,
  Count,
}

export const SWITCH_PINS = 4;

export class RadioSetup {
  symbolRateHz: i32 = 0;
  bitsPerSymbol: i32 = 0;
  sendKhz: i32 = 0;
  receiveKhz: i32 = 0;
  /** 0 to 127. */
  power: i32 = 0;
  /** 24 bits, the highest sent first. */
  syncWord: i32 = 0;
  // The rest describe the module that the chip is on.
  crystalHz: i32 = 0;
  /** 0 to 127: more lowers the frequency. */
  crystalTrim: i32 = 0;
  /** The clock comes from an oscillator, and not from a bare crystal. */
  hasTcxo: bool = false;
  readonly switchPins: StaticArray<SwitchPin> = new StaticArray<SwitchPin>(SWITCH_PINS);
}

export enum RadioState {
  Off,
  Starting,
  Ready,
  Failed,
}

/** A half-duplex GFSK radio that makes the preamble, sync word and whitening itself. It listens unless sending. */
export interface PacketRadio {
  start(setup: RadioSetup): void;
  stop(): void;
  state(): RadioState;
  /** Why it has failed, in words. */
  fault(): string;
  /** A frame to fill and then `send`, or null while the last one given has not started. */
  vacantFrame(): RadioFrame | null;
  send(): void;
  /** When the frames given so far will have left. */
  freeAtUs(): u32;
  /** Lends the next frame heard, until the next call. */
  receive(): RadioFrame | null;
  /** Whether it can be left alone for a millisecond. */
  isQuiet(): bool;
  /** Degrees Celsius, or NO_TEMPERATURE. */
  temperature(): i32;
  /** Frames lost in either direction because firmware was late or the radio stalled. */
  lostFrames(): u32;
}

export const MAX_CHIP_COMMAND_BYTES = 16;

/** The commands that set up a radio chip's modem. The operator may load these in place of the driver's own. */
export interface ChipScript {
  /** Forgets the old script. Returns false if that many commands cannot fit. */
  begin(commandCount: i32): bool;
  /** Goes back to the driver's own. */
  clear(): void;
  /** Returns false if all the commands that were announced have come, or there is no room. */
  append(command: StaticArray<u8>, length: i32): bool;
  /** 0 until all have come. */
  commandCount(): i32;
  save(): bool;
}

export enum RadioFault {
  None,
  Silent,
  WrongPart,
  NoPowerUp,
  InterruptNeverComes,
  InterruptNeverGoes,
  Fifo,
}

/** Tries a radio chip that is otherwise off, without sending. */
export interface RadioProbe {
  begin(setup: RadioSetup): void;
  /** Returns true once it has a verdict. Never waits for long. */
  poll(): bool;
  /** Leaves the chip off. */
  end(): void;
  /** The first that it met; the earlier ones in the list were looked for and not found. */
  fault(): RadioFault;
  /** As 0x4463. */
  part(): i32;
  revision(): i32;
}

/** A board with a radio of its own. */
export class RadioBoard extends Board {
  probe: RadioProbe | null = null;
  readonly network: NetworkPort = new NetworkPort();

  constructor(
    name: string,
    clock: Clock,
    public readonly radio: PacketRadio,
    public readonly chipScript: ChipScript | null,
    dataPort: BytePort,
    consolePort: BytePort,
    settings: SettingsStore,
    system: System,
  ) {
    super(name, clock, [dataPort], consolePort, settings, system);
  }
}
