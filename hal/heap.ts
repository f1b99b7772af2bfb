// AssemblyScript's simplest allocator only ever moves up through memory. Each block has its size in the word before it.

import { LINEAR_BYTES } from "./memory-size";

const SIZE_BYTES = 4;

/** Where the next block will be. */
export function heapEnd(): usize {
  const probe = heap.alloc(0);
  heap.free(probe);
  return probe;
}

export function freeHeapBytes(): i32 {
  return min(memory.size() << 16, LINEAR_BYTES) - i32(heapEnd());
}

/** Makes an address that `heapEnd` once gave the next again. The allocator steps back over a block that seems to be its last. */
export function moveHeapTo(address: usize): void {
  store<usize>(address - SIZE_BYTES, heapEnd() - SIZE_BYTES - address);
  heap.free(address);
}
