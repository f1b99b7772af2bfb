// IPv4 packets in frames (4.2).

import { copyBytes } from "../../../hal/copy-bytes";
import { Counters } from "../../console/counters";
import { DropCounter } from "../../npr/drop-counters";
import { MTU, packetLength } from "../../npr/ipv4";
import { Packet } from "../../npr/segmenter";
import { MAX_CLIENTS, MAX_DATA_BYTES, REASSEMBLY_US } from "../choices";
import { Counter } from "../counters";
import { beginData, CONTENT_AT, HEADER_BYTES, MIN_DATA_BYTES, Protocol, readField } from "../frame";

const COUNTER_AT = CONTENT_AT;
const INDEX_AT = CONTENT_AT + 1;
const PAYLOAD_AT = CONTENT_AT + 2;
export const SEGMENT_HEADER_BYTES = PAYLOAD_AT - HEADER_BYTES;
const LAST = 0x80;
const MAX_SEGMENTS = 128;
/** Before each packet, and zero. */
export const RESERVED_BYTES = 2;
/** But for the last. Shorter ones could run out of numbers. */
const MIN_PAYLOAD_BYTES = 12;
/** Nothing forbids padding after a packet, and a sender that takes its packets from Ethernet may pass that on. */
const MAX_TOTAL_BYTES = RESERVED_BYTES + MTU + MAX_DATA_BYTES;
const MAX_PARTIALS = 3 * MAX_CLIENTS;
/** A sender that is this many packets on has finished with an earlier one, whose number will come again. */
const STALE_PACKETS = 64;

export class Segmenter {
  packet: Packet | null = null;
  bytesLeft: i32 = 0;
  private destination: i32 = 0;
  private counter: i32 = 0;
  private index: i32 = 0;

  begin(packet: Packet, destination: i32, counter: i32): void {
    this.packet = packet;
    this.bytesLeft = RESERVED_BYTES + packet.length;
    this.destination = destination;
    this.counter = counter;
    this.index = 0;
  }

  /** Returns the length of the data field, or 0 if `room` is too little. */
  emit(frame: StaticArray<u8>, room: i32): i32 {
    const packet = this.packet as Packet;
    const count = min(this.bytesLeft, room - SEGMENT_HEADER_BYTES);
    if (room < MIN_DATA_BYTES || count < min(this.bytesLeft, MIN_PAYLOAD_BYTES)) return 0;
    const from = packet.length - this.bytesLeft;
    const length = max(MIN_DATA_BYTES, SEGMENT_HEADER_BYTES + count);
    for (let i = 0; i < length - SEGMENT_HEADER_BYTES; i++)
      frame[PAYLOAD_AT + i] = i < count && from + i >= 0 ? packet.bytes[from + i] : 0;
    this.bytesLeft -= count;
    beginData(frame, this.destination, Protocol.Ipv4);
    frame[COUNTER_AT] = u8(this.counter);
    frame[INDEX_AT] = u8((this.bytesLeft === 0 ? LAST : 0) | this.index++);
    return length;
  }
}

/** The segments of one packet, in the order that they came. */
class Partial {
  /** Sender and destination; negative while unused. */
  pair: i32 = -1;
  counter: i32 = 0;
  heardUs: u32 = 0;
  length: i32 = 0;
  segments: i32 = 0;
  /** 0 until the last has come. */
  total: i32 = 0;
  readonly bytes: StaticArray<u8> = new StaticArray<u8>(MAX_TOTAL_BYTES);
  readonly starts: StaticArray<u16> = new StaticArray<u16>(MAX_SEGMENTS);
  /** 0 for one that has not come. */
  readonly lengths: StaticArray<u8> = new StaticArray<u8>(MAX_SEGMENTS);

  begin(pair: i32, counter: i32): void {
    this.pair = pair;
    this.counter = counter;
    this.length = this.segments = this.total = 0;
    for (let i = 0; i < MAX_SEGMENTS; i++) this.lengths[i] = 0;
  }
}

/** Takes segments in any order, from any number of senders at once. */
export class Reassembler {
  /** A finished packet is at RESERVED_BYTES. */
  readonly whole: StaticArray<u8> = new StaticArray<u8>(MAX_TOTAL_BYTES);
  private readonly partials: StaticArray<Partial> = new StaticArray<Partial>(MAX_PARTIALS);

  constructor(private readonly counters: Counters) {
    for (let i = 0; i < MAX_PARTIALS; i++) this.partials[i] = new Partial();
  }

  /** Returns the length of the packet that this frame finishes, or 0. */
  add(sender: i32, frame: StaticArray<u8>, frameLength: i32, nowUs: u32): i32 {
    const pair = (sender << 16) | readField(frame, HEADER_BYTES, 2);
    const index = frame[INDEX_AT] & (MAX_SEGMENTS - 1);
    const isLast = i32(frame[INDEX_AT]) >= LAST;
    const count = frameLength - PAYLOAD_AT;
    const partial = this.partialFor(pair, frame[COUNTER_AT], nowUs);
    // One that cannot belong with the others means that the sender has started again.
    if (partial.lengths[index] > 0 || (isLast && partial.total > 0) || partial.length + count > MAX_TOTAL_BYTES) {
      this.counters.add(Counter.MissingSegment);
      partial.begin(pair, partial.counter);
    }
    copyBytes(frame, PAYLOAD_AT, partial.bytes, partial.length, count);
    partial.starts[index] = u16(partial.length);
    partial.lengths[index] = u8(count);
    partial.length += count;
    partial.heardUs = nowUs;
    if (isLast) partial.total = index + 1;
    return ++partial.segments === partial.total ? this.join(partial) : 0;
  }

  expire(nowUs: u32): void {
    for (let i = 0; i < MAX_PARTIALS; i++)
      if (this.partials[i].pair >= 0 && i32(nowUs - this.partials[i].heardUs) > REASSEMBLY_US)
        this.drop(this.partials[i]);
  }

  private partialFor(pair: i32, counter: i32, nowUs: u32): Partial {
    let found: Partial | null = null;
    let spare = this.partials[0];
    for (let i = 0; i < MAX_PARTIALS; i++) {
      const partial = this.partials[i];
      if (partial.pair === pair && partial.counter === counter) found = partial;
      else if (partial.pair === pair && abs(i32(i8(counter - partial.counter))) >= STALE_PACKETS) this.drop(partial);
      if (spare.pair >= 0 && (partial.pair < 0 || i32(nowUs - partial.heardUs) > i32(nowUs - spare.heardUs)))
        spare = partial;
    }
    if (found) return found;
    if (spare.pair >= 0) this.drop(spare);
    spare.begin(pair, counter);
    return spare;
  }

  private drop(partial: Partial): void {
    partial.pair = -1;
    this.counters.add(Counter.MissingSegment);
  }

  private join(partial: Partial): i32 {
    let at = 0;
    for (let i = 0; i < partial.total; i++) {
      copyBytes(partial.bytes, partial.starts[i], this.whole, at, partial.lengths[i]);
      at += partial.lengths[i];
    }
    const length = packetLength(this.whole, RESERVED_BYTES, at - RESERVED_BYTES);
    partial.pair = -1;
    if (length > 0 && at === partial.length && length <= at - RESERVED_BYTES) return length;
    this.counters.add(DropCounter.BadPacket);
    return 0;
  }
}
