// 4.1.2.5: one direction of an endpoint, single-buffered, in the controller's dual-port RAM.

import { ByteRing } from "../byte-ring";
import { readRegister, writeRegister } from "../env";

export const PACKET_BYTES = 64;
export const DPRAM: u32 = 0x50100000;
export const DIRECTION_IN = 0x80;

const BUFFER_CONTROLS = 0x80;
const ENDPOINT_0_BUFFER = 0x100;
const FIRST_FREE_BUFFER = 0x180;
const ENDPOINT_ENABLE: u32 = 1 << 31;
const STATUS_FOR_EACH_BUFFER = 1 << 29;
const TYPE_SHIFT = 26;
const FULL = 1 << 15;
const DATA1 = 1 << 13;
const STALL = 1 << 11;
const AVAILABLE = 1 << 10;
const LENGTH_MASK = 0x3ff;
const SETTLING_READS = 4;

const EP_ABORT: u32 = 0x50110060;
const EP_ABORT_DONE: u32 = 0x50110064;
const CHIP_ID: u32 = 0x40000000;
/** Before this revision, B2, an abort cannot be undone (erratum RP2040-E2). */
const FIRST_TO_ABORT: u32 = 2;
/** Longer than any transaction. */
const ABORT_READS = 10000;

/** The controller's memory takes whole words. */
const packet = new StaticArray<u8>(PACKET_BYTES);

export enum EndpointType {
  Bulk = 2,
  Interrupt = 3,
}

export class Endpoint {
  /** The controller has the buffer. */
  armed: bool = false;
  halted: bool = false;
  /** Its bit in BUFF_STATUS. */
  readonly statusBit: u32;
  private data1: bool = false;
  private readonly index: i32;
  private readonly buffer: u32;

  constructor(public readonly address: i32) {
    const index = 2 * (address & 15) + (address & DIRECTION_IN ? 0 : 1);
    this.index = index;
    this.statusBit = 1 << index;
    this.buffer = index < 2 ? ENDPOINT_0_BUFFER : FIRST_FREE_BUFFER + (index - 2) * PACKET_BYTES;
  }

  /** Whether it can be given a buffer. */
  @inline get isFree(): bool {
    return !this.armed && !this.halted;
  }

  /** Endpoint 0 needs no enabling. */
  enable(type: EndpointType): void {
    writeRegister(
      DPRAM + 4 * this.index,
      ENDPOINT_ENABLE | STATUS_FOR_EACH_BUFFER | (type << TYPE_SHIFT) | this.buffer,
    );
  }

  /** Takes the buffer back, ends any halt and says which toggle comes next. */
  reset(data1: bool): void {
    this.takeBack(0);
    this.armed = this.halted = false;
    this.data1 = data1;
  }

  /** Back to DATA0. A packet that has already arrived stays readable. */
  restart(): void {
    if (this.armed || this.halted) this.reset(false);
    this.data1 = false;
  }

  /** Takes back a packet that the host has not collected. Safe only while the host is not asking. */
  withdraw(): void {
    if (readRegister(this.control) & AVAILABLE) this.reset(!this.data1);
  }

  halt(): void {
    this.takeBack(STALL);
    this.armed = false;
    this.halted = true;
  }

  send(bytes: ByteRing, count: i32): void {
    bytes.popAll(packet, count);
    for (let at = 0; at < count; at += 4)
      writeRegister(DPRAM + this.buffer + at, load<u32>(changetype<usize>(packet) + at));
    this.arm(FULL | count);
  }

  listen(): void {
    this.arm(PACKET_BYTES);
  }

  /** Takes the packet that has arrived; `bytes` must have room for a whole one. */
  receive(bytes: ByteRing): void {
    bytes.pushAll(packet, 0, this.receiveInto(packet, 0));
  }

  /** Likewise, from `start`, which is a multiple of 4. Returns the packet's length. */
  receiveInto(bytes: StaticArray<u8>, start: i32): i32 {
    const count = min(PACKET_BYTES, i32(readRegister(this.control) & LENGTH_MASK));
    for (let at = 0; at < count; at += 4)
      store<u32>(changetype<usize>(bytes) + start + at, readRegister(DPRAM + this.buffer + at));
    return count;
  }

  private get control(): u32 {
    return DPRAM + BUFFER_CONTROLS + 4 * this.index;
  }

  /** The controller may be in the middle of using the buffer, so it is stopped first. */
  private takeBack(control: u32): void {
    const aborts = (readRegister(this.control) & AVAILABLE) !== 0 && readRegister(CHIP_ID) >>> 28 >= FIRST_TO_ABORT;
    if (aborts) writeRegister(EP_ABORT, this.statusBit);
    for (let i = 0; aborts && i < ABORT_READS && (readRegister(EP_ABORT_DONE) & this.statusBit) === 0; i++);
    writeRegister(this.control, control);
    if (!aborts) return;
    writeRegister(EP_ABORT_DONE, this.statusBit);
    writeRegister(EP_ABORT, 0);
  }

  /** The controller runs on a slower clock, so it must see the other bits settle before AVAILABLE. */
  private arm(bits: u32): void {
    const value = bits | (this.data1 ? DATA1 : 0);
    writeRegister(this.control, value);
    for (let i = 0; i < SETTLING_READS; i++) readRegister(this.control);
    writeRegister(this.control, value | AVAILABLE);
    this.data1 = !this.data1;
    this.armed = true;
  }
}
