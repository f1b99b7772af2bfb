import { ByteRing } from "./byte-ring";

/** The least that CDC-NCM allows, either way. */
export const MAX_BLOCK_BYTES = 2048;
/** With its header, but without its check. */
export const MAX_ETHERNET_FRAME_BYTES = 1514;
/** 120 ms at the radio's highest rate. */
const SEND_BYTES = 8192;

/**
 * A network card, as the computer sees it. Whole USB transfers pass each way, each a block of Ethernet frames.
 * A driver leaves the next one with the computer until firmware has finished with the last: that is the flow control.
 */
export class NetworkPort {
  /** Firmware sets this at its start if it wants the computer to find a card at all. */
  isShown: bool = false;
  /** The computer's driver has taken it up. */
  open: bool = false;
  /** Rises whenever that changes. */
  connection: i32 = 0;
  readonly received: StaticArray<u8> = new StaticArray<u8>(MAX_BLOCK_BYTES);
  /** 0 until a transfer has all come. Firmware puts it back to 0. */
  receivedBytes: i32 = 0;
  /** Each transfer's length, low byte first, and then its bytes. */
  readonly toSend: ByteRing = new ByteRing(SEND_BYTES);
  /** The Ethernet address that the computer is told is its own. */
  computerMac: u64 = 0;
  /** 0 while the link is down. */
  bitsPerSecond: i32 = 0;
  /** So that the computer learns of a break, however short, and asks for its address again. */
  linkBreaks: i32 = 0;

  setOpen(open: bool): void {
    this.open = open;
    this.connection++;
    this.receivedBytes = 0;
    this.toSend.clear();
  }
}
