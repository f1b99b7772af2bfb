export const FNV_BASIS: u32 = 0x811c9dc5;
export const FNV_PRIME: u32 = 0x01000193;

/** The hashes of the last few things that happened, and when. */
export class Recent {
  /** A hash, then its time. */
  private readonly entries: StaticArray<u32>;
  private added: u32 = 0;

  constructor(
    private readonly size: u32,
    private readonly keptFor: u32,
  ) {
    this.entries = new StaticArray<u32>(2 * size);
  }

  add(hash: u32, now: u32): void {
    const at = 2 * (this.added++ % this.size);
    this.entries[at] = hash;
    this.entries[at + 1] = now;
  }

  count(hash: u32, now: u32): i32 {
    let count = 0;
    for (let i: u32 = 0; i < min(this.added, this.size); i++)
      if (this.entries[2 * i] === hash && now - this.entries[2 * i + 1] <= this.keptFor) count++;
    return count;
  }
}
