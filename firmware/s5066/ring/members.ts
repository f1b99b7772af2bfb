// The ring's nodes, each with its receive table (L.2.1.9).

import { MAX_RING_NODES } from "../settings";
import { ADDRESS_MASK, Dpdu, TABLE_COUNT_AT, TABLE_ENTRIES_AT } from "../wire/dpdu";
import { Order } from "./order";

export const UNUSED = -1;
export const NEVER_HEARD = 255;
const ADDRESS_AT = 1;
export const TABLE_ID_AT = 5;
export const TABLE_VERSION_AT = 6;

export function addressInTable(dpdu: Dpdu): i32 {
  return ((dpdu.pair(ADDRESS_AT) << 16) | dpdu.pair(ADDRESS_AT + 2)) & ADDRESS_MASK;
}

export class Member {
  id: i32 = UNUSED;
  address: i32 = 0;
  version: i32 = 0;
  /** The nodes that it hears. */
  entryCount: i32 = 0;
  /** This node passes each version of a table on once from each of its places in the order. */
  sendsLeft: i32 = 0;
  isInPass: bool = false;
  /** By this node. */
  unheardCycles: i32 = 0;
  /** An ID, then a speed. */
  private readonly entries: StaticArray<u16> = new StaticArray<u16>(MAX_RING_NODES);

  constructor(public readonly index: i32) {}

  get fields(): i32 {
    return TABLE_ENTRIES_AT + 2 * this.entryCount;
  }

  idAt(entry: i32): i32 {
    return this.entries[entry] >> 8;
  }

  hears(id: i32): bool {
    return this.find(id) < this.entryCount;
  }

  /** What it advises for sending to it from that node, as a table has it; 0 if it does not hear that one. */
  speedFrom(id: i32): i32 {
    return this.hears(id) ? this.entries[this.find(id)] & 0xff : 0;
  }

  /** Returns whether that changes the table. */
  add(id: i32, speed: i32): bool {
    const at = this.find(id);
    if (at === MAX_RING_NODES || (at < this.entryCount && i32(this.entries[at] & 0xff) === speed)) return false;
    this.entries[at] = u16((id << 8) | speed);
    this.entryCount = max(this.entryCount, at + 1);
    return true;
  }

  remove(id: i32): bool {
    const at = this.find(id);
    if (at === this.entryCount) return false;
    this.entries[at] = this.entries[--this.entryCount];
    return true;
  }

  parse(dpdu: Dpdu): void {
    this.address = addressInTable(dpdu);
    this.version = dpdu.field(TABLE_VERSION_AT);
    this.entryCount = 0;
    for (let entry = 0; entry < dpdu.field(TABLE_COUNT_AT); entry++) {
      this.add(dpdu.field(TABLE_ENTRIES_AT + 2 * entry), dpdu.field(TABLE_ENTRIES_AT + 2 * entry + 1));
    }
  }

  emit(dpdu: Dpdu): void {
    dpdu.setPair(ADDRESS_AT, this.address >> 16);
    dpdu.setPair(ADDRESS_AT + 2, this.address);
    dpdu.setField(TABLE_ID_AT, this.id);
    dpdu.setField(TABLE_VERSION_AT, this.version);
    dpdu.setField(TABLE_COUNT_AT, this.entryCount);
    for (let entry = 0; entry < this.entryCount; entry++)
      dpdu.setPair(TABLE_ENTRIES_AT + 2 * entry, this.entries[entry]);
  }

  private find(id: i32): i32 {
    let at = 0;
    while (at < this.entryCount && this.idAt(at) !== id) at++;
    return at;
  }
}

/** Only nodes whose table has come are here. The first is this one. */
export class Members {
  readonly all: StaticArray<Member> = new StaticArray<Member>(MAX_RING_NODES);

  constructor() {
    for (let i = 0; i < MAX_RING_NODES; i++) this.all[i] = new Member(i);
  }

  get own(): Member {
    return this.all[0];
  }

  get count(): i32 {
    let count = 0;
    for (let i = 0; i < MAX_RING_NODES; i++) count += i32(this.all[i].id !== UNUSED);
    return count;
  }

  reset(id: i32, address: i32): void {
    for (let i = 0; i < MAX_RING_NODES; i++) this.all[i].id = UNUSED;
    this.add(id, address, true);
  }

  /** Null if there is no room. */
  add(id: i32, address: i32, isHeard: bool): Member | null {
    const member = this.withId(UNUSED);
    if (!member) return null;
    member.id = id;
    member.address = address;
    member.version = member.entryCount = member.sendsLeft = 0;
    member.isInPass = false;
    member.unheardCycles = isHeard ? 0 : NEVER_HEARD;
    return member;
  }

  withId(id: i32): Member | null {
    for (let i = 0; i < MAX_RING_NODES; i++) if (this.all[i].id === id) return this.all[i];
    return null;
  }

  withAddress(address: i32): Member | null {
    for (let i = 0; i < MAX_RING_NODES; i++)
      if (this.all[i].id !== UNUSED && this.all[i].address === address) return this.all[i];
    return null;
  }

  /** The first step from `from` on that is the first for a node with no table; else the order's length. */
  nextMissing(order: Order, from: i32): i32 {
    let step = from;
    while (step < order.length && (this.withId(order.at(step)) !== null || order.indexOf(order.at(step)) < step))
      step++;
    return step;
  }

  keepOnly(order: Order): void {
    for (let i = 1; i < MAX_RING_NODES; i++) if (!order.has(this.all[i].id)) this.all[i].id = UNUSED;
  }
}
