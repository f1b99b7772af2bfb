import { copyBytes } from "../../hal/copy-bytes";
import { Counters } from "../console/counters";
import { DropCounter } from "./drop-counters";
import { FairShare } from "./fair-share";
import { flowOf, MTU } from "./ipv4";
import { blocksFor } from "./segment";
import { Packet } from "./segmenter";

const FLOWS_PER_CLIENT = 8;
const SHORT_PACKET_BYTES = 128;

/**
 * Packets waiting for the air. Clients take turns, and so do the conversations of each, so a ping or a keystroke
 * never waits behind a download. When it is full, the longest conversation loses its oldest packet.
 */
export class PacketQueue {
  packetCount: i32 = 0;
  blockCount: i32 = 0;
  byteCount: i32 = 0;
  private readonly clients: FairShare;
  private readonly flows: StaticArray<FairShare>;
  private readonly heads: StaticArray<Packet | null>;
  private readonly tails: StaticArray<Packet | null>;
  private unused: Packet | null = null;

  constructor(
    private readonly counters: Counters,
    clientCount: i32,
    private readonly maxPackets: i32,
  ) {
    this.clients = new FairShare(clientCount, MTU);
    this.flows = new StaticArray<FairShare>(clientCount);
    this.heads = new StaticArray<Packet | null>(clientCount * FLOWS_PER_CLIENT);
    this.tails = new StaticArray<Packet | null>(clientCount * FLOWS_PER_CLIENT);
    for (let i = 0; i < clientCount; i++) this.flows[i] = new FairShare(FLOWS_PER_CLIENT, MTU);
    // One more is out on loan, being sent.
    for (let i = 0; i <= maxPackets; i++) this.giveBack(new Packet());
  }

  offer(clientId: i32, bytes: StaticArray<u8>, at: i32, length: i32, nowUs: u32): void {
    if (this.packetCount === this.maxPackets) {
      const busiest = this.clients.longest();
      this.drop(busiest, this.flows[busiest].longest(), DropCounter.QueueFull);
    }
    const packet = this.unused as Packet;
    this.unused = packet.next;
    copyBytes(bytes, at, packet.bytes, 0, length);
    packet.length = length;
    packet.clientId = clientId;
    packet.queuedUs = nowUs;
    packet.next = null;
    this.append(packet, flowOf(bytes, at, length, FLOWS_PER_CLIENT));
  }

  /** Lends the packet whose turn it is, until `giveBack`. */
  take(nowUs: u32, lifetimeUs: u32): Packet | null {
    for (let clientId = this.nextClient(); clientId >= 0; clientId = this.nextClient()) {
      const flow = this.flows[clientId].next();
      if (this.dropOlder(clientId, flow, nowUs, lifetimeUs)) continue;
      const length = this.nextLength(clientId);
      this.clients.charge(clientId, length);
      this.flows[clientId].charge(flow, length);
      return this.remove(clientId, flow);
    }
    return null;
  }

  giveBack(packet: Packet): void {
    packet.next = this.unused;
    this.unused = packet;
  }

  expire(nowUs: u32, lifetimeUs: u32): void {
    for (let i = 0; i < this.heads.length && this.packetCount > 0; i++)
      while (this.dropOlder(i / FLOWS_PER_CLIENT, i % FLOWS_PER_CLIENT, nowUs, lifetimeUs));
  }

  dropAllFor(clientId: i32): void {
    for (let flow = 0; flow < FLOWS_PER_CLIENT; flow++)
      while (this.heads[clientId * FLOWS_PER_CLIENT + flow]) this.drop(clientId, flow, DropCounter.NoRoute);
  }

  /** A short packet need not wait for a long one to each of the other clients. It is still charged for. */
  private nextClient(): i32 {
    const inTurn = this.clients.next();
    for (let id = 0; inTurn >= 0 && id < this.flows.length; id++) {
      if (this.clients.mayGoBefore(id, inTurn) && this.nextLength(id) <= SHORT_PACKET_BYTES) return id;
    }
    return inTurn;
  }

  private nextLength(clientId: i32): i32 {
    return (this.heads[clientId * FLOWS_PER_CLIENT + this.flows[clientId].next()] as Packet).length;
  }

  private append(packet: Packet, flow: i32): void {
    const index = packet.clientId * FLOWS_PER_CLIENT + flow;
    if (this.heads[index]) (this.tails[index] as Packet).next = packet;
    else this.heads[index] = packet;
    this.tails[index] = packet;
    this.clients.add(packet.clientId);
    this.flows[packet.clientId].add(flow);
    this.packetCount++;
    this.byteCount += packet.length;
    this.blockCount += blocksFor(packet.length);
  }

  private remove(clientId: i32, flow: i32): Packet {
    const packet = this.heads[clientId * FLOWS_PER_CLIENT + flow] as Packet;
    this.heads[clientId * FLOWS_PER_CLIENT + flow] = packet.next;
    this.clients.remove(clientId);
    this.flows[clientId].remove(flow);
    this.packetCount--;
    this.byteCount -= packet.length;
    this.blockCount -= blocksFor(packet.length);
    return packet;
  }

  private dropOlder(clientId: i32, flow: i32, nowUs: u32, lifetimeUs: u32): bool {
    const packet = this.heads[clientId * FLOWS_PER_CLIENT + flow];
    if (!packet || nowUs - packet.queuedUs <= lifetimeUs) return false;
    this.drop(clientId, flow, DropCounter.QueueExpired);
    return true;
  }

  private drop(clientId: i32, flow: i32, counter: DropCounter): void {
    this.giveBack(this.remove(clientId, flow));
    this.counters.add(counter);
  }
}
