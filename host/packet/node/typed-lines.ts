// Lines as people type them at a terminal: ended by CR, LF or both, and mended by backspace.

import { edited } from "../../base/text.js";

export const MAX_LINE_BYTES = 256;
const [LF, CR] = [0x0a, 0x0d];

export class TypedLines {
  private held: Buffer = Buffer.alloc(0);
  private isAfterCr = false;
  private isOverlong = false;

  get heldBytes(): number {
    return this.held.length;
  }

  add(bytes: Uint8Array): void {
    this.held = Buffer.concat([this.held, bytes]);
  }

  /** The next whole line, if there is one. Of one past the limit, only that is told. */
  next(): { text: string; isOverlong: boolean } | undefined {
    this.skipLineFeed();
    const end = this.held.findIndex((byte) => byte === CR || byte === LF);
    const isOverlong = this.isOverlong || (end < 0 ? this.held.length : end) > MAX_LINE_BYTES;
    const text = isOverlong ? "" : edited(this.held.toString("latin1", 0, Math.max(end, 0)));
    this.isOverlong = isOverlong && end < 0;
    if (end >= 0) this.isAfterCr = this.held[end] === CR;
    if (end >= 0 || isOverlong) this.held = this.held.subarray(end < 0 ? this.held.length : end + 1);
    return end < 0 ? undefined : { text, isOverlong };
  }

  /** What follows the last line, as it came. */
  takeRest(): Buffer {
    this.skipLineFeed();
    const rest = this.held;
    this.held = Buffer.alloc(0);
    return rest;
  }

  private skipLineFeed(): void {
    if (this.held.length === 0) return;
    if (this.isAfterCr && this.held[0] === LF) this.held = this.held.subarray(1);
    this.isAfterCr = false;
  }
}
