import { ByteRing } from "../../hal/byte-ring";
import { Counters } from "../console/counters";
import { CALL_LETTERS, RESERVED_BITS, ssidAt } from "./ax25";
import { Counter } from "./counters";

const QUEUE_BYTES = 4096;
/** Length, then who wants to know and their tag. */
const RECORD_HEADER_BYTES = 5;
const OWNER_AT = 2;
/** The shortest frames at 9600 baud leave three to a block, and a board holds up to four blocks. */
const MAX_DEPARTING = 32;
/** Owner, tag and the block in which it was modulated. */
const DEPARTURE_BYTES = 4;

// An owner is the index of a KISS port that wants an acknowledgement, or one of these.
export const NO_OWNER = 0xff;
export const DIGIPEATER = 0xfe;
export const BEACON = 0xfd;

export interface DepartureSink {
  /** The frame is going on the air. The bytes are only lent. */
  handleSending(frame: StaticArray<u8>, length: i32, owner: i32): void;
  /** The frame that `owner` queued with `tag` has left the transmitter. */
  handleDeparture(owner: i32, tag: i32): void;
}

/** Frames waiting for the channel, and those whose audio is still on its way out. */
export class SendQueue {
  frameCount: i32 = 0;
  /** How many of them are the digipeater's. */
  repeatCount: i32 = 0;
  private readonly waiting: ByteRing = new ByteRing(QUEUE_BYTES);
  private readonly departing: ByteRing = new ByteRing(MAX_DEPARTING * DEPARTURE_BYTES);
  private owner: i32 = NO_OWNER;
  private tag: i32 = 0;
  private block: i32 = 0;

  constructor(
    private readonly counters: Counters,
    private readonly sink: DepartureSink,
  ) {}

  /** Also while too many frames are departing, so that no acknowledgement is ever lost. */
  get isEmpty(): bool {
    return this.frameCount === 0 || this.departing.free === 0;
  }

  get byteCount(): i32 {
    return this.waiting.length - this.frameCount * RECORD_HEADER_BYTES;
  }

  get nextLength(): i32 {
    return this.waiting.peek(0) | (this.waiting.peek(1) << 8);
  }

  /** Returns false if there is no room now; the caller keeps the frame and tries again. */
  offer(bytes: StaticArray<u8>, start: i32, end: i32, owner: i32, tag: i32): bool {
    if (!this.begin(end - start, owner, tag)) return false;
    this.append(bytes, start, end);
    return true;
  }

  /** Returns false if there is no room. Otherwise exactly `length` bytes must be appended at once. */
  begin(length: i32, owner: i32, tag: i32 = 0): bool {
    const waiting = this.waiting;
    if (waiting.free < RECORD_HEADER_BYTES + length) return false;
    waiting.pushPair(length);
    waiting.push(owner);
    waiting.pushPair(tag);
    this.frameCount++;
    if (owner === DIGIPEATER) this.repeatCount++;
    return true;
  }

  append(bytes: StaticArray<u8>, start: i32, end: i32): void {
    this.waiting.pushAll(bytes, start, end - start);
  }

  appendFrom(ring: ByteRing, count: i32): void {
    ring.moveTo(this.waiting, count);
  }

  appendByte(byte: i32): void {
    this.waiting.push(byte);
  }

  /** `flags` go in its last byte. */
  appendAddress(bytes: StaticArray<u8>, at: i32, flags: i32): void {
    this.append(bytes, at, at + CALL_LETTERS);
    this.appendByte(RESERVED_BITS | (ssidAt(bytes, at) << 1) | flags);
  }

  take(frame: StaticArray<u8>): i32 {
    this.countOut();
    const length = this.waiting.popPair();
    this.owner = this.waiting.pop();
    this.tag = this.waiting.popPair();
    this.waiting.popAll(frame, length);
    this.sink.handleSending(frame, length, this.owner);
    return length;
  }

  discard(): void {
    this.countOut();
    this.waiting.skip(RECORD_HEADER_BYTES + this.nextLength);
  }

  /** The last bit of the frame last taken has gone to the modulator. */
  markModulated(): void {
    this.departing.push(this.block);
    this.departing.push(this.owner);
    this.departing.pushPair(this.tag);
  }

  /** Call before each block is made. */
  tick(latencyBlocks: i32): void {
    const departing = this.departing;
    this.block++;
    // One block more than the latency: the modulator's pulse may reach into the next.
    while (departing.length > 0 && ((this.block - departing.peek(0)) & 0xff) > latencyBlocks + 1) {
      departing.skip(1);
      const owner = departing.pop();
      const tag = departing.popPair();
      this.counters.add(Counter.Sent);
      if (owner < BEACON) this.sink.handleDeparture(owner, tag);
    }
  }

  private countOut(): void {
    this.frameCount--;
    if (this.waiting.peek(OWNER_AT) === DIGIPEATER) this.repeatCount--;
  }
}
