// The Si446x's SPI commands. Names and numbers are those of its API documentation.

import { Clock } from "../board";

/** How the chip is joined to a processor. */
export interface Si4463Wires {
  select(): void;
  release(): void;
  exchange(byte: i32): i32;
  writeAll(bytes: StaticArray<u8>, at: i32, count: i32): void;
  readAll(bytes: StaticArray<u8>, at: i32, count: i32): void;
  setShutdown(shutDown: bool): void;
  /** For an amplifier. */
  setPtt(keyed: bool): void;
  isInterrupting(): bool;
  /** How long the interrupt line has been active since `resetInterruptAge`, timed by hardware. */
  interruptAgeUs(): u32;
  resetInterruptAge(): void;
}

export enum Command {
  PartInfo = 0x01,
  PowerUp = 0x02,
  SetProperty = 0x11,
  GpioPinConfig = 0x13,
  GetAdcReading = 0x14,
  FifoInfo = 0x15,
  CalibrateImage = 0x17,
  GetIntStatus = 0x20,
  StartTx = 0x31,
  StartRx = 0x32,
  ChangeState = 0x34,
  ReadCommandBuffer = 0x44,
  ReadFastRegisters = 0x50,
  WriteTxFifo = 0x66,
  ReadRxFifo = 0x77,
}

const CLEAR_TO_SEND = 0xff;
/** Once the chip is set up, its slowest command is a temperature reading, of about a millisecond. */
const PATIENCE_US: u32 = 5000;

export class Si4463Bus {
  /** A command has not been finished in time. Nothing more is waited for until this is cleared. */
  isStuck: bool = false;
  private isBusy: bool = false;

  constructor(
    private readonly wires: Si4463Wires,
    private readonly clock: Clock,
  ) {}

  /** After the chip has been reset. */
  reset(): void {
    this.isStuck = false;
    this.isBusy = true;
  }

  /** Whether the last command is done. Never waits. */
  isClear(): bool {
    if (this.isBusy && this.openReply()) this.wires.release();
    return !this.isBusy;
  }

  waitUntilClear(): void {
    if (!this.isBusy) return;
    this.beginReply();
    this.wires.release();
  }

  /** Follow with its arguments, then `end`. */
  begin(command: i32): Si4463Bus {
    this.waitUntilClear();
    this.wires.select();
    return this.byte(command);
  }

  /** Follow with `count` values, at most 12. */
  beginProperties(first: i32, count: i32): Si4463Bus {
    return this.begin(Command.SetProperty)
      .byte(first >> 8)
      .byte(count)
      .byte(first);
  }

  byte(value: i32): Si4463Bus {
    this.wires.exchange(value);
    return this;
  }

  end(): void {
    this.wires.release();
    this.isBusy = true;
  }

  /** The two bytes at `at` in the last command's reply, high byte first. */
  replyPair(at: i32): i32 {
    let pair = 0;
    this.beginReply();
    for (let i = 0; i < at + 2; i++) pair = (pair << 8) | this.wires.exchange(0);
    this.wires.release();
    return pair & 0xffff;
  }

  /** All four, the first in the lowest byte. This and the FIFO need no wait for the last command. */
  fastRegisters(): i32 {
    let all = 0;
    this.wires.select();
    this.wires.exchange(Command.ReadFastRegisters);
    for (let i = 0; i < 4; i++) all |= this.wires.exchange(0) << (8 * i);
    this.wires.release();
    return all;
  }

  writeFifo(bytes: StaticArray<u8>, at: i32, count: i32): void {
    this.wires.select();
    this.wires.exchange(Command.WriteTxFifo);
    this.wires.writeAll(bytes, at, count);
    this.wires.release();
  }

  readFifo(bytes: StaticArray<u8>, at: i32, count: i32): void {
    this.wires.select();
    this.wires.exchange(Command.ReadRxFifo);
    this.wires.readAll(bytes, at, count);
    this.wires.release();
  }

  private beginReply(): void {
    const startUs = this.clock.nowUs();
    while (!this.isStuck && !this.openReply()) this.isStuck = this.clock.nowUs() - startUs > PATIENCE_US;
  }

  /** If the chip is ready, leaves it selected with its reply next. */
  private openReply(): bool {
    this.wires.select();
    this.wires.exchange(Command.ReadCommandBuffer);
    this.isBusy = this.wires.exchange(0) !== CLEAR_TO_SEND;
    if (this.isBusy) this.wires.release();
    return !this.isBusy;
  }
}
