import { ByteRing } from "../../../hal/byte-ring";
import { MTU } from "../wire/cpdu";
import { FRAME_BYTES, FRAME_START, Primitive, pairAt, REQUEST_DATA_AT, REQUEST_SIZE_AT } from "./primitives";

export enum Reading {
  Incomplete,
  Complete,
  Invalid,
}

const MAX_MANAGEMENT_BYTES = 256;
/** By type, for those that a client may send: the size, or for the last three the least. */
const SIZES: StaticArray<u8> = [0, 4, 1, 0, 0, 0, 6, 5, 0, 0, 0, 0, 6, 7, 0, 0, 0, 1, 2, 0, 12, 0, 0, 0, 12];

/** Finds a client's primitives in a byte stream. A size is checked against the type before it is trusted. */
export class PrimitiveReader {
  /** From the type on. A U_PDU that is too long is cut short here. */
  readonly bytes: StaticArray<u8> = new StaticArray<u8>(REQUEST_DATA_AT + MTU);
  size: i32 = 0;
  /** Bytes so far, counting the frame's. */
  private length: i32 = 0;
  private isLost: bool = false;

  get isRequest(): bool {
    return i32(this.bytes[0]) === Primitive.UnidataRequest || i32(this.bytes[0]) === Primitive.ExpeditedRequest;
  }

  private get isComplete(): bool {
    return this.length > FRAME_BYTES && this.length === FRAME_BYTES + this.size;
  }

  /** Call when done with a complete primitive; until then `read` takes no more. */
  next(): void {
    this.length = this.size = 0;
  }

  /** A run of stray bytes is reported once. */
  read(ring: ByteRing): Reading {
    while (ring.length > 0 && !this.isComplete) {
      const at = this.length - FRAME_BYTES;
      if (at >= REQUEST_DATA_AT) {
        const count = min(
          ring.length,
          at < this.bytes.length ? min(this.size, this.bytes.length) - at : this.size - at,
        );
        if (at < this.bytes.length) ring.popAll(this.bytes, count, at);
        else ring.skip(count);
        this.length += count;
        continue;
      }
      const byte = ring.pop();
      if (this.take(byte, at)) continue;
      const isNews = !this.isLost;
      this.isLost = true;
      this.next();
      this.length = i32(byte === i32(FRAME_START[0]));
      if (isNews) return Reading.Invalid;
    }
    if (!this.isComplete) return Reading.Incomplete;
    this.isLost = false;
    return Reading.Complete;
  }

  private take(byte: i32, at: i32): bool {
    const length = this.length++;
    if (length < FRAME_START.length) return byte === i32(FRAME_START[length]);
    if (at < 0) {
      this.size = (this.size << 8) | byte;
      return true;
    }
    this.isLost = false;
    this.bytes[at] = u8(byte);
    if (at === REQUEST_DATA_AT - 1 && this.isRequest)
      return pairAt(this.bytes, REQUEST_SIZE_AT) === this.size - REQUEST_DATA_AT;
    if (at > 0) return true;
    const least = byte < SIZES.length ? i32(SIZES[byte]) : 0;
    const most = this.isRequest ? 0xffff : byte === Primitive.ManagementRequest ? MAX_MANAGEMENT_BYTES : least;
    return least > 0 && this.size >= least && this.size <= most;
  }
}
