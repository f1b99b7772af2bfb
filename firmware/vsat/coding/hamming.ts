// The (12,8) code of Annex 2. It is not linear, so it is decoded by comparing with every word.

import { WORD_BITS } from "../frame";

const HALF_BITS = 6;
const HALVES = 1 << HALF_BITS;

/** Counting up from 1, each word 3 or more bits from all before it. That gives the annex's table, and mends its 0xDD. */
function greedyCode(): StaticArray<u16> {
  const words = new StaticArray<u16>(256);
  for (let word = 1, count = 0; count < words.length; word++) {
    let other = 0;
    while (other < count && popcnt(word ^ i32(words[other])) >= 3) other++;
    if (other === count) words[count++] = u16(word);
  }
  return words;
}

export const HAMMING_WORDS = greedyCode();

export class HammingDecoder {
  /** How much better the last word fitted than any other. */
  margin: i32 = 0;
  /** For each value of the low half and then of the high, the sum of the soft bits that it sets. */
  private readonly costs: StaticArray<i32> = new StaticArray<i32>(2 * HALVES);

  /** Soft bits are positive for 0, and start with bit 0. */
  decode(soft: StaticArray<i32>, at: i32): u8 {
    const costs = this.costs;
    const words = HAMMING_WORDS;
    for (let bit = 0; bit < WORD_BITS; bit++) {
      const base = bit < HALF_BITS ? 0 : HALVES;
      const step = 1 << (bit % HALF_BITS);
      const cost = soft[at + bit];
      for (let i = base; i < base + step; i++) unchecked((costs[i + step] = costs[i] + cost));
    }
    // Each has its cost above its byte, so that the search needs no branch.
    let best = i32.MAX_VALUE;
    let second = best;
    for (let each = 0; each < 256; each++) {
      const word = i32(unchecked(words[each]));
      const cost = unchecked(costs[word & (HALVES - 1)] + costs[HALVES + (word >> HALF_BITS)]);
      const ranked = (cost << 8) | each;
      second = min(second, max(ranked, best));
      best = min(ranked, best);
    }
    this.margin = (second >> 8) - (best >> 8);
    return u8(best);
  }
}
