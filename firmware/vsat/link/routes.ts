// Networks that lie beyond the hub (4.4.8). On the air they are as in RFC 3442: for each, the length of its prefix,
// as many bytes of its address as that covers, and its router.

import { CommandLine, NOT_A_NUMBER } from "../../console/command-line";
import { Writer } from "../../console/writer";
import { readField, writeField } from "../frame";
import { MessageWriter } from "./signalling";

/** With the default route, these fit one message of the hub's signalling. */
export const MAX_HUB_ROUTES = 8;
/** As many as the longest message holds. */
export const MAX_HEARD_ROUTES = 30;
export const ROUTER_BYTES = 4;
const ENTRY_BYTES = 5;
const MAX_BITS = 32;

export function prefixBytes(bits: i32): i32 {
  return (bits + 7) / 8;
}

/** As one number: its length in the high half, and its address, with no bits beyond that length, in the low. */
export function prefixOf(address: u32, bits: i32): i64 {
  return (i64(bits) << 32) | i64(address & (u32.MAX_VALUE << u32(MAX_BITS - bits)));
}

/** The word as ADDRESS/LENGTH, of 1 to 32 bits; or 0. */
export function wordAsPrefix(line: CommandLine): i64 {
  let address: u32 = 0;
  let from = 0;
  for (let part = 0; part < 4; part++) {
    const to = line.wordIndexOf(part < 3 ? 0x2e : 0x2f, from);
    const value = line.wordAsNumber(from, to);
    if (value === NOT_A_NUMBER || value > 255) return 0;
    address = (address << 8) | value;
    from = to + 1;
  }
  const bits = line.wordAsNumber(from);
  return bits >= 1 && bits <= MAX_BITS ? prefixOf(address, bits) : 0;
}

/** A list of prefixes, without the default route. */
export class Routes {
  /** As it is stored: each one's length and address, until a length of 0. */
  readonly bytes: StaticArray<u8>;

  constructor(private readonly capacity: i32) {
    this.bytes = new StaticArray<u8>(ENTRY_BYTES * capacity);
  }

  get count(): i32 {
    let count = 0;
    while (count < this.capacity && this.bitsAt(count) >= 1 && this.bitsAt(count) <= MAX_BITS) count++;
    return count;
  }

  get messageBytes(): i32 {
    let bytes = 0;
    for (let i = this.count - 1; i >= 0; i--) bytes += 1 + prefixBytes(this.bitsAt(i)) + ROUTER_BYTES;
    return bytes;
  }

  clear(): void {
    this.put(0, 0);
  }

  /** Returns false if there is no room. */
  add(prefix: i64): bool {
    const count = this.count;
    if (this.indexOf(prefix) >= 0) return true;
    this.put(count, prefix);
    this.put(count + 1, 0);
    return count < this.capacity;
  }

  /** Returns false if it is not there. */
  remove(prefix: i64): bool {
    const index = this.indexOf(prefix);
    const last = this.count - 1;
    if (index < 0) return false;
    this.put(index, this.prefixAt(last));
    this.put(last, 0);
    return true;
  }

  copy(other: Routes): void {
    for (let i = 0; i < this.bytes.length; i++) this.bytes[i] = other.bytes[i];
  }

  emit(out: MessageWriter, router: u32): void {
    for (let i = 0, count = this.count; i < count; i++) {
      const bytes = prefixBytes(this.bitsAt(i));
      out.field(1, this.bitsAt(i)).field(bytes, u32(this.prefixAt(i)) >>> (MAX_BITS - 8 * bytes));
      out.field(ROUTER_BYTES, router);
    }
  }

  write(out: Writer, index: i32): Writer {
    return out
      .dotted(u32(this.prefixAt(index)))
      .text("/")
      .number(this.bitsAt(index));
  }

  private bitsAt(index: i32): i32 {
    return this.bytes[ENTRY_BYTES * index];
  }

  private prefixAt(index: i32): i64 {
    return prefixOf(readField(this.bytes, ENTRY_BYTES * index + 1, 4), this.bitsAt(index));
  }

  private indexOf(prefix: i64): i32 {
    let index = this.count - 1;
    while (index >= 0 && this.prefixAt(index) !== prefix) index--;
    return index;
  }

  /** Does nothing past the end. */
  private put(index: i32, prefix: i64): void {
    if (index >= this.capacity) return;
    writeField(this.bytes, writeField(this.bytes, ENTRY_BYTES * index, 1, i32(prefix >> 32)), 4, i32(prefix));
  }
}
