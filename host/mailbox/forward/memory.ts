// What is remembered between sessions, but is not worth the disk.

/** Forgets the oldest when it holds too much. */
export class Memory {
  private readonly entries = new Map<string, Buffer>();
  private heldBytes = 0;

  constructor(
    private readonly maxEntries: number,
    private readonly maxBytes: number,
  ) {}

  get(key: string): Buffer | undefined {
    return this.entries.get(key);
  }

  set(key: string, bytes: Buffer): void {
    this.delete(key);
    this.entries.set(key, bytes);
    this.heldBytes += bytes.length;
    for (const oldest of this.entries.keys()) {
      if (this.entries.size <= this.maxEntries && this.heldBytes <= this.maxBytes) return;
      this.delete(oldest);
    }
  }

  delete(key: string): void {
    this.heldBytes -= this.entries.get(key)?.length ?? 0;
    this.entries.delete(key);
  }
}
