// A UART's wires, at the speed of its baud rate, which rp2040js does not keep.

import type { RP2040 } from "rp2040js";
import type { BoardPort } from "../board.js";
import { demand, hooked, slot } from "./rules.js";

const BASES = [0x40034000, 0x40038000];
const DATA = 0x00;
const FLAGS = 0x18;
const LINE_CONTROL = 0x2c;
const DMA_CONTROL = 0x48;
const EVEN_PARITY = 0b110;
const BUSY = 1 << 3;
const SEND_FIFO_FULL = 1 << 5;
const RECEIVE_FIFO_EMPTY = 1 << 4;
const RECEIVE_REQUEST = 21;
const FIFO_BYTES = 32;
const BUFFER_BYTES = 65536;
const UART_FUNCTION = 2;

interface LineWiring {
  /** UART0's pins are GP0 and GP1, and UART1's GP4 and GP5. Only UART0 may use DMA. */
  uart: 0 | 1;
  /** Without it, this end follows the chip. */
  baud?: number;
  hasEvenParity?: boolean;
  rtsPin?: number;
}

/** The far end of a serial cable. */
export class UartLine implements BoardPort {
  /** Whether this end pauses while the board's RTS is high. */
  obeysRts = true;
  private unsent: Uint8Array = Buffer.alloc(0);
  private unread: number[] = [];
  private sendingUntilNs = 0;
  private receiveDma = false;
  private readonly alarm: ReturnType<RP2040["clock"]["createAlarm"]>;

  constructor(
    private readonly chip: RP2040,
    private readonly wiring: LineWiring,
  ) {
    const { uart } = this;
    this.alarm = chip.clock.createAlarm(() => this.feed());
    chip.peripherals[slot(BASES[wiring.uart])] = hooked(uart, {
      read: (offset) => {
        if (offset === FLAGS)
          return uart.flags | (this.queuedBytes > 0 ? BUSY : 0) | (this.queuedBytes >= FIFO_BYTES ? SEND_FIFO_FULL : 0);
        if (offset !== DATA) return undefined;
        const byte = uart.readUint32(DATA);
        if (this.receiveDma && uart.flags & RECEIVE_FIFO_EMPTY) chip.dma.clearDREQ(RECEIVE_REQUEST);
        return byte;
      },
      write: (offset, value) => {
        if (offset === DMA_CONTROL) this.receiveDma = (value & 1) !== 0;
        if (offset === DATA) this.take(value & 0xff);
        return offset === DMA_CONTROL;
      },
    });
  }

  write(bytes: Uint8Array): number {
    const taken = bytes.subarray(0, BUFFER_BYTES - this.unsent.length);
    if (this.unsent.length === 0 && taken.length > 0) this.alarm.schedule(this.byteNs);
    this.unsent = Buffer.concat([this.unsent, taken]);
    return taken.length;
  }

  read(): Uint8Array {
    return Uint8Array.from(this.unread.splice(0));
  }

  private get uart(): RP2040["uart"][number] {
    return this.chip.uart[this.wiring.uart];
  }

  private get byteNs(): number {
    const { baud = this.uart.baudRate, hasEvenParity } = this.wiring;
    return ((hasEvenParity ? 11 : 10) * 1e9) / baud;
  }

  private get queuedBytes(): number {
    return (this.sendingUntilNs - this.chip.clock.nanos) / this.byteNs;
  }

  private demandWorking(isReceiving: boolean): void {
    const { uart } = this;
    const { baud = uart.baudRate, hasEvenParity } = this.wiring;
    const pin = 4 * this.wiring.uart + Number(isReceiving);
    demand(
      (uart.readUint32(LINE_CONTROL) & EVEN_PARITY) === (hasEvenParity ? EVEN_PARITY : 0),
      "the UART has the wrong parity",
    );
    demand(uart.enabled && uart.fifosEnabled && uart.wordLength === 8, "the UART is not on with 8 bits and its FIFOs");
    demand(Math.abs(uart.baudRate / baud - 1) < 0.02, `the UART runs at ${uart.baudRate} baud`);
    demand(this.chip.gpio[pin].functionSelect === UART_FUNCTION, `GP${pin} is not given to the UART`);
  }

  private take(byte: number): void {
    this.demandWorking(false);
    demand(this.queuedBytes < FIFO_BYTES, "the UART was written with its FIFO full");
    this.sendingUntilNs = Math.max(this.sendingUntilNs, this.chip.clock.nanos) + this.byteNs;
    if (this.unread.length < BUFFER_BYTES) this.unread.push(byte);
  }

  private feed(): void {
    const { chip } = this;
    if (!this.obeysRts || !chip.gpio[this.wiring.rtsPin ?? -1]?.outputValue) {
      this.demandWorking(true);
      this.uart.feedByte(this.unsent[0]);
      this.unsent = this.unsent.subarray(1);
      if (this.receiveDma) chip.dma.setDREQ(RECEIVE_REQUEST);
    }
    if (this.unsent.length > 0) this.alarm.schedule(this.byteNs);
  }
}
