const MAX_STATIONS = 40;
const MEMORY_MS = 600000;

export const UNKNOWN_DB = -128;

/** The stations heard in the last ten minutes. */
export class Heard {
  count: i32 = 0;
  readonly addresses: StaticArray<i32> = new StaticArray<i32>(MAX_STATIONS);
  readonly timesMs: StaticArray<i32> = new StaticArray<i32>(MAX_STATIONS);
  /** Signal to noise in 3 kHz, or UNKNOWN_DB. */
  readonly decibels: StaticArray<i8> = new StaticArray<i8>(MAX_STATIONS);

  has(address: i32): bool {
    return this.indexOf(address) < this.count;
  }

  /** When full, the last place goes to the newest. */
  note(address: i32, nowMs: i32, decibels: i32): void {
    const index = min(this.indexOf(address), MAX_STATIONS - 1);
    this.count = max(this.count, index + 1);
    this.addresses[index] = address;
    this.timesMs[index] = nowMs;
    this.decibels[index] = i8(decibels);
  }

  expire(nowMs: i32): void {
    for (let i = this.count - 1; i >= 0; i--) {
      if (nowMs - this.timesMs[i] < MEMORY_MS) continue;
      this.count--;
      this.addresses[i] = this.addresses[this.count];
      this.decibels[i] = this.decibels[this.count];
      this.timesMs[i] = this.timesMs[this.count];
    }
  }

  private indexOf(address: i32): i32 {
    let index = 0;
    while (index < this.count && this.addresses[index] !== address) index++;
    return index;
  }
}
