// L.2.1.9: how each member is reached. It is worked out from the tables when asked, and so is never stale.

import { MAX_RING_NODES } from "../settings";
import { Member, UNUSED } from "./members";
import { Roster } from "./roster";

function areNeighbours(one: Member, other: Member): bool {
  return one.id !== UNUSED && other.id !== UNUSED && one.hears(other.id) && other.hears(one.id);
}

/** The member itself if each hears the other; else the relay on a shortest path whose turn comes soonest; else null. */
export function nextHop(roster: Roster, target: Member): Member | null {
  const members = roster.members;
  const order = roster.order;
  const ownStep = order.indexOf(roster.id);
  // By index, as bits: the members within so many hops of the target.
  for (let near: u32 = 1 << target.index, before: u32 = 0; near !== before;) {
    for (let step = 1; step < order.length; step++) {
      const relay = members.withId(order.at(ownStep + step));
      if (relay && (near >> relay.index) & 1 && areNeighbours(members.own, relay)) return relay;
    }
    before = near;
    for (let a = 1; a < MAX_RING_NODES; a++) {
      for (let b = 1; b < MAX_RING_NODES && (before >> a) & 1; b++)
        if (areNeighbours(members.all[a], members.all[b])) near |= 1 << b;
    }
  }
  return null;
}
