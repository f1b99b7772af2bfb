// A virtual or emulated board's USB network card, with the driver that a computer would have for a real one.

import { packBlock, unpackBlock } from "../wire/npr/transfer-block.js";

const MAX_FRAME_BYTES = 1514;

/** Whole USB transfers, each a block of Ethernet frames. */
export interface BlockPort {
  /** The computer's Ethernet address, as twelve hex digits. */
  mac(): string;
  /** 0 while the link is down. */
  bitsPerSecond(): number;
  /** If not, frames should wait where they are. */
  hasRoom(): boolean;
  write(block: Uint8Array): void;
  read(): Buffer | undefined;
}

export class NetworkCard {
  private sequence = 0;

  constructor(readonly port: BlockPort) {}

  /** One that is longer than Ethernet allows is lost, as on any card. */
  send(...frames: Uint8Array[]): void {
    const left = frames.filter(({ length }) => length <= MAX_FRAME_BYTES);
    while (left.length > 0) this.port.write(packBlock(left, this.sequence++));
  }

  /** All the frames that have come. */
  receive(): Buffer[] {
    const frames: Buffer[] = [];
    for (let block = this.port.read(); block; block = this.port.read()) frames.push(...unpackBlock(block));
    return frames;
  }
}
