import { copyBytes } from "../../hal/copy-bytes";
import { Counters } from "../console/counters";
import { Verdict } from "../fec/xor-parts";
import { Counter } from "./counters";
import { DropCounter } from "./drop-counters";
import { HeardFrame } from "./frame";
import { MTU, packetLength } from "./ipv4";
import {
  CHECK_BYTES,
  checkSeed,
  LAST,
  LAST_INDEX,
  PACKET_CHECK,
  PACKET_SHIFT,
  PAYLOAD_AT,
  SEGMENTER_AT,
} from "./segment";

/** After a good check, this many undamaged packets must lack one before the sender is believed to send none. */
const CHECK_MEMORY = 2;

enum State {
  Idle,
  Gathering,
  /** The packet has been counted as lost; its other segments need not be. */
  Skipping,
}

/** Joins the segments from one sender. A packet with any segment missing is dropped whole. */
export class Reassembler {
  readonly packet: StaticArray<u8> = new StaticArray<u8>(MTU + CHECK_BYTES);
  private state: State = State.Idle;
  private packetCounter: i32 = 0;
  private nextIndex: i32 = 0;
  private length: i32 = 0;
  private filled: i32 = 0;
  private check: i32 = 0;
  private worst: Verdict = Verdict.Clean;
  private checkExpected: i32 = 0;

  constructor(private readonly counters: Counters) {}

  /** For a new sender. */
  reset(): void {
    this.state = State.Idle;
    this.checkExpected = 0;
  }

  /** Returns the length of the packet that this frame completes, or 0. */
  handleFrame(frame: HeardFrame, downlink: bool): i32 {
    const segmenter = i32(frame.raw[SEGMENTER_AT]);
    const index = segmenter & LAST_INDEX;
    const samePacket = segmenter >> PACKET_SHIFT === this.packetCounter;
    this.packetCounter = segmenter >> PACKET_SHIFT;
    if (index === 0) this.begin(frame, downlink);
    else if (this.state === State.Skipping && samePacket) return 0;
    else if (this.state !== State.Gathering || !samePacket || index !== this.nextIndex)
      this.drop(Counter.MissingSegment);
    if (this.state !== State.Gathering) return 0;
    const count = min(frame.rawBytes - PAYLOAD_AT, this.length + CHECK_BYTES - this.filled);
    copyBytes(frame.raw, PAYLOAD_AT, this.packet, this.filled, count);
    this.check = PACKET_CHECK.between(this.check, this.packet, this.filled, this.filled + count);
    this.filled += count;
    this.nextIndex = index + 1;
    this.worst = max(this.worst, frame.verdict);
    return segmenter & LAST ? this.finish() : 0;
  }

  private begin(frame: HeardFrame, downlink: bool): void {
    if (this.state === State.Gathering) this.counters.add(Counter.MissingSegment);
    this.state = State.Gathering;
    this.length = packetLength(frame.raw, PAYLOAD_AT, frame.rawBytes - PAYLOAD_AT);
    this.filled = 0;
    this.check = checkSeed(frame.clientId, downlink);
    this.worst = Verdict.Clean;
    if (this.length === 0) this.drop(DropCounter.BadPacket);
  }

  private finish(): i32 {
    this.state = State.Idle;
    if (this.filled < this.length) return this.drop(DropCounter.BadPacket);
    if (this.filled === this.length + CHECK_BYTES && this.check === 0) {
      this.checkExpected = CHECK_MEMORY;
    } else if (this.checkExpected > 0) {
      if (this.worst === Verdict.Clean) this.checkExpected--;
      return this.drop(Counter.BadPacketCheck);
    } else if (this.worst === Verdict.Doubtful) {
      return this.drop(Counter.Doubtful);
    }
    return this.length;
  }

  private drop(counter: i32): i32 {
    this.counters.add(counter);
    this.state = State.Skipping;
    return 0;
  }
}
