import { Callsign } from "../../npr/callsign";
import { MAX_CLIENTS, SILENT_FRAMES } from "../choices";

/** A frame's allocations are remembered for longer than a report of need takes to come. */
export const REMEMBERED_FRAMES = 8;

export class Peer {
  id: i32 = 0;
  isPresent: bool = false;
  silentFrames: i32 = 0;
  readonly callsign: Callsign = new Callsign();
  firstIp: u32 = 0;
  ipCount: u32 = 0;
  packetCounter: i32 = 0;
  // Only the hub uses the rest.
  random: i32 = 0;
  capability: i32 = 0;
  isOwedAck: bool = false;
  /** The answer to a keep-alive, which can wait. */
  isOwedRenewal: bool = false;
  /** In units of 180 bytes, and the TDMA frame of the burst that said so. */
  need: i32 = 0;
  needFrame: i32 = 0;
  activeFramesLeft: i32 = 0;
  framesSinceSlot: i32 = 0;
  readonly slotsByFrame: StaticArray<i32> = new StaticArray<i32>(REMEMBERED_FRAMES);

  /** `index` is its place in the table, and in the queue. */
  constructor(readonly index: i32) {}

  holds(address: u32): bool {
    return address - this.firstIp < this.ipCount;
  }
}

/** The stations that this one knows. */
export class Peers {
  readonly clients: StaticArray<Peer> = new StaticArray<Peer>(MAX_CLIENTS);
  readonly hub: Peer = new Peer(MAX_CLIENTS);

  constructor() {
    for (let i = 0; i < MAX_CLIENTS; i++) this.clients[i] = new Peer(i);
  }

  get count(): i32 {
    let count = 0;
    for (let i = 0; i < MAX_CLIENTS; i++) count += i32(this.clients[i].isPresent);
    return count;
  }

  at(index: i32): Peer {
    return index === MAX_CLIENTS ? this.hub : this.clients[index];
  }

  withId(id: i32): Peer | null {
    for (let i = 0; i < MAX_CLIENTS; i++)
      if (this.clients[i].isPresent && this.clients[i].id === id) return this.clients[i];
    return null;
  }

  /** A client with any of these addresses. */
  holderOf(firstIp: u32, count: u32 = 1): Peer | null {
    for (let i = 0; i < MAX_CLIENTS; i++) {
      const client = this.clients[i];
      if (client.isPresent && (client.holds(firstIp) || client.firstIp - firstIp < count)) return client;
    }
    return null;
  }

  /** The entry that has been unused longest, so that a client that returns finds its own. */
  vacant(): Peer | null {
    let best: Peer | null = null;
    for (let i = 0; i < MAX_CLIENTS; i++) {
      const client = this.clients[i];
      if (!client.isPresent && (!best || client.silentFrames > best.silentFrames)) best = client;
    }
    return best;
  }

  clear(): void {
    for (let i = 0; i <= MAX_CLIENTS; i++) {
      const peer = this.at(i);
      peer.isPresent = peer.isOwedAck = peer.isOwedRenewal = false;
      peer.ipCount = 0;
      peer.silentFrames = 1 << 30;
      peer.callsign.clear();
    }
  }

  /** Once a TDMA frame. */
  age(): void {
    for (let i = 0; i < MAX_CLIENTS; i++) {
      const client = this.clients[i];
      client.silentFrames = min(client.silentFrames + 1, 1 << 30);
      if (client.silentFrames > SILENT_FRAMES) client.isPresent = false;
    }
  }
}
