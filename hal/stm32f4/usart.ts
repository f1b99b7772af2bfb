// RM0090 section 30, polled.

import { AudioPort, BLOCK_SAMPLES } from "../audio";
import { BytePort } from "../byte-port";
import { readRegister, writeRegister } from "../env";

export const USART1: u32 = 0x40011000;
export const USART2: u32 = 0x40004400;
export const USART3: u32 = 0x40004800;

const SR = 0x00;
const DR = 0x04;
const BRR = 0x08;
const CR1 = 0x0c;
const OVERRUN = 1 << 3;
const RECEIVED = 1 << 5;
const ROOM_TO_SEND = 1 << 7;
const ON_SENDING_AND_RECEIVING = (1 << 13) | (1 << 3) | (1 << 2);
const BLOCK_BYTES = 2 * BLOCK_SAMPLES;

export class Usart {
  overruns: u32 = 0;

  constructor(
    private readonly base: u32,
    busHz: i32,
    baud: i32,
  ) {
    writeRegister(base + BRR, (busHz + baud / 2) / baud);
    writeRegister(base + CR1, ON_SENDING_AND_RECEIVING);
  }

  /** -1 if no byte has come. */
  receive(): i32 {
    const status = readRegister(this.base + SR);
    if (status & OVERRUN) this.overruns++;
    return status & RECEIVED ? readRegister(this.base + DR) & 0xff : -1;
  }

  get hasRoom(): bool {
    return (readRegister(this.base + SR) & ROOM_TO_SEND) !== 0;
  }

  send(byte: i32): void {
    writeRegister(this.base + DR, byte & 0xff);
  }

  serve(port: BytePort): void {
    const byte = port.received.free > 0 ? this.receive() : -1;
    if (byte >= 0) port.received.push(byte);
    port.lostBytes = this.overruns;
    while (port.toSend.length > 0 && this.hasRoom) this.send(port.toSend.pop());
  }
}

/** Audio as 16-bit samples, low byte first, on a USART. The far end sends a block and waits for the one in reply. */
export class UsartAudio implements AudioPort {
  private readonly bytes: StaticArray<u8> = new StaticArray<u8>(BLOCK_BYTES);
  private filled: i32 = 0;

  constructor(private readonly usart: Usart) {}

  read(block: StaticArray<i16>): bool {
    while (this.filled < BLOCK_BYTES) {
      const byte = this.usart.receive();
      if (byte < 0) return false;
      this.bytes[this.filled++] = u8(byte);
    }
    for (let i = 0; i < BLOCK_SAMPLES; i++) block[i] = load<i16>(changetype<usize>(this.bytes) + 2 * i);
    this.filled = 0;
    return true;
  }

  write(block: StaticArray<i16>): void {
    for (let i = 0; i < BLOCK_BYTES; i++) {
      while (!this.usart.hasRoom);
      this.usart.send(load<u8>(changetype<usize>(block) + i));
    }
  }

  heardSample(index: i32): i32 {
    return load<i16>(changetype<usize>(this.bytes) + 2 * index);
  }

  latencyBlocks(): i32 {
    return 0;
  }

  lostSamples(): u32 {
    return this.usart.overruns;
  }
}
