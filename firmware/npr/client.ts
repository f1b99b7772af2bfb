import { BURST_LEAD_US } from "../../hal/packet-radio";
import { Random } from "../dsp/random";
import { findSlot, Slot, SlotSearch } from "./allocation";
import { Counter } from "./counters";
import { DropCounter } from "./drop-counters";
import { BROADCAST_ID, emitNull, NO_ID, Protocol, uplinkByte } from "./frame";
import { FrameClock } from "./frame-clock";
import { PacketSink } from "./host-port";
import { destinationOf } from "./ipv4";
import { Link, Role } from "./link";
import { Membership, Standing } from "./membership";

/** NPR 5.6: one allocation serves for one more burst if the next is lost. */
const BURSTS_PER_ALLOCATION = 2;
/** A master that leaves a client out this many times running has forgotten it, so waiting longer is of no use. */
const FORGOTTEN_AFTER = 3;
/** At least 2 whole ticks, after which the master must be in standby or out of reach. */
const SILENT_TICKS = 3;

/** A client (NPR 5.6, 8.2): it follows the master's time, and sends only in the slots that it is given. */
export class Client implements Role {
  readonly membership: Membership;
  readonly clock: FrameClock = new FrameClock();
  readonly slot: Slot = new Slot();
  private burstsLeft: i32 = 0;
  private timesLeftOut: i32 = 0;
  private silentTicks: i32 = 0;

  constructor(
    private readonly link: Link,
    private readonly host: PacketSink,
    private readonly random: Random,
  ) {
    this.membership = new Membership(link, random);
  }

  start(nowUs: u32): void {
    this.membership.start(nowUs);
    this.clock.reset(this.link.modulation);
    this.burstsLeft = this.timesLeftOut = this.silentTicks = 0;
  }

  deadlineUs(otherUs: u32): u32 {
    return this.clock.deadlineUs(this.membership.deadlineUs(otherUs));
  }

  poll(nowUs: u32): void {
    this.membership.poll(nowUs);
    if (!this.clock.poll(nowUs)) return;
    this.link.counters.add(Counter.AllocationsMissed);
    if (this.clock.isLocked) this.planBurst();
    else this.burstsLeft = 0;
  }

  handleTick(nowUs: u32): void {
    const link = this.link;
    const id = this.membership.self.id;
    this.membership.handleTick(nowUs);
    this.forgetSlotUnless(id);
    this.silentTicks = min(this.silentTicks + 1, SILENT_TICKS);
    if (this.silentTicks < SILENT_TICKS || !this.membership.wantsToAsk) return;
    // Section 7: with no slot to use, a request at any time wakes the master.
    const delayUs = BURST_LEAD_US + (link.modulation.tickUs >> 9) * this.random.nextByte();
    link.burst.plan(nowUs + delayUs, link.modulation.microslotUs);
  }

  emitRaw(raw: StaticArray<u8>, room: i32, top: bool, nowUs: u32): i32 {
    const membership = this.membership;
    const backlog = this.link.backlog;
    if (top && membership.wantsToAsk) membership.ask(nowUs);
    const rawBytes = backlog.emit(raw, room, membership.self.id, nowUs);
    // The master measures the timing advance by every burst.
    return rawBytes === 0 && top && membership.isConnected ? emitNull(raw, membership.self.id) : rawBytes;
  }

  tdmaByte(top: bool): i32 {
    return uplinkByte(top, this.link.backlog.need);
  }

  handlePacket(bytes: StaticArray<u8>, at: i32, length: i32, nowUs: u32): void {
    const link = this.link;
    const self = this.membership.self;
    const destination = destinationOf(bytes, at);
    const isLocal = self.holds(destination) || destination === link.network.modemIp;
    if (!this.membership.isConnected || isLocal || !link.network.carries(destination))
      link.counters.add(DropCounter.NoRoute);
    else link.backlog.packets.offer(self.id, bytes, at, length, nowUs);
  }

  handleFrame(syncUs: u32, rssi: i32, nowUs: u32): void {
    const link = this.link;
    const frame = link.frame;
    const membership = this.membership;
    const id = membership.self.id;
    if (frame.hasTdmaByte && !frame.isDownlink) return;
    if (frame.hasTdmaByte) this.noteMaster(rssi, nowUs);
    const isBroadcast = frame.rawBytes > 0 && frame.clientId === BROADCAST_ID;
    if (isBroadcast && frame.protocol === Protocol.Allocation && link.isBelievable()) {
      this.handleAllocation(syncUs, nowUs);
    } else if (frame.hasTdmaByte && frame.isTop && this.clock.isExpected(syncUs)) {
      link.counters.add(Counter.AllocationsMissed);
      this.clock.handleTop(syncUs, frame.tdmaCount);
      this.planBurst();
    } else if (frame.rawBytes > 0) {
      this.handleContent(nowUs);
    }
    this.forgetSlotUnless(id);
  }

  private handleContent(nowUs: u32): void {
    const link = this.link;
    const frame = link.frame;
    const isForMe = this.membership.isConnected && frame.clientId === this.membership.self.id;
    if (!isForMe && frame.clientId !== BROADCAST_ID && frame.clientId !== NO_ID) return;
    if (frame.protocol === Protocol.Signalling && frame.clientId !== NO_ID) {
      this.membership.handleSignalling(nowUs);
    } else if (frame.protocol === Protocol.Ipv4 && isForMe) {
      const length = link.reassemble(true);
      if (length > 0) this.host.handlePacket(link.reassemblers[frame.clientId].packet, 0, length);
    } else {
      link.counters.add(Counter.BadHeader);
    }
  }

  private noteMaster(rssi: i32, nowUs: u32): void {
    const membership = this.membership;
    if (this.silentTicks === SILENT_TICKS && membership.standing === Standing.Searching) {
      this.link.burst.cancel();
      membership.askSoon(nowUs);
    }
    this.silentTicks = 0;
    membership.self.measure(rssi, this.link.frame.badParts);
  }

  /** Only the master's first frame is ever an allocation, so it gives the time even if its TDMA byte is damaged. */
  private handleAllocation(syncUs: u32, nowUs: u32): void {
    const link = this.link;
    const frame = link.frame;
    if (frame.hasTdmaByte && !frame.isTop) {
      link.counters.add(Counter.BadAllocation);
      return;
    }
    const search = findSlot(frame.raw, frame.rawBytes, this.membership.self.id, link.modulation, this.slot);
    if (search === SlotSearch.Impossible) link.counters.add(Counter.BadAllocation);
    this.burstsLeft = search === SlotSearch.Found ? BURSTS_PER_ALLOCATION : 0;
    this.timesLeftOut = search === SlotSearch.Absent ? this.timesLeftOut + 1 : 0;
    if (this.timesLeftOut >= FORGOTTEN_AFTER) this.membership.leave(nowUs);
    this.clock.handleTop(syncUs, frame.hasTdmaByte ? frame.tdmaCount : -1);
    this.planBurst();
  }

  private planBurst(): void {
    const clock = this.clock;
    const slot = this.slot;
    this.link.burst.cancel();
    if (this.burstsLeft === 0 || !slot.comesIn(clock.counter) || (slot.periodCode > 0 && !clock.counterIsSure)) return;
    this.burstsLeft--;
    this.link.burst.plan(clock.startUs + slot.offsetUs, slot.lengthUs(this.link.modulation));
  }

  /** A slot belongs to an ID. */
  private forgetSlotUnless(id: i32): void {
    if (this.membership.self.id === id) return;
    this.burstsLeft = this.timesLeftOut = 0;
    this.link.burst.cancel();
  }
}
