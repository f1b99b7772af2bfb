import { ByteRing } from "../../../hal/byte-ring";
import { Context } from "../context";
import { Counter } from "../counters";
import { NO_CHAIN, Reserve } from "../store/pool";
import { DIRECT_CHANNEL, FRAME_BYTES, FRAME_START, Primitive, pairAt, Vendor } from "./primitives";

// Each primitive is one chain, which starts with the next chain and its channel.
const CHANNEL_AT = 2;
const FRAME_AT = 3;
const TYPE_AT = FRAME_AT + FRAME_BYTES;
/** Holds an indication's header with the longest lists of blocks. */
const HEAD_BYTES = 256;
const CHUNK_BYTES = 64;
const SWITCH_BYTES = FRAME_BYTES + 3;
const SEVEN_NIBBLES = 7 << 29;

/** Primitives on their way to the host. Build one with `begin` and the field writers, then `send` it. */
export class Outbox {
  private readonly head: StaticArray<u8> = new StaticArray<u8>(HEAD_BYTES);
  private readonly chunk: StaticArray<u8> = new StaticArray<u8>(CHUNK_BYTES);
  private headLength: i32 = 0;
  private first: i32 = NO_CHAIN;
  private last: i32 = NO_CHAIN;
  /** In the first chain; 0 until it is begun. */
  private at: i32 = 0;
  private end: i32 = 0;
  private channel: i32 = DIRECT_CHANNEL;

  constructor(private readonly context: Context) {}

  begin(channel: i32, type: i32): Outbox {
    this.head[CHANNEL_AT] = u8(channel);
    this.headLength = TYPE_AT;
    return this.byte(type);
  }

  byte(value: i32): Outbox {
    this.head[this.headLength++] = u8(value);
    return this;
  }

  pair(value: i32): Outbox {
    return this.byte(value >> 8).byte(value);
  }

  address(address: i32): Outbox {
    return this.pair((address | SEVEN_NIBBLES) >> 16).pair(address);
  }

  send(): bool {
    return this.sendOrCount(this.head, 0, 0, Reserve.Notices, Counter.HostFull);
  }

  /** Follows the fields with `count` bytes of `from`. */
  sendWith(from: StaticArray<u8>, at: i32, count: i32, reserve: Reserve): bool {
    return this.sendOrCount(from, at, count, reserve, Counter.HostFull);
  }

  sendOrCount(from: StaticArray<u8>, at: i32, count: i32, reserve: Reserve, dropCounter: Counter): bool {
    const pool = this.context.pool;
    const head = this.head;
    const length = this.headLength;
    const chain = pool.allocate(length + count, reserve);
    if (chain === NO_CHAIN) {
      this.context.count(dropCounter);
      return false;
    }
    putPair(head, 0, chain);
    if (this.first === NO_CHAIN) this.first = chain;
    else pool.write(this.last, 0, head, 0, 2);
    this.last = chain;
    putPair(head, 0, NO_CHAIN);
    putFrame(head, FRAME_AT, length - TYPE_AT + count);
    pool.write(chain, 0, head, 0, length);
    pool.write(chain, length, from, at, count);
    return true;
  }

  get isEmpty(): bool {
    return this.first === NO_CHAIN;
  }

  /** For a new listener. */
  clear(): void {
    while (!this.isEmpty) this.dropFirst();
    this.channel = DIRECT_CHANNEL;
  }

  drain(ring: ByteRing): void {
    const chunk = this.chunk;
    while (!this.isEmpty && ring.free > SWITCH_BYTES) {
      if (this.at === 0) this.openFirst(ring);
      const count = min(min(ring.free, CHUNK_BYTES), this.end - this.at);
      this.context.pool.read(this.first, this.at, chunk, 0, count);
      ring.pushAll(chunk, 0, count);
      this.at += count;
      if (this.at === this.end) this.dropFirst();
    }
  }

  private openFirst(ring: ByteRing): void {
    const chunk = this.chunk;
    this.context.pool.read(this.first, 0, chunk, 0, TYPE_AT);
    this.at = FRAME_AT;
    this.end = TYPE_AT + pairAt(chunk, TYPE_AT - 2);
    if (i32(chunk[CHANNEL_AT]) === this.channel) return;
    this.channel = chunk[CHANNEL_AT];
    putFrame(chunk, 0, SWITCH_BYTES - FRAME_BYTES);
    putPair(chunk, FRAME_BYTES, (Primitive.ManagementIndication << 8) | Vendor.Channel);
    chunk[SWITCH_BYTES - 1] = u8(this.channel);
    ring.pushAll(chunk, 0, SWITCH_BYTES);
  }

  private dropFirst(): void {
    const pool = this.context.pool;
    pool.read(this.first, 0, this.chunk, 0, 2);
    pool.release(this.first);
    this.first = pairAt(this.chunk, 0);
    this.at = 0;
  }
}

function putPair(bytes: StaticArray<u8>, at: i32, value: i32): void {
  bytes[at] = u8(value >> 8);
  bytes[at + 1] = u8(value);
}

function putFrame(bytes: StaticArray<u8>, at: i32, size: i32): void {
  for (let i = 0; i < FRAME_START.length; i++) bytes[at + i] = FRAME_START[i];
  putPair(bytes, at + FRAME_START.length, size);
}
