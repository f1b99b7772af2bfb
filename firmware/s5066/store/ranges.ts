const MAX_RANGES = 12;

/** Which bytes of a C_PDU have come: ranges that do not touch, in no order. */
export class Ranges {
  private readonly starts: StaticArray<u16> = new StaticArray<u16>(MAX_RANGES);
  private readonly ends: StaticArray<u16> = new StaticArray<u16>(MAX_RANGES);
  private count: i32 = 0;

  clear(): void {
    this.count = 0;
  }

  /** Returns false, changing nothing, if that would make too many. */
  add(start: i32, end: i32): bool {
    let from = start;
    let to = end;
    for (let i = this.count - 1; i >= 0; i--) {
      if (i32(this.starts[i]) > end || i32(this.ends[i]) < start) continue;
      from = min(from, i32(this.starts[i]));
      to = max(to, i32(this.ends[i]));
      this.count--;
      this.starts[i] = this.starts[this.count];
      this.ends[i] = this.ends[this.count];
    }
    if (this.count === MAX_RANGES) return false;
    this.starts[this.count] = u16(from);
    this.ends[this.count++] = u16(to);
    return true;
  }

  holds(at: i32): bool {
    for (let i = 0; i < this.count; i++) if (at >= i32(this.starts[i]) && at < i32(this.ends[i])) return true;
    return false;
  }

  /** The first place after `at` where a range starts or ends, or `limit` if that is sooner. */
  nextEdge(at: i32, limit: i32): i32 {
    let edge = limit;
    for (let i = 0; i < this.count; i++) {
      if (i32(this.starts[i]) > at) edge = min(edge, i32(this.starts[i]));
      if (i32(this.ends[i]) > at) edge = min(edge, i32(this.ends[i]));
    }
    return edge;
  }
}
