/** Start-time fair queuing: of the members with packets waiting, the one that has been sent least goes next. */
export class FairShare {
  private readonly waiting: StaticArray<i32>;
  private readonly sentBytes: StaticArray<u32>;
  /** Where the last member to go stood. One that has been idle starts from here, and so saves nothing up. */
  private nowBytes: u32 = 0;

  constructor(
    members: i32,
    private readonly maxPacketBytes: u32,
  ) {
    this.waiting = new StaticArray<i32>(members);
    this.sentBytes = new StaticArray<u32>(members);
  }

  add(member: i32): void {
    const isBehind = this.sentBytes[member] - this.nowBytes > this.maxPacketBytes;
    if (this.waiting[member]++ === 0 && isBehind) this.sentBytes[member] = this.nowBytes;
  }

  remove(member: i32): void {
    this.waiting[member]--;
  }

  /** While its packet is still waiting. */
  charge(member: i32, bytes: i32): void {
    this.nowBytes = this.sentBytes[this.next()];
    this.sentBytes[member] += bytes;
  }

  /** Whether it has packets waiting, and is less than two of the longest ahead of `other`. */
  mayGoBefore(member: i32, other: i32): bool {
    return this.waiting[member] > 0 && this.sentBytes[member] - this.sentBytes[other] < 2 * this.maxPacketBytes;
  }

  /** -1 if nothing is waiting. */
  next(): i32 {
    let best = -1;
    for (let i = 0; i < this.waiting.length; i++) {
      if (this.waiting[i] > 0 && (best < 0 || i32(this.sentBytes[i] - this.sentBytes[best]) < 0)) best = i;
    }
    return best;
  }

  longest(): i32 {
    let longest = 0;
    for (let i = 1; i < this.waiting.length; i++) if (this.waiting[i] > this.waiting[longest]) longest = i;
    return longest;
  }
}
