// L.4.7: a short closed walk through every node that can be reached.

import { MAX_RING_NODES } from "../settings";
import { Member, Members, UNUSED } from "./members";
import { NOWHERE, Order } from "./order";

export class Tour {
  /** While it is being built, this holds members' indexes in place of IDs. */
  readonly order: Order = new Order();
  /** By index, as bits. */
  private readonly neighbours: StaticArray<u32> = new StaticArray<u32>(MAX_RING_NODES);
  private readonly waiting: Order = new Order();

  constructor(private readonly members: Members) {}

  /** Two nodes are neighbours if each hears the other. Tables lag, so the steps of the working order count too. */
  survey(working: Order): void {
    const all = this.members.all;
    for (let a = 0; a < MAX_RING_NODES; a++) this.neighbours[a] = 0;
    for (let a = 0; a < MAX_RING_NODES; a++) {
      for (let b = 0; b < a && all[a].id !== UNUSED; b++) {
        if (all[b].id !== UNUSED && all[a].hears(all[b].id) && all[b].hears(all[a].id)) this.connect(all[a], all[b]);
      }
    }
    for (let step = 0; step < working.length; step++) {
      this.connect(this.members.withId(working.at(step)), this.members.withId(working.at(step + 1)));
    }
  }

  connect(one: Member | null, other: Member | null): void {
    if (!one || !other || one === other) return;
    this.neighbours[one.index] |= 1 << other.index;
    this.neighbours[other.index] |= 1 << one.index;
  }

  disconnect(one: Member, other: Member): void {
    this.neighbours[one.index] &= ~(1 << other.index);
    this.neighbours[other.index] &= ~(1 << one.index);
  }

  isolate(member: Member): void {
    for (let i = 0; i < MAX_RING_NODES; i++) this.disconnect(member, this.members.all[i]);
  }

  /** It starts at `first`, and keeps the working order from `step` on where it can. Nodes new to that come last. */
  build(first: Member, working: Order, step: i32): void {
    const order = this.order;
    const waiting = this.waiting;
    order.length = waiting.length = 0;
    order.insert(0, first.index);
    for (let i = 0; i < working.length; i++) this.enqueue(this.members.withId(working.at(step + i)));
    for (let i = 0; i < MAX_RING_NODES; i++) this.enqueue(this.members.all[i]);
    while (this.placeBetween() || this.placeOnSpur());
    for (let from = 0; from < order.length; from++) this.cutCorner(from);
    for (let at = 0; at < order.length; at++) {
      const id = this.members.all[order.at(at)].id;
      order.remove(at, 1);
      order.insert(at, id);
    }
  }

  private enqueue(member: Member | null): void {
    const waiting = this.waiting;
    if (member && member.id !== UNUSED && !waiting.has(member.index) && !this.order.has(member.index))
      waiting.insert(waiting.length, member.index);
  }

  private areNeighbours(one: i32, other: i32): bool {
    return ((this.neighbours[one] >> other) & 1) !== 0;
  }

  private placeBetween(): bool {
    const order = this.order;
    for (let i = 0; i < this.waiting.length; i++) {
      const node = this.waiting.at(i);
      for (let step = order.length; step > 0; step--) {
        if (this.areNeighbours(node, order.at(step - 1)) && this.areNeighbours(node, order.at(step)))
          return this.place(i, step);
      }
    }
    return false;
  }

  /** There and back. */
  private placeOnSpur(): bool {
    const order = this.order;
    for (let i = 0; i < this.waiting.length; i++) {
      for (let step = 0; step < order.length; step++) {
        if (!this.areNeighbours(this.waiting.at(i), order.at(step))) continue;
        order.insert(step + 1, order.at(step));
        return this.place(i, step + 1);
      }
    }
    return false;
  }

  private place(waitingAt: i32, step: i32): bool {
    this.order.insert(step, this.waiting.at(waitingAt));
    this.waiting.remove(waitingAt, 1);
    return true;
  }

  /** Leaves out the longest run after `from` whose nodes all have other turns, if its two ends are neighbours. */
  private cutCorner(from: i32): void {
    const order = this.order;
    let best = 0;
    for (let last = from + 1; last < order.length && this.occursOutside(order.at(last), from + 1, last); last++) {
      const next = order.at(last + 1);
      if (this.areNeighbours(order.at(from), next) && order.stepOf(order.at(from), next) === NOWHERE)
        best = last - from;
    }
    order.remove(from + 1, best);
  }

  private occursOutside(node: i32, first: i32, last: i32): bool {
    for (let step = 0; step < this.order.length; step++)
      if ((step < first || step > last) && this.order.at(step) === node) return true;
    return false;
  }
}
