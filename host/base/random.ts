/** Seeded randomness for simulations: a Weyl sequence through the MurmurHash3 finaliser. */
export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = seed | 0;
    this.state = this.uint32();
  }

  uint32(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return (mixed ^ (mixed >>> 16)) >>> 0;
  }

  /** From `low` up to but not including `high`. */
  uniform(low = 0, high = 1): number {
    return low + ((high - low) * this.uint32()) / 2 ** 32;
  }

  integer(below: number): number {
    return Math.floor(this.uniform(0, below));
  }

  bytes(count: number): Buffer {
    return Buffer.from(Uint8Array.from({ length: count }, () => this.uint32()));
  }

  /** Flips each bit with the given chance. Returns how many it flipped. */
  damage(bytes: Uint8Array, bitErrorRate: number): number {
    if (bitErrorRate === 0) return 0;
    const goodBits = (): number => Math.floor(this.exponential() / -Math.log1p(-bitErrorRate));
    let flipped = 0;
    for (let bit = goodBits(); bit < 8 * bytes.length; bit += 1 + goodBits(), flipped++)
      bytes[bit >> 3] ^= 0x80 >> (bit & 7);
    return flipped;
  }

  /** With mean 1. */
  exponential(): number {
    return -Math.log(1 - this.uniform());
  }

  /** With mean 0 and variance 1. */
  gaussian(): number {
    return Math.sqrt(2 * this.exponential()) * Math.cos(this.uniform(0, 2 * Math.PI));
  }
}
