import { Writer } from "./writer";

const NAME_COLUMNS = 22;

/** An image's counts of what it has handled and dropped, in the order of `names`. */
export class Counters {
  private readonly counts: StaticArray<u32>;

  constructor(private readonly names: StaticArray<string>) {
    this.counts = new StaticArray<u32>(names.length);
  }

  add(counter: i32): void {
    this.counts[counter]++;
  }

  read(counter: i32): u32 {
    return this.counts[counter];
  }

  write(out: Writer): void {
    for (let i = 0; i < this.names.length; i++) writeCount(out, this.names[i], this.counts[i]);
  }

  /** Those before `first` come last. */
  writeFrom(out: Writer, first: i32): void {
    const count = this.names.length;
    for (let i = first; i < first + count; i++) writeCount(out, this.names[i % count], this.counts[i % count]);
  }
}

export function writeCount(out: Writer, name: string, count: u32): void {
  out.column(name, NAME_COLUMNS).number(count).line();
}
