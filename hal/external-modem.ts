import { BytePort } from "./byte-port";

/** A modem's send ring holds a quarter of a second at 9600 bit/s. */
export const MODEM_SEND_BYTES = 320;

export interface ModemLines {
  setBaud(baud: i32): void;
  /** RTS. */
  requestToSend(on: bool): void;
  /** CTS. */
  isClearToSend(): bool;
  /** DCD. */
  hasCarrier(): bool;
  /** Whether bytes taken from the data port have yet to leave the board. */
  isSending(): bool;
}

/** An HF modem on two serial lines: one for data, and one for the commands of STANAG 5066 Annex E. */
export class ExternalModem {
  constructor(
    public readonly data: BytePort,
    public readonly control: BytePort,
    public readonly lines: ModemLines,
  ) {}
}
