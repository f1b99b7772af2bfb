import { MAX_RING_NODES } from "../settings";
import { Dpdu, TOL_COUNT_AT, TOL_IDS_AT } from "../wire/dpdu";

/** A chain of the most nodes, walked there and back, fits. */
const MAX_STEPS = 2 * MAX_RING_NODES;
export const NOWHERE = -1;
const VERSION_AT = 2;

/** L.4.5, for TOLs and tables alike. */
export function isNewer(version: i32, than: i32): bool {
  return version !== than && ((version - than) & 0xff) < 127;
}

/** The transmit order list (L.2.1.4): a closed walk, by node ID. */
export class Order {
  length: i32 = 0;
  version: i32 = 0;
  private readonly ids: StaticArray<u8> = new StaticArray<u8>(MAX_STEPS);

  get nodeCount(): i32 {
    let count = 0;
    for (let step = 0; step < this.length; step++) count += i32(this.indexOf(this.at(step)) === step);
    return count;
  }

  get lowestId(): i32 {
    return this.idAfter(0xff);
  }

  /** Steps count on round the ring, and back by up to one lap. */
  at(step: i32): i32 {
    return this.ids[(step + this.length) % this.length];
  }

  has(id: i32): bool {
    return this.indexOf(id) !== NOWHERE;
  }

  indexOf(id: i32): i32 {
    for (let step = 0; step < this.length; step++) if (i32(this.ids[step]) === id) return step;
    return NOWHERE;
  }

  occurrences(id: i32): i32 {
    let count = 0;
    for (let step = 0; step < this.length; step++) count += i32(i32(this.ids[step]) === id);
    return count;
  }

  /** Where `id` follows `predecessor`. No pair comes twice. */
  stepOf(predecessor: i32, id: i32): i32 {
    for (let step = 0; step < this.length; step++)
      if (this.at(step) === id && this.at(step - 1) === predecessor) return step;
    return NOWHERE;
  }

  /** The next by number, starting again after the highest. */
  idAfter(id: i32): i32 {
    let distance = 0xff;
    for (let step = 0; step < this.length; step++) distance = min(distance, (this.at(step) - id - 1) & 0xff);
    return (id + 1 + distance) & 0xff;
  }

  /** There must be room. */
  insert(step: i32, id: i32): void {
    for (let at = this.length++; at > step; at--) this.ids[at] = this.ids[at - 1];
    this.ids[step] = u8(id);
  }

  remove(step: i32, count: i32): void {
    this.length -= count;
    for (let at = step; at < this.length; at++) this.ids[at] = this.ids[at + count];
  }

  copy(other: Order): void {
    this.length = other.length;
    this.version = other.version;
    for (let step = 0; step < this.length; step++) this.ids[step] = other.ids[step];
  }

  equals(other: Order): bool {
    for (let step = 0; step < this.length; step++) if (this.ids[step] !== other.ids[step]) return false;
    return this.length === other.length;
  }

  /** From a TOL or an INVITE. Returns false if that is empty or too big for this node. */
  parse(dpdu: Dpdu): bool {
    const length = dpdu.field(TOL_COUNT_AT);
    if (length === 0 || length > MAX_STEPS) return false;
    this.length = length;
    this.version = dpdu.field(VERSION_AT);
    for (let step = 0; step < length; step++) this.ids[step] = u8(dpdu.field(TOL_IDS_AT + step));
    return this.nodeCount <= MAX_RING_NODES;
  }

  emit(dpdu: Dpdu): void {
    dpdu.setField(TOL_COUNT_AT, this.length);
    dpdu.setField(VERSION_AT, this.version);
    for (let step = 0; step < this.length; step++) dpdu.setField(TOL_IDS_AT + step, this.ids[step]);
  }
}
