// CDC-NCM 1.0 section 3: a transfer block is a header, and tables that say where its Ethernet frames lie.
// Numbers go low byte first.

import { MAX_ETHERNET_FRAME_BYTES } from "../../../hal/network-port";
import { ETHERNET_HEADER_BYTES } from "./fields";

/** "NCMH" and "NCM0", each as two pairs. */
export const SIGNATURE = 0x434e;
export const HEADER_MARK = 0x484d;
export const TABLE_MARK = 0x304d;
export const HEADER_BYTES = 12;
export const SHORTEST_TABLE_BYTES = 16;

const MARK_AT = 2;
const OWN_LENGTH_AT = 4;
// In the header.
const BLOCK_LENGTH_AT = 8;
const FIRST_TABLE_AT = 10;
// In a table.
const NEXT_TABLE_AT = 6;
const ENTRIES_AT = 8;
const ENTRY_BYTES = 4;

/** More than a block can hold of the shortest frames that carry anything. */
const MAX_FRAMES = 48;
/** Tables may point at each other. */
const MAX_TABLES = 8;

/** Once `open` has returned true, every frame lies within the block and has at least its header. */
export class BlockReader {
  /** Of the frame that `next` has found. */
  at: i32 = 0;
  length: i32 = 0;
  /** Copied from the tables, which a frame may overlap and an answer made in its place would change. */
  private readonly places: StaticArray<u16> = new StaticArray<u16>(2 * MAX_FRAMES);
  private count: i32 = 0;
  private index: i32 = 0;

  constructor(private readonly block: StaticArray<u8>) {}

  get hasMore(): bool {
    return this.index < this.count;
  }

  close(): void {
    this.count = this.index = 0;
  }

  /** Returns false, and gives no frames, if any part of the block is impossible. */
  open(transferBytes: i32): bool {
    this.close();
    if (this.readTables(transferBytes)) return true;
    this.close();
    return false;
  }

  next(): void {
    this.at = this.places[2 * this.index];
    this.length = this.places[2 * this.index + 1];
    this.index++;
  }

  private pair(at: i32): i32 {
    return i32(this.block[at]) | (i32(this.block[at + 1]) << 8);
  }

  private isSigned(at: i32, mark: i32): bool {
    return this.pair(at) === SIGNATURE && this.pair(at + MARK_AT) === mark;
  }

  private readTables(transferBytes: i32): bool {
    if (transferBytes < HEADER_BYTES || !this.isSigned(0, HEADER_MARK)) return false;
    // Section 3.2.1: a length of 0 leaves it to the transfer.
    const statedBytes = this.pair(BLOCK_LENGTH_AT);
    const end = statedBytes === 0 ? transferBytes : statedBytes;
    if (this.pair(OWN_LENGTH_AT) !== HEADER_BYTES || end > transferBytes) return false;
    let table = this.pair(FIRST_TABLE_AT);
    for (let tables = 0; tables < MAX_TABLES && this.readTable(table, end); tables++) {
      table = this.pair(table + NEXT_TABLE_AT);
      if (table === 0) return true;
    }
    return false;
  }

  private readTable(table: i32, end: i32): bool {
    if (table < HEADER_BYTES || table + SHORTEST_TABLE_BYTES > end || !this.isSigned(table, TABLE_MARK)) return false;
    const tableEnd = table + this.pair(table + OWN_LENGTH_AT);
    if (tableEnd < table + SHORTEST_TABLE_BYTES || tableEnd > end) return false;
    for (let entry = table + ENTRIES_AT; entry + ENTRY_BYTES <= tableEnd; entry += ENTRY_BYTES) {
      const at = this.pair(entry);
      const length = this.pair(entry + 2);
      // Section 3.7: whatever follows an empty entry is passed over.
      if (at === 0 || length === 0) return true;
      const isFrame = length >= ETHERNET_HEADER_BYTES && length <= MAX_ETHERNET_FRAME_BYTES;
      if (!isFrame || at < HEADER_BYTES || at + length > end || this.count === MAX_FRAMES) return false;
      this.places[2 * this.count] = u16(at);
      this.places[2 * this.count + 1] = u16(length);
      this.count++;
    }
    return false;
  }
}
