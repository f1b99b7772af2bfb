import { UNKNOWN_SNR } from "../channel/heard";
import { Context } from "../context";
import { Counter } from "../counters";
import { Ladder } from "../rate/ladder";
import { MAX_RING_NODES } from "../settings";
import { DB } from "../units";
import { Dpdu } from "../wire/dpdu";
import { NO_RATE, rateIn, speedOf } from "../wire/eow";
import { addressInTable, Member, Members, NEVER_HEARD, TABLE_ID_AT, TABLE_VERSION_AT, UNUSED } from "./members";
import { isNewer, NOWHERE, Order } from "./order";
import { Tour } from "./tour";

/** A changed table goes all round the ring, so a speed stands until the SNR is this far from suiting it. */
const SPEED_MARGIN = 3 * DB;
/** With this many of its D_PDUs damaged, a node is advised a lower rate than the ring's, until there are half as many. */
const TOO_DAMAGED_PERCENT = 60;
/** Cycles that an order must have stood before it is improved, so that every table has caught up. */
const SETTLED_CYCLES = 2;

/** Who is in the ring and in what order, as this node knows it, and which of that it still has to pass on. */
export class Roster {
  readonly members: Members = new Members();
  readonly order: Order = new Order();
  /** This node's place in the order, while it has the token. */
  step: i32 = 0;
  orderSendsLeft: i32 = 0;
  /** Cycles since the order last changed. */
  stableCycles: i32 = 0;
  private turns: i32 = 0;
  private tablesChanged: bool = false;
  private readonly tour!: Tour;
  /** The order before repairs that no other node is yet known to have heard. Empty if there are none. */
  private readonly unrepaired: Order = new Order();

  constructor(
    private readonly context: Context,
    private readonly ladder: Ladder,
  ) {
    this.tour = new Tour(this.members);
  }

  get id(): i32 {
    return this.members.own.id;
  }

  get turnsPerCycle(): i32 {
    return max(1, this.order.occurrences(this.id));
  }

  get successor(): Member | null {
    const next = this.members.withId(this.order.at(this.step + 1));
    return next === this.members.own ? null : next;
  }

  get hearsAll(): bool {
    return this.members.own.entryCount >= this.order.nodeCount - 1;
  }

  startAlone(): void {
    this.start(this.context.address & 0xff);
    this.order.length = this.order.version = 0;
    this.order.insert(0, this.id);
  }

  /** L.3.3.4. A table with one entry is taken to mean the inviter, whatever ID it gives. */
  startJoining(invitation: Order, inviter: i32): void {
    let id = this.context.address & 0xff;
    while (invitation.has(id)) id = (id + 1) & 0xff;
    this.start(id);
    this.order.copy(invitation);
    this.members.own.add(invitation.length === 1 ? invitation.at(0) : inviter & 0xff, this.speedFor(inviter, 0));
  }

  /** An order that comes with the token settles a tie between versions. Returns whether it was taken. */
  handleOrder(other: Order, hasToken: bool): bool {
    const order = this.order;
    const isTie = other.version === order.version;
    if (!isNewer(other.version, order.version) && !(hasToken && isTie && !order.equals(other))) {
      if (hasToken && !isTie) this.orderSendsLeft = this.turnsPerCycle;
      return false;
    }
    this.adopt(other);
    this.confirmOrder();
    return true;
  }

  handleTable(dpdu: Dpdu): void {
    const id = dpdu.field(TABLE_ID_AT);
    const address = addressInTable(dpdu);
    let member = this.members.withId(id);
    if (id === this.id || address === this.context.address || !this.order.has(id)) return;
    if (member && member.address === address && !isNewer(dpdu.field(TABLE_VERSION_AT), member.version)) return;
    if (!member) member = this.members.add(id, address, this.context.heard.find(address) !== null);
    if (!member) return;
    member.parse(dpdu);
    this.spread(member);
  }

  /** Returns the new member, if there is one. It has no place until `admitJoiners`. */
  handleJoin(dpdu: Dpdu): Member | null {
    const members = this.members;
    const id = dpdu.field(TABLE_ID_AT);
    const known = members.withAddress(dpdu.source);
    if (addressInTable(dpdu) !== dpdu.source || this.order.has(id) || members.withId(id)) return null;
    // It has restarted, and comes back under another ID.
    if (known) known.id = UNUSED;
    const member =
      members.count < this.context.settings.ring.maxNodes.value ? members.add(id, dpdu.source, true) : null;
    if (!member) return null;
    member.parse(dpdu);
    const firstSpeed = member.entryCount === 1 ? member.speedFrom(member.idAt(0)) : speedOf(this.context.rate);
    if (member.entryCount === 1) member.entryCount = 0;
    if (!member.hears(this.id)) member.add(this.id, firstSpeed);
    return member;
  }

  admitJoiners(): void {
    this.refreshOwnTable();
    this.tour.survey(this.order);
    this.rebuild(this.members.own);
    this.confirmOrder();
    for (let i = 0; i < MAX_RING_NODES; i++) this.spread(this.members.all[i]);
  }

  /** The token has come from `predecessor`. Returns whether that completes a cycle. */
  beginTurn(predecessor: Member | null): bool {
    const step = predecessor ? this.order.stepOf(predecessor.id, this.id) : NOWHERE;
    this.step = step === NOWHERE ? this.order.indexOf(this.id) : step;
    const endsCycle = ++this.turns >= this.turnsPerCycle;
    this.refreshOwnTable();
    if (!endsCycle) return false;
    this.turns = 0;
    this.stableCycles = min(this.stableCycles + 1, i16.MAX_VALUE);
    for (let i = 1; i < MAX_RING_NODES; i++)
      this.members.all[i].unheardCycles = min(this.members.all[i].unheardCycles + 1, NEVER_HEARD);
    if (this.tablesChanged && this.stableCycles >= SETTLED_CYCLES) this.improve();
    return true;
  }

  /** L.4.12.7: the successor does not answer. One that has not been heard for a whole cycle is dropped; another may get a new place. */
  repair(): void {
    const own = this.members.own;
    const lost = this.successor;
    if (this.unrepaired.length === 0) this.unrepaired.copy(this.order);
    this.tour.survey(this.order);
    if (lost) {
      if (lost.unheardCycles > 1) this.tour.isolate(lost);
      this.tour.disconnect(own, lost);
      lost.remove(own.id);
      lost.unheardCycles = NEVER_HEARD;
    }
    this.refreshOwnTable();
    this.rebuild(own);
    this.context.count(Counter.RingRepairs);
  }

  /** Takes this node out. Its successor heads the new order. */
  leave(): void {
    const next = this.successor;
    if (!next || !this.order.has(this.id)) return;
    this.tour.survey(this.order);
    this.tour.isolate(this.members.own);
    this.rebuild(next);
    this.step = this.order.length - 1;
  }

  /** The successor has the token, and all that went with it. */
  handlePassTaken(): void {
    this.orderSendsLeft = max(0, this.orderSendsLeft - 1);
    for (let i = 0; i < MAX_RING_NODES; i++) {
      const member = this.members.all[i];
      if (member.isInPass) member.sendsLeft--;
      member.isInPass = false;
    }
    this.confirmOrder();
  }

  /** The ring is going on without this node's repairs, which must have been its own deafness. */
  forgetRepairs(): void {
    if (this.unrepaired.length === 0) return;
    this.order.copy(this.unrepaired);
    this.unrepaired.length = this.orderSendsLeft = 0;
  }

  private start(id: i32): void {
    this.members.reset(id, this.context.address);
    this.unrepaired.length = this.step = this.orderSendsLeft = this.stableCycles = this.turns = 0;
  }

  private refreshOwnTable(): void {
    const own = this.members.own;
    const oldest = this.context.settings.ring.tableAgeCycles.value;
    let hasChanged: bool = false;
    for (let entry = own.entryCount - 1; entry >= 0; entry--) {
      const member = this.members.withId(own.idAt(entry));
      if (!member || member.unheardCycles > oldest) hasChanged = own.remove(own.idAt(entry));
    }
    for (let i = 1; i < MAX_RING_NODES; i++) {
      const member = this.members.all[i];
      if (
        member.id !== UNUSED &&
        member.unheardCycles <= oldest &&
        own.add(member.id, this.speedFor(member.address, own.speedFrom(member.id)))
      )
        hasChanged = true;
    }
    if (!hasChanged) return;
    own.version = (own.version + 1) & 0xff;
    this.spread(own);
  }

  /** L.2.1.9: the best for bulk data from that node, by its SNR and its frame errors. */
  private speedFor(address: i32, present: i32): i32 {
    const ladder = this.ladder;
    const station = this.context.heard.find(address);
    const ringRate = this.context.rate;
    const before = rateIn(present);
    if (!station) return before === NO_RATE ? speedOf(ringRate) : present;
    const snr = i32(station.snr);
    let rate = snr === UNKNOWN_SNR ? ringRate : ladder.best(snr, null);
    if (
      snr !== UNKNOWN_SNR &&
      before >= ladder.best(snr - SPEED_MARGIN, null) &&
      before <= ladder.best(snr + SPEED_MARGIN, null)
    )
      rate = before;
    const limit = before !== NO_RATE && before < ringRate ? TOO_DAMAGED_PERCENT / 2 : TOO_DAMAGED_PERCENT;
    return speedOf(i32(station.damagedPercent) > limit ? min(rate, ladder.step(ringRate, -1)) : rate);
  }

  private improve(): void {
    const tour = this.tour;
    this.tablesChanged = false;
    if (this.order.length === this.order.nodeCount) return;
    tour.survey(this.order);
    tour.build(this.members.own, this.order, this.step);
    if (tour.order.length < this.order.length && tour.order.nodeCount === this.order.nodeCount) this.adoptTour();
  }

  private rebuild(first: Member): void {
    this.tour.build(first, this.order, this.step);
    this.adoptTour();
  }

  private adoptTour(): void {
    this.tour.order.version = (this.order.version + 1) & 0xff;
    this.adopt(this.tour.order);
    this.step = 0;
  }

  private adopt(order: Order): void {
    this.order.copy(order);
    this.orderSendsLeft = this.turnsPerCycle;
    this.stableCycles = 0;
    this.tablesChanged = true;
  }

  private confirmOrder(): void {
    this.unrepaired.length = 0;
    this.members.keepOnly(this.order);
  }

  private spread(member: Member): void {
    member.sendsLeft = this.turnsPerCycle;
    member.isInPass = false;
    this.tablesChanged = true;
  }
}
