import { BytePort, DATA_SEND_BYTES } from "../../hal/byte-port";
import { MODEM_SEND_BYTES, ModemLines } from "../../hal/external-modem";
import { startDma } from "../../hal/rp2040/dma-ring";
import { isHigh, makeOutput, NO_PIN, pullUp, setPin } from "../../hal/rp2040/gpio";
import { Uart } from "../../hal/rp2040/uart";
import { UART1, UartBlock } from "../../hal/rp2040/uart-block";
import { CARRIER_LED, CONTROL_RECEIVE, CONTROL_SEND, CTS, DATA_RECEIVE, DATA_SEND, DCD, RTS } from "./pins";

/** Annex E's. The data line has it too, until the settings are read. */
const CONTROL_BAUD = 9600;

export class Wires implements ModemLines {
  readonly data: Uart;
  readonly control: BytePort = new BytePort(DATA_SEND_BYTES);
  private readonly controlUart: UartBlock = new UartBlock(UART1, CONTROL_SEND, CONTROL_RECEIVE, CONTROL_BAUD, true);

  constructor() {
    makeOutput(RTS, false);
    makeOutput(CARRIER_LED, false);
    pullUp(CTS);
    pullUp(DCD);
    startDma();
    this.data = new Uart(new BytePort(MODEM_SEND_BYTES), DATA_SEND, DATA_RECEIVE, NO_PIN, CONTROL_BAUD);
  }

  poll(): void {
    this.data.poll(this.isClearToSend());
    this.controlUart.send(this.control.toSend);
    this.controlUart.receive(this.control.received);
    setPin(CARRIER_LED, this.hasCarrier());
  }

  setBaud(baud: i32): void {
    this.data.block.setBaud(baud);
  }

  requestToSend(on: bool): void {
    setPin(RTS, on);
  }

  isClearToSend(): bool {
    return !isHigh(CTS);
  }

  hasCarrier(): bool {
    return !isHigh(DCD);
  }

  isSending(): bool {
    return this.data.block.isSending;
  }
}
