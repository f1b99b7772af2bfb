import { BytePort } from "../byte-port";
import { readRegister } from "../env";
import { DmaRing, Request, UART_RING } from "./dma-ring";
import { makeOutput, setPin } from "./gpio";
import { UART0, UartBlock } from "./uart-block";

const RING_SHIFT = 12;
const RING_BYTES = 1 << RING_SHIFT;
/** Beyond this, the DMA may be about to overwrite what is unread. */
const SAFE_BYTES = RING_BYTES - 64;

/** UART0, with no parity, received by DMA. */
export class Uart {
  readonly block: UartBlock;
  private readonly ring: DmaRing = new DmaRing(4);
  private bytesRead: i32 = 0;

  /** `rtsPin` goes high to ask the far end to pause. */
  constructor(
    public readonly port: BytePort,
    sendPin: i32,
    receivePin: i32,
    private readonly rtsPin: i32,
    baud: i32,
  ) {
    this.block = new UartBlock(UART0, sendPin, receivePin, baud, false);
    makeOutput(rtsPin, false);
    this.ring.start(this.block.receiveByDma(), UART_RING, true, 0, RING_SHIFT, Request.Uart0Receive);
  }

  poll(maySend: bool = true): void {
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
    if (maySend) this.block.send(port.toSend);
  }
}
