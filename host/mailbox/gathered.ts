/** Bytes that come in many pieces, kept in one buffer: an object for each piece could take a hundred times the memory. */
export class Gathered {
  private store = Buffer.alloc(0);
  private length = 0;

  get bytes(): Buffer {
    return this.store.subarray(0, this.length);
  }

  get heldBytes(): number {
    return this.store.length;
  }

  add(piece: Buffer): void {
    if (this.length + piece.length > this.store.length)
      this.store = Buffer.concat([this.bytes], Math.ceil(1.5 * this.length) + piece.length);
    this.length += piece.copy(this.store, this.length);
  }
}
