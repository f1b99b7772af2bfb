import { ByteRing } from "./byte-ring";

const RECEIVE_BYTES = 128;
export const DATA_SEND_BYTES = 128;
/** Holds the console's longest reply. */
export const CONSOLE_SEND_BYTES = 1280;

/**
 * One byte stream to the host. A driver fills `received` and drains `toSend`; firmware does the
 * opposite. A driver leaves bytes with the sender while `received` is full: that is the flow control.
 */
export class BytePort {
  readonly received: ByteRing = new ByteRing(RECEIVE_BYTES);
  readonly toSend: ByteRing;
  /** False while nobody listens, so that a later listener gets no stale frames. */
  open: bool = true;
  /** Rises whenever a new listener arrives, who must inherit nothing from the last. */
  connection: i32 = 0;
  /** Bytes lost on a link that has no flow control. */
  lostBytes: u32 = 0;

  constructor(sendBytes: i32) {
    this.toSend = new ByteRing(sendBytes);
  }
}
