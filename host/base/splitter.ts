import { NO_BYTES, toLatin1 } from "./bytes.js";

const LINE_FEED = 0x0a;

/**
 * The length of the piece that `held` starts with, or undefined while that cannot be told. It may be more than has come.
 * The first `searched` bytes were all there at the last call. It must bound the length, and may throw to do so.
 */
type LengthOf = (held: Uint8Array, searched: number) => number | undefined;

/** Cuts a stream into the same pieces, however it arrives. A piece stays valid for good. */
export class Splitter {
  private store = NO_BYTES;
  private start = 0;
  private end = 0;
  private searched = 0;

  constructor(private readonly lengthOf: LengthOf) {}

  /** Returns the pieces that these bytes complete. */
  process(bytes: Uint8Array): Uint8Array[] {
    const pieces: Uint8Array[] = [];
    this.add(bytes);
    for (let piece = this.next(); piece; piece = this.next()) pieces.push(piece);
    return pieces;
  }

  add(bytes: Uint8Array): void {
    if (this.end + bytes.length > this.store.length) {
      // Doubling keeps a long piece that trickles in from being copied again and again.
      const { held } = this;
      this.store = new Uint8Array(2 * held.length + bytes.length);
      this.store.set(held);
      [this.start, this.end] = [0, held.length];
    }
    this.store.set(bytes, this.end);
    this.end += bytes.length;
  }

  next(): Uint8Array | undefined {
    const { held } = this;
    const length = held.length > 0 ? this.lengthOf(held, this.searched) : undefined;
    this.searched = held.length;
    return length === undefined || length > held.length ? undefined : this.take(length);
  }

  /** Without a length, all that is held: for a stream that goes on in another form. */
  take(length = this.end - this.start): Uint8Array {
    const piece = this.held.subarray(0, length);
    this.start += length;
    this.searched = 0;
    if (this.start === this.end) [this.store, this.start, this.end] = [NO_BYTES, 0, 0];
    return piece;
  }

  private get held(): Uint8Array {
    return this.store.subarray(this.start, this.end);
  }
}

/** Lines keep their ends. One that is too long comes in parts of `maxBytes`, which have none. */
export const byLine =
  (maxBytes: number): LengthOf =>
  (held, searched) =>
    held.subarray(0, maxBytes).indexOf(LINE_FEED, searched) + 1 || (held.length >= maxBytes ? maxBytes : undefined);

/** The same as text, with a letter for each byte. */
export class LineReader {
  private readonly splitter: Splitter;

  constructor(maxLetters: number) {
    this.splitter = new Splitter(byLine(maxLetters));
  }

  process(bytes: Uint8Array): string[] {
    return this.splitter.process(bytes).map(toLatin1);
  }
}
