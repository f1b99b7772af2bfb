// The code of rate 1/2 and length 7 that the HF waveforms share, and its Viterbi decoder.

/** Of a register whose newest bit is lowest. */
const FIRST_TAPS = 0x6d;
const SECOND_TAPS = 0x4f;
const STATES = 64;
const HALF = STATES / 2;
const RING_STEPS = 128;
/** Punctured codes need this many steps for their paths to merge. */
const DEPTH = 88;
const BATCH = 16;

export const MEMORY_BITS = 6;

/** `which` is 0 for the first of a pair and 1 for the second. */
export function codedBit(register: i32, which: i32): i32 {
  return popcnt(register & (which === 0 ? FIRST_TAPS : SECOND_TAPS)) & 1;
}

export class Viterbi {
  /** Bits that are decided and not yet taken. */
  ready: i32 = 0;
  private metrics: StaticArray<i32> = new StaticArray<i32>(STATES);
  private nextMetrics: StaticArray<i32> = new StaticArray<i32>(STATES);
  /** For each butterfly, the byte offset in `branches` of what its first state sends for a 0. */
  private readonly outputs: StaticArray<u8> = new StaticArray<u8>(HALF);
  private readonly branches: StaticArray<i32> = new StaticArray<i32>(4);
  /** For each step, which way the even states were reached, and then the odd ones. */
  private readonly choices: StaticArray<i32> = new StaticArray<i32>(2 * RING_STEPS);
  private readonly bits: StaticArray<u8> = new StaticArray<u8>(RING_STEPS);
  private steps: i32 = 0;
  private taken: i32 = 0;
  /** The score of the best path. If every soft bit agrees with it, that is the sum of their sizes. */
  score: i32 = 0;

  constructor() {
    for (let i = 0; i < HALF; i++) this.outputs[i] = u8((codedBit(2 * i, 0) << 3) | (codedBit(2 * i, 1) << 2));
  }

  reset(): void {
    for (let i = 0; i < STATES; i++) this.metrics[i] = 0;
    this.steps = this.taken = this.ready = this.score = 0;
  }

  /** A soft bit is positive for a 0. Take what is ready first. */
  step(first: i32, second: i32): void {
    const branches = changetype<usize>(this.branches);
    const last = this.metrics;
    store<i32>(branches, first + second);
    store<i32>(branches, first - second, 4);
    store<i32>(branches, second - first, 8);
    store<i32>(branches, -first - second, 12);
    let from = changetype<usize>(last) + 4 * HALF;
    let to = changetype<usize>(this.nextMetrics) + 4 * STATES;
    let evens = 0;
    let odds = 0;
    for (let at = changetype<usize>(this.outputs) + HALF; from > changetype<usize>(last);) {
      from -= 4;
      to -= 8;
      const branch = load<i32>(branches + load<u8>(--at));
      const low = load<i32>(from);
      const lead = load<i32>(from, 4 * HALF) - low;
      const evenLead = lead - 2 * branch;
      const oddLead = lead + 2 * branch;
      evens = (evens << 1) | (evenLead >>> 31);
      odds = (odds << 1) | (oddLead >>> 31);
      store<i32>(to, low + branch + (evenLead & ~(evenLead >> 31)));
      store<i32>(to, low - branch + (oddLead & ~(oddLead >> 31)), 4);
    }
    this.metrics = this.nextMetrics;
    this.nextMetrics = last;
    const slot = 2 * (this.steps++ & (RING_STEPS - 1));
    this.choices[slot] = ~evens;
    this.choices[slot + 1] = ~odds;
    if (this.steps - this.taken === DEPTH + BATCH) this.traceBack(BATCH);
  }

  /** Decides all the rest. */
  flush(): void {
    this.traceBack(this.steps - this.taken);
  }

  take(): i32 {
    this.ready--;
    return this.bits[this.taken++ & (RING_STEPS - 1)];
  }

  private traceBack(count: i32): void {
    const metrics = this.metrics;
    let state = 0;
    for (let i = 1; i < STATES; i++) if (unchecked(metrics[i] - metrics[state]) > 0) state = i;
    this.score = metrics[state];
    for (let step = this.steps - 1; step >= this.taken; step--) {
      const slot = step & (RING_STEPS - 1);
      unchecked((this.bits[slot] = u8(state & 1)));
      state = (state >> 1) | (((unchecked(this.choices[2 * slot + (state & 1)]) >> (state >> 1)) & 1) << 5);
    }
    this.ready = count;
  }
}
