import { Callsign } from "./callsign";
import { MAX_CLIENTS, NO_ID } from "./frame";
import { Peer } from "./peer";
import { Refusal } from "./signalling";

/** The master's IDs and address ranges. An entry outlives its client, who gets it back unless it has been reused. */
export class Leases {
  /** Why `grant` last said no. */
  refusal: Refusal = Refusal.None;
  poolStart: u32 = 0;
  poolSize: u32 = 0;

  constructor(private readonly clients: StaticArray<Peer>) {}

  idOf(callsign: Callsign): i32 {
    for (let id = 0; id < MAX_CLIENTS; id++) {
      if (this.clients[id].ipCount > 0 && this.clients[id].callsign.equals(callsign)) return id;
    }
    return NO_ID;
  }

  holderOf(address: u32): i32 {
    for (let id = 0; id < MAX_CLIENTS; id++)
      if (this.clients[id].isPresent && this.clients[id].holds(address)) return id;
    return NO_ID;
  }

  poolHolds(address: u32): bool {
    return address - this.poolStart < this.poolSize;
  }

  /** For a callsign that is not present. Returns the ID of its entry, which the caller makes present, or NO_ID. */
  grant(callsign: Callsign, ipCount: u32): i32 {
    const oldId = this.idOf(callsign);
    if (oldId !== NO_ID) {
      const old = this.clients[oldId];
      if (old.ipCount === ipCount && !this.overlapWith(old.firstIp - this.poolStart, ipCount)) return oldId;
      old.ipCount = 0;
    }
    let id = 0;
    while (id < MAX_CLIENTS && this.clients[id].isPresent) id++;
    const offset = this.lowestFreeOffset(ipCount);
    this.refusal = id === MAX_CLIENTS ? Refusal.TooManyClients : offset < 0 ? Refusal.NoAddresses : Refusal.None;
    if (this.refusal !== Refusal.None) return NO_ID;
    this.clients[id].callsign.read(callsign.bytes, 0);
    this.clients[id].firstIp = this.poolStart + offset;
    this.clients[id].ipCount = ipCount;
    return id;
  }

  /** From the start of the pool; -1 if the addresses fit nowhere. */
  private lowestFreeOffset(ipCount: u32): i32 {
    if (ipCount === 0 || ipCount > this.poolSize) return -1;
    let offset: u32 = 0;
    for (let other = this.overlapWith(offset, ipCount); other; other = this.overlapWith(offset, ipCount)) {
      offset = other.firstIp - this.poolStart + other.ipCount;
    }
    return offset + ipCount <= this.poolSize ? offset : -1;
  }

  private overlapWith(offset: u32, ipCount: u32): Peer | null {
    for (let id = 0; id < MAX_CLIENTS; id++) {
      const other = this.clients[id];
      const otherOffset = other.firstIp - this.poolStart;
      if (other.isPresent && otherOffset < offset + ipCount && offset < otherOffset + other.ipCount) return other;
    }
    return null;
  }
}
