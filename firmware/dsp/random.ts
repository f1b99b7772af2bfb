/** Marsaglia's xorshift: good enough to pick time slots, and repeatable in the simulator. */
export class Random {
  private state: u32;

  constructor(seed: u32) {
    // Neighbouring seeds must not give neighbouring first draws.
    const mixed = (seed ^ (seed >>> 16)) * 0x9e3779b1 + 0x7f4a7c15;
    this.state = mixed === 0 ? 1 : mixed;
  }

  nextByte(): i32 {
    let state = this.state;
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    this.state = state;
    return i32(state >>> 24);
  }
}
