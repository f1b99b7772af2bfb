import { BLOCK_BYTES, NO_CHAIN, Pool, Reserve } from "./pool";

const WORD_SHIFT = 4;
const WORDS_IN_BLOCK = BLOCK_BYTES / 4;

/** An array of words that are mostly zero. It holds blocks of the pool only for those that are not, so an idle link costs little. */
export class Slots {
  private readonly blocks: StaticArray<u16>;

  constructor(
    private readonly pool: Pool,
    count: i32,
  ) {
    this.blocks = new StaticArray<u16>(count >> WORD_SHIFT);
    for (let i = 0; i < this.blocks.length; i++) this.blocks[i] = u16(NO_CHAIN);
  }

  get(slot: i32): i32 {
    const block = i32(this.blocks[slot >> WORD_SHIFT]);
    return block === NO_CHAIN ? 0 : load<i32>(this.pool.addressOf(block) + 4 * (slot & (WORDS_IN_BLOCK - 1)));
  }

  /** Before making a word other than zero, the caller has checked that the pool has a block. */
  set(slot: i32, value: i32): void {
    const pool = this.pool;
    const isNew = i32(this.blocks[slot >> WORD_SHIFT]) === NO_CHAIN;
    if (isNew && value === 0) return;
    const block = isNew ? pool.allocate(BLOCK_BYTES, Reserve.None) : i32(this.blocks[slot >> WORD_SHIFT]);
    const address = pool.addressOf(block);
    let all = 0;
    for (let i = 0; i < WORDS_IN_BLOCK; i++) {
      const word = i === (slot & (WORDS_IN_BLOCK - 1)) ? value : isNew ? 0 : load<i32>(address + 4 * i);
      store<i32>(address + 4 * i, word);
      all |= word;
    }
    if (all === 0) pool.release(block);
    this.blocks[slot >> WORD_SHIFT] = u16(all === 0 ? NO_CHAIN : block);
  }
}
