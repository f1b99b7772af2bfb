import { copyBytes } from "../../../hal/copy-bytes";
import { freeHeapBytes } from "../../../hal/heap";

const BLOCK_SHIFT = 6;
export const BLOCK_BYTES = 1 << BLOCK_SHIFT;
export const NO_CHAIN = 0xffff;
/** What the allocator adds to the two arrays. */
const ALLOCATION_SLACK = 128;

/** How many blocks a taker must leave, so that more pressing work always finds some. */
export enum Reserve {
  /** For what a client must be told: data that has been acknowledged, and the fate of its own. */
  None = 0,
  /** For other primitives. */
  Notices = 4,
  /** For a segment that lets a C_PDU be finished. */
  Reports = 16,
  /** For a place in a send window. */
  Window = 32,
  /** For anything that may have to wait for the air: this leaves room to receive the longest C_PDU. */
  Reception = 16 + 70,
}

export function blocksFor(bytes: i32): i32 {
  return max(1, (bytes + BLOCK_BYTES - 1) >> BLOCK_SHIFT);
}

/** All the node's data, in chains of small blocks, each known by its first. */
export class Pool {
  blockCount: i32 = 0;
  freeBlocks: i32 = 0;
  private bytes!: StaticArray<u8>;
  private links!: StaticArray<u16>;
  private firstFree: i32 = NO_CHAIN;

  /** Call once, after everything else has been allocated. */
  takeRemainingMemory(): void {
    const remaining = freeHeapBytes() - ALLOCATION_SLACK;
    this.blockCount = remaining / (BLOCK_BYTES + 2);
    this.bytes = new StaticArray<u8>(this.blockCount << BLOCK_SHIFT);
    this.links = new StaticArray<u16>(this.blockCount);
    for (let block = 0; block < this.blockCount; block++) this.links[block] = u16(block === 0 ? NO_CHAIN : block - 1);
    this.firstFree = this.blockCount - 1;
    this.freeBlocks = this.blockCount;
  }

  hasRoom(bytes: i32, reserveBlocks: i32): bool {
    return this.freeBlocks - blocksFor(bytes) >= reserveBlocks;
  }

  /** NO_CHAIN if there is no room. */
  allocate(bytes: i32, reserveBlocks: i32): i32 {
    if (!this.hasRoom(bytes, reserveBlocks)) return NO_CHAIN;
    const chain = this.firstFree;
    const last = this.blockAt(chain, (blocksFor(bytes) - 1) << BLOCK_SHIFT);
    this.firstFree = this.links[last];
    this.links[last] = u16(NO_CHAIN);
    this.freeBlocks -= blocksFor(bytes);
    return chain;
  }

  /** Does nothing for NO_CHAIN. */
  release(chain: i32): void {
    for (let block = chain; block !== NO_CHAIN; this.freeBlocks++) {
      const next = i32(this.links[block]);
      this.links[block] = u16(this.firstFree);
      this.firstFree = block;
      block = next;
    }
  }

  keepFirstBlock(chain: i32): void {
    this.release(this.links[chain]);
    this.links[chain] = u16(NO_CHAIN);
  }

  addressOf(block: i32): usize {
    if (block >= this.blockCount) unreachable();
    return changetype<usize>(this.bytes) + (block << BLOCK_SHIFT);
  }

  write(chain: i32, offset: i32, from: StaticArray<u8>, at: i32, count: i32): void {
    this.copy(chain, offset, from, at, count, true);
  }

  read(chain: i32, offset: i32, to: StaticArray<u8>, at: i32, count: i32): void {
    this.copy(chain, offset, to, at, count, false);
  }

  private copy(chain: i32, offset: i32, other: StaticArray<u8>, at: i32, count: i32, isWrite: bool): void {
    let block = count > 0 ? this.blockAt(chain, offset) : NO_CHAIN;
    for (let done = 0, within = offset & (BLOCK_BYTES - 1); done < count; within = 0) {
      const part = min(count - done, BLOCK_BYTES - within);
      if (isWrite) copyBytes(other, at + done, this.bytes, (block << BLOCK_SHIFT) + within, part);
      else copyBytes(this.bytes, (block << BLOCK_SHIFT) + within, other, at + done, part);
      done += part;
      block = this.links[block];
    }
  }

  private blockAt(chain: i32, offset: i32): i32 {
    let block = chain;
    for (let skips = offset >> BLOCK_SHIFT; skips > 0; skips--) block = this.links[block];
    return block;
  }
}
