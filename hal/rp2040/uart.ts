// 4.2: UART0, eight bits, no parity, one stop bit.

import { BytePort, DATA_SEND_BYTES } from "../byte-port";
import { readRegister, writeRegister } from "../env";
import { SYSTEM_HZ } from "./clocks";
import { DmaRing, Request, UART_RING } from "./dma-ring";
import { assignPin, makeOutput, PinFunction, pullUp, setPin } from "./gpio";
import { Block, restartBlocks } from "./resets";

const DR: u32 = 0x40034000;
const FR: u32 = 0x40034018;
const IBRD: u32 = 0x40034024;
const FBRD: u32 = 0x40034028;
const LCR_H: u32 = 0x4003402c;
const CR: u32 = 0x40034030;
const DMACR: u32 = 0x40034048;
const SEND_FIFO_FULL = 1 << 5;
const EIGHT_BITS_WITH_FIFOS = (3 << 5) | (1 << 4);
const ON_SENDING_AND_RECEIVING = (1 << 0) | (1 << 8) | (1 << 9);
const RECEIVE_DMA = 1 << 0;

const RING_SHIFT = 12;
const RING_BYTES = 1 << RING_SHIFT;
/** Beyond this, the DMA may be about to overwrite what is unread. */
const SAFE_BYTES = RING_BYTES - 64;

export class Uart {
  readonly port: BytePort = new BytePort(DATA_SEND_BYTES);
  private readonly ring: DmaRing = new DmaRing(4);
  private bytesRead: i32 = 0;

  /** `rtsPin` goes high to ask the host to pause. */
  constructor(
    sendPin: i32,
    receivePin: i32,
    private readonly rtsPin: i32,
    baud: i32,
  ) {
    const sixtyFourths = (4 * SYSTEM_HZ + baud / 2) / baud;
    restartBlocks(Block.Uart0);
    // Left floating, the pin would pick up noise, and noise could be taken for a frame to send.
    pullUp(receivePin);
    assignPin(receivePin, PinFunction.Uart);
    writeRegister(IBRD, sixtyFourths >> 6);
    writeRegister(FBRD, sixtyFourths & 63);
    // This write is what makes the divisor take effect.
    writeRegister(LCR_H, EIGHT_BITS_WITH_FIFOS);
    writeRegister(DMACR, RECEIVE_DMA);
    writeRegister(CR, ON_SENDING_AND_RECEIVING);
    assignPin(sendPin, PinFunction.Uart);
    makeOutput(rtsPin, false);
    this.ring.start(DR, UART_RING, true, 0, RING_SHIFT, Request.Uart0Receive);
  }

  poll(): void {
    const port = this.port;
    const position = this.ring.position();
    if (position - this.bytesRead <= SAFE_BYTES) {
      for (; this.bytesRead !== position && port.received.free > 0; this.bytesRead++) {
        const at = this.bytesRead & (RING_BYTES - 1);
        port.received.push(readRegister(UART_RING + (at & ~3)) >>> (8 * (at & 3)));
      }
    } else if (port.received.length === 0) {
      port.lostBytes += position - this.bytesRead;
      this.bytesRead = position;
    }
    setPin(this.rtsPin, position - this.bytesRead > RING_BYTES / 2);
    while (port.toSend.length > 0 && (readRegister(FR) & SEND_FIFO_FULL) === 0) writeRegister(DR, port.toSend.pop());
  }
}
