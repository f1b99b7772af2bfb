import { clamp } from "../../dsp/arithmetic";
import { MEMORY_BITS, Viterbi } from "../../fec/convolutional";
import { END_OF_MESSAGE, Format } from "./format";

/** Bits that may be wrong in the end pattern, and in the zeros after it. */
const END_ERRORS = 2;
/** Data is held back until it is known not to be that pattern. */
const HELD_BITS = 64;
/** What one step of a stored soft bit stands for, in Q4. Copies are weaker, and add up. */
const SOFT_STEP = 14;
const COPY_STEP = 9;

/** A circle of code is decoded from this many bits before its start to as many after its end. */
const OVERLAP_BITS = 96;

export interface SerialSink {
  handleStart(): void;
  handleBit(bit: i32): void;
  /** `isWhole` if the end pattern came. */
  handleEnd(isWhole: bool): void;
}

/** Soft bits in, in any order; data out, up to the end pattern. */
export class Decoder {
  isOpen: bool = false;
  /** Coded bits that may be decoded. */
  released: i32 = 0;
  /** The sum of the soft bits' sizes. The decoder's score comes near it only if they are a code word. */
  evidence: i32 = 0;
  /** How many have come, and how many of those said next to nothing. */
  softBits: i32 = 0;
  weakBits: i32 = 0;
  readonly viterbi: Viterbi = new Viterbi();
  /** Two soft bits in each byte. */
  private readonly ring: StaticArray<u8>;
  private copies: i32 = 0;
  private circleBits: i32 = 0;
  /** Of the circle in hand, with its overlaps. */
  private circleSteps: i32 = 0;
  private circleOutputs: i32 = 0;
  private taken: i32 = 0;
  private isClosing: bool = false;
  private older: i32 = 0;
  private newer: i32 = 0;
  private heldBits: i32 = 0;

  /** `ringBits` is a multiple of 8, and holds two blocks. */
  constructor(
    private readonly sink: SerialSink,
    readonly ringBits: i32,
  ) {
    this.ring = new StaticArray<u8>(ringBits >> 1);
  }

  /** Whether any data is still to be given. The last bits of a long block come seconds after its signal. */
  get hasBacklog(): bool {
    return this.isOpen && this.released - this.taken >= max(1, 2 * this.copies);
  }

  open(format: Format): void {
    if (this.isOpen) this.end(false);
    for (let at = 0; at < this.ring.length; at += 4) store<i32>(changetype<usize>(this.ring) + at, 0);
    this.copies = format.copies;
    this.circleBits = format.circleBits;
    this.circleSteps = this.circleOutputs = 0;
    // Before this, less than half of the bits can have come.
    this.taken = format.leadBits >> 1;
    this.released = this.heldBits = this.evidence = this.softBits = this.weakBits = 0;
    this.isOpen = true;
    this.isClosing = false;
    this.viterbi.reset();
    this.sink.handleStart();
  }

  /** It ends once what has been released is decoded. */
  close(): void {
    this.isClosing = true;
  }

  /** `soft` is a log-likelihood ratio in Q4, positive for a 0. */
  put(place: i32, soft: i32): void {
    if (place < this.taken) return;
    const at = place % this.ringBits;
    const shift = (at & 1) << 2;
    const step = this.copies > 1 ? COPY_STEP : SOFT_STEP;
    const size = this.copies === 0 ? 1 : (abs(soft) + (step >> 1)) / step;
    const nibble = clamp(soft < 0 ? -size : size, 7) & 15;
    this.softBits++;
    if (abs(soft) < SOFT_STEP) this.weakBits++;
    this.ring[at >> 1] = u8((i32(this.ring[at >> 1]) & (0xf0 >> shift)) | (nibble << shift));
  }

  /** Decodes up to `maxBits` of data. */
  execute(maxBits: i32): void {
    const perBit = max(1, 2 * this.copies);
    for (let i = 0; i < maxBits && this.isOpen && this.released - this.taken >= perBit; i++) {
      if (this.circleBits > 0) this.stepInCircle();
      else this.step();
    }
    if (!this.isOpen || !this.isClosing || this.released - this.taken >= perBit) return;
    this.viterbi.flush();
    this.drain();
    if (this.isOpen) this.giveHeldBits();
  }

  /** A sender may have stopped too soon after its end pattern for all the zeros to have come. */
  private giveHeldBits(): void {
    let zeros = 0;
    while (zeros < 32 && this.heldAt(zeros) !== END_OF_MESSAGE) zeros++;
    const isWhole = zeros < 32 && ctz(this.newer) >= zeros;
    for (let age = this.heldBits - 1; age >= (isWhole ? zeros + 32 : 0); age--)
      this.sink.handleBit(this.heldAt(age) & 1);
    this.end(isWhole);
  }

  /** The 32 bits whose newest is of this age. */
  private heldAt(age: i32): i32 {
    if (age >= 32) return this.older >>> age;
    return age === 0 ? this.newer : (this.newer >>> age) | (this.older << (32 - age));
  }

  /** The first bits of data are coded last. */
  private stepInCircle(): void {
    const bits = this.circleBits;
    const place = this.taken + 2 * ((this.circleSteps++ + bits - OVERLAP_BITS - MEMORY_BITS) % bits);
    const isDone = this.circleSteps === bits + 2 * OVERLAP_BITS;
    this.viterbi.step(this.softAt(place), this.softAt(place + 1));
    if (isDone) this.viterbi.flush();
    while (this.isOpen && this.viterbi.ready > 0) {
      const bit = this.viterbi.take();
      if (u32(this.circleOutputs++ - OVERLAP_BITS) < u32(bits)) this.handleBit(bit);
    }
    if (!isDone) return;
    for (let i = 0; i < 2 * bits; i++) this.take();
    this.circleSteps = this.circleOutputs = 0;
    this.viterbi.reset();
  }

  private softAt(place: i32): i32 {
    const at = place % this.ringBits;
    return (i32(this.ring[at >> 1]) << (28 - ((at & 1) << 2))) >> 28;
  }

  private step(): void {
    let first = 0;
    let second = 0;
    if (this.copies === 0) {
      this.handleBit(i32(this.take() < 0));
      return;
    }
    for (let copy = 0; copy < this.copies; copy++) {
      first += this.take();
      second += this.take();
    }
    this.viterbi.step(first, second);
    this.drain();
  }

  private drain(): void {
    while (this.isOpen && this.viterbi.ready > 0) this.handleBit(this.viterbi.take());
  }

  /** It leaves an erasure, for bits that never come. */
  private take(): i32 {
    const soft = this.softAt(this.taken);
    const at = this.taken++ % this.ringBits;
    this.ring[at >> 1] &= at & 1 ? 0x0f : 0xf0;
    this.evidence += abs(soft);
    return soft;
  }

  private handleBit(bit: i32): void {
    if (this.heldBits === HELD_BITS) this.sink.handleBit(this.older >>> 31);
    else this.heldBits++;
    this.older = (this.older << 1) | (this.newer >>> 31);
    this.newer = (this.newer << 1) | bit;
    if (
      this.heldBits === HELD_BITS &&
      popcnt(this.newer) <= END_ERRORS &&
      popcnt(this.older ^ END_OF_MESSAGE) <= END_ERRORS
    )
      this.end(true);
  }

  private end(isWhole: bool): void {
    this.isOpen = false;
    // This brings the score up to date.
    this.viterbi.flush();
    this.sink.handleEnd(isWhole);
  }
}
