import { Counters } from "../console/counters";
import { Counter } from "./counters";
import { DropCounter } from "./drop-counters";
import { MAX_CLIENTS } from "./frame";
import { PacketQueue } from "./packet-queue";
import { BLOCKS_PER_MICROSLOT, blocksFor } from "./segment";
import { Segmenter } from "./segmenter";
import { Outbox } from "./signalling";

const MAX_QUEUED_PACKETS = 40;

/** All that a station has to send: signalling first, then packets. */
export class Backlog {
  readonly outbox: Outbox;
  readonly packets: PacketQueue;
  /** IPv4 bytes that have left, modulo 2^32. */
  sentBytes: u32 = 0;
  private readonly segmenter: Segmenter = new Segmenter();
  private downlink: bool = false;
  private withCheck: bool = false;
  private lifetimeUs: u32 = 0;

  constructor(private readonly counters: Counters) {
    this.outbox = new Outbox(counters);
    this.packets = new PacketQueue(counters, MAX_CLIENTS, MAX_QUEUED_PACKETS);
  }

  /** In microslots, rounded down (NPR 4.5). */
  get need(): i32 {
    const blocks = this.packets.blockCount + blocksFor(this.segmenter.bytesLeft) + blocksFor(this.outbox.byteCount);
    return blocks / BLOCKS_PER_MICROSLOT;
  }

  configure(downlink: bool, withCheck: bool, lifetimeUs: u32): void {
    this.downlink = downlink;
    this.withCheck = withCheck;
    this.lifetimeUs = lifetimeUs;
  }

  expire(nowUs: u32): void {
    this.packets.expire(nowUs, this.lifetimeUs);
  }

  dropPacketsFor(clientId: i32): void {
    const packet = this.segmenter.packet;
    this.packets.dropAllFor(clientId);
    if (packet && packet.clientId === clientId) this.endPacket(DropCounter.NoRoute);
  }

  /** Fills `raw` with the next frame, of at most `room` bytes. Returns its length, or 0 if there is none. */
  emit(raw: StaticArray<u8>, room: i32, signallingId: i32, nowUs: u32): i32 {
    const signallingBytes = this.outbox.emit(raw, room, signallingId);
    if (signallingBytes > 0) return signallingBytes;
    const segmenter = this.segmenter;
    if (!segmenter.packet) {
      const packet = this.packets.take(nowUs, this.lifetimeUs);
      if (!packet) return 0;
      this.sentBytes += packet.length;
      segmenter.begin(packet, this.downlink, this.withCheck);
    }
    const rawBytes = segmenter.emit(raw, room);
    if (segmenter.bytesLeft === 0) this.endPacket(Counter.PacketsSent);
    return rawBytes;
  }

  private endPacket(counter: i32): void {
    const packet = this.segmenter.packet;
    if (packet) this.packets.giveBack(packet);
    this.segmenter.end();
    this.counters.add(counter);
  }
}
