export const RATE_HZ = 48000;
export const BLOCK_MS = 10;
export const BLOCK_SAMPLES = (RATE_HZ * BLOCK_MS) / 1000;

/** What a board is on USB, in the form of a Web Serial filter. It is pid.codes' pair for testing, which other projects use too. */
export const BOARD_USB_ID = { usbVendorId: 0x1209, usbProductId: 0x0001 };

export interface BoardPort {
  /** Returns how many bytes the board took; offer the rest again later. */
  write(bytes: Uint8Array): number;
  read(): Uint8Array;
}

/** A board whose time the host drives: virtual or emulated. */
export interface LocalBoard {
  readonly data: BoardPort;
  readonly console: BoardPort;
  /** Gives the board a chance to answer on its ports. */
  wait(): void;
}

/** A local board with audio, which is its clock. */
export interface SteppedBoard extends LocalBoard {
  readonly ptt: boolean;
  /** How much audio the firmware has been given. */
  readonly elapsedSamples: number;
  /** Plays one block to the board and lends what it played back. */
  step(input: Int16Array): Int16Array;
}

/** Cuts a stream of samples into blocks, each only lent. */
export class BlockFeeder {
  private readonly block = new Int16Array(BLOCK_SAMPLES);
  private filled = 0;

  constructor(private readonly onBlock: (block: Int16Array) => void) {}

  push(samples: Int16Array): void {
    for (let at = 0; at < samples.length;) {
      const part = samples.subarray(at, at + BLOCK_SAMPLES - this.filled);
      this.block.set(part, this.filled);
      at += part.length;
      this.filled = (this.filled + part.length) % BLOCK_SAMPLES;
      if (this.filled === 0) this.onBlock(this.block);
    }
  }
}
