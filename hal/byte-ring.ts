import { copyBytes } from "./copy-bytes";

/** A byte queue of fixed size. Callers check `length` and `free` first: full and empty are ordinary. */
export class ByteRing {
  length: i32 = 0;
  private readonly bytes: StaticArray<u8>;
  private head: i32 = 0;

  constructor(private readonly size: i32) {
    this.bytes = new StaticArray<u8>(size);
  }

  @inline get free(): i32 {
    return this.size - this.length;
  }

  /** Does nothing when full. */
  push(byte: i32): void {
    if (this.length === this.size) return;
    const index = this.wrap(this.head + this.length++);
    unchecked((this.bytes[index] = u8(byte)));
  }

  peek(index: i32): i32 {
    return unchecked(this.bytes[this.wrap(this.head + index)]);
  }

  pop(): i32 {
    const head = this.head;
    this.head = this.wrap(head + 1);
    this.length--;
    return unchecked(this.bytes[head]);
  }

  /** The caller has checked that there is room. */
  pushAll(from: StaticArray<u8>, start: i32, count: i32): void {
    const tail = this.wrap(this.head + this.length);
    const beforeEnd = min(count, this.size - tail);
    copyBytes(from, start, this.bytes, tail, beforeEnd);
    copyBytes(from, start + beforeEnd, this.bytes, 0, count - beforeEnd);
    this.length += count;
  }

  popAll(to: StaticArray<u8>, count: i32, at: i32 = 0): void {
    const beforeEnd = min(count, this.size - this.head);
    copyBytes(this.bytes, this.head, to, at, beforeEnd);
    copyBytes(this.bytes, 0, to, at + beforeEnd, count - beforeEnd);
    this.skip(count);
  }

  /** The caller has checked that there is room. */
  moveTo(other: ByteRing, count: i32): void {
    const beforeEnd = min(count, this.size - this.head);
    other.pushAll(this.bytes, this.head, beforeEnd);
    if (count > beforeEnd) other.pushAll(this.bytes, 0, count - beforeEnd);
    this.skip(count);
  }

  /** How many of the next bytes are certainly neither of these two; at most `limit`. */
  countBefore(one: i32, other: i32, limit: i32): i32 {
    const start = changetype<usize>(this.bytes) + this.head;
    const end = start + max(0, min(min(limit, this.length), this.size - this.head));
    let at = start;
    while (at < end && i32(load<u8>(at)) !== one && i32(load<u8>(at)) !== other) at++;
    return i32(at - start);
  }

  /** Low byte first. */
  pushPair(value: i32): void {
    this.push(value);
    this.push(value >> 8);
  }

  popPair(): i32 {
    const low = this.pop();
    return low | (this.pop() << 8);
  }

  skip(count: i32): void {
    this.head = this.wrap(this.head + count);
    this.length -= count;
  }

  clear(): void {
    this.length = 0;
  }

  @inline private wrap(index: i32): i32 {
    return index >= this.size ? index - this.size : index;
  }
}
