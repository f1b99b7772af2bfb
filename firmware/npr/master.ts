import { BURST_LEAD_US } from "../../hal/packet-radio";
import { earlier, hasPassed } from "../../hal/time";
import { Slot } from "./allocation";
import { Counter } from "./counters";
import { DropCounter } from "./drop-counters";
import { BROADCAST_ID, COUNTER_MASK, DISCOVERY_ID, downlinkByte, MAX_CLIENTS, NO_ID, Protocol } from "./frame";
import { PacketSink } from "./host-port";
import { destinationOf } from "./ipv4";
import { Leases } from "./leases";
import { Link, PRESENCE_TICKS, Role } from "./link";
import { Scheduler } from "./scheduler";
import { Message } from "./signalling";

const WAKE_DELAY_US = 20000;
const LEAST_ADVANCE_US = -200;
/** 300 km takes 2001 us, and clock error adds to that. An NPR-70 stops at 2000. */
const GREATEST_ADVANCE_US = 2200;
const NO_ADVANCE = i32.MIN_VALUE;
/** The average keeps this many parts of a microsecond, or small corrections would round to nothing. */
const ADVANCE_SCALE = 16;

/** The master (NPR 5 to 8): it keeps the time, shares it out, leases addresses and routes between clients. */
export class Master implements Role {
  readonly scheduler: Scheduler;
  readonly leases: Leases;
  inStandby: bool = false;
  private readonly scaledAdvances: StaticArray<i32> = new StaticArray<i32>(MAX_CLIENTS);
  private frameStartUs: u32 = 0;
  private nextFrameUs: u32 = 0;
  private frameCounter: i32 = 0;

  constructor(
    private readonly link: Link,
    private readonly host: PacketSink,
  ) {
    this.scheduler = new Scheduler(link.clients);
    this.leases = new Leases(link.clients);
  }

  start(nowUs: u32): void {
    const link = this.link;
    const settings = link.settings;
    const master = link.master;
    settings.addresses.describe(link.network);
    master.callsign.read(settings.callsign.bytes, 0);
    master.firstIp = link.network.modemIp;
    master.isPresent = true;
    this.leases.poolStart = settings.addresses.poolStart.value;
    this.leases.poolSize = settings.addresses.poolSize.value;
    this.wake(nowUs);
  }

  deadlineUs(otherUs: u32): u32 {
    return this.inStandby ? otherUs : earlier(this.nextFrameUs - BURST_LEAD_US, otherUs);
  }

  poll(nowUs: u32): void {
    if (this.inStandby || !hasPassed(this.nextFrameUs - BURST_LEAD_US, nowUs)) return;
    const link = this.link;
    do {
      this.frameStartUs = this.nextFrameUs;
      this.nextFrameUs += link.modulation.frameUs;
      this.frameCounter = (this.frameCounter + 1) & COUNTER_MASK;
    } while (hasPassed(this.nextFrameUs - BURST_LEAD_US, nowUs));
    this.scheduler.beginFrame(this.frameCounter);
    link.burst.plan(this.frameStartUs, this.scheduler.allocate(link.modulation, link.backlog.need));
  }

  emitRaw(raw: StaticArray<u8>, room: i32, top: bool, nowUs: u32): i32 {
    return top ? this.scheduler.emit(raw) : this.link.backlog.emit(raw, room, BROADCAST_ID, nowUs);
  }

  /** An NPR-70 steps its counter straight after the allocation. */
  tdmaByte(top: bool): i32 {
    return downlinkByte(top, top ? this.frameCounter : this.frameCounter + 1);
  }

  handleTick(_nowUs: u32): void {
    const link = this.link;
    if (this.inStandby) return;
    link.backlog.outbox.who(link.master);
    for (let id = 0; id < MAX_CLIENTS; id++) {
      const client = link.clients[id];
      if (client.isPresent && ++client.silentTicks > PRESENCE_TICKS) link.dropClient(id);
      if (client.isPresent) link.backlog.outbox.who(client);
    }
    this.inStandby = link.master.silentTicks++ * link.modulation.tickSeconds >= link.modulation.standbySeconds;
    if (this.inStandby) link.backlog.outbox.clear();
  }

  handlePacket(bytes: StaticArray<u8>, at: i32, length: i32, nowUs: u32): void {
    const id = this.leases.holderOf(destinationOf(bytes, at));
    if (id === NO_ID) this.link.counters.add(DropCounter.NoRoute);
    else this.link.backlog.packets.offer(id, bytes, at, length, nowUs);
  }

  handleFrame(syncUs: u32, rssi: i32, nowUs: u32): void {
    const link = this.link;
    const frame = link.frame;
    const id = frame.clientId;
    link.master.silentTicks = 0;
    if (this.inStandby) {
      // Section 7: even a damaged frame will do.
      this.wake(nowUs);
      return;
    }
    const isKnown = id === DISCOVERY_ID || (u32(id) < u32(MAX_CLIENTS) && link.clients[id].isPresent);
    if (!isKnown || (frame.hasTdmaByte && frame.isDownlink)) {
      if (frame.rawBytes > 0) link.counters.add(Counter.BadHeader);
      return;
    }
    const advanceUs = this.measureAdvance(
      id === DISCOVERY_ID ? this.scheduler.discovery : this.scheduler.uplinks[id].slot,
      syncUs,
    );
    if (id !== DISCOVERY_ID) this.trackClient(id, advanceUs, rssi);
    if (frame.rawBytes === 0) return;
    if (frame.protocol === Protocol.Signalling) this.handleSignalling(advanceUs);
    else if (frame.protocol === Protocol.Ipv4 && id !== DISCOVERY_ID) this.route(id, link.reassemble(false), nowUs);
    else if (frame.protocol !== Protocol.Null) link.counters.add(Counter.BadHeader);
  }

  /** `advanceUs` is that of the frame, if it began a burst in its sender's slot. */
  handleSignalling(advanceUs: i32): void {
    const messages = this.link.messages;
    if (!this.link.openMessages()) return;
    while (messages.next()) {
      if (messages.type === Message.Request) this.handleRequest(advanceUs);
      else if (messages.type === Message.DisconnectRequest) this.handleDisconnect();
    }
  }

  private wake(nowUs: u32): void {
    this.inStandby = false;
    this.link.master.silentTicks = 0;
    this.frameStartUs = this.nextFrameUs = nowUs + WAKE_DELAY_US;
    this.frameCounter = COUNTER_MASK;
  }

  /** Which of the four frames it came in does not matter: an NPR-70 that has just started loses count of them. */
  private measureAdvance(slot: Slot, syncUs: u32): i32 {
    const frame = this.link.frame;
    const advanceUs = i32(syncUs - this.frameStartUs) - this.link.modulation.syncDelayUs - slot.offsetUs;
    const beganBurst = frame.hasTdmaByte && frame.isTop && slot.microslots > 0;
    return beganBurst && advanceUs > LEAST_ADVANCE_US && advanceUs < GREATEST_ADVANCE_US ? advanceUs : NO_ADVANCE;
  }

  private trackClient(id: i32, advanceUs: i32, rssi: i32): void {
    const frame = this.link.frame;
    const client = this.link.clients[id];
    client.measure(rssi, frame.badParts);
    this.scheduler.uplinks[id].wasHeard = true;
    if (frame.hasTdmaByte) this.scheduler.uplinks[id].handleNeed(frame.tdmaCount);
    if (advanceUs === NO_ADVANCE) return;
    this.scaledAdvances[id] += (ADVANCE_SCALE * advanceUs - this.scaledAdvances[id]) / 10;
    client.advanceUs = this.scaledAdvances[id] / ADVANCE_SCALE;
  }

  private handleRequest(advanceUs: i32): void {
    const link = this.link;
    const asker = link.messages.subject;
    const senderId = link.frame.clientId;
    let id = this.leases.idOf(asker.callsign);
    // Without a distance there is no safe slot to give. The client will ask again, in the discovery slot.
    if (senderId === DISCOVERY_ID ? advanceUs === NO_ADVANCE : senderId !== id) return;
    const roundTripUs = senderId === DISCOVERY_ID ? advanceUs : link.clients[id].advanceUs;
    if (id !== NO_ID && link.clients[id].ipCount !== asker.ipCount) link.dropClient(id);
    if (id === NO_ID || !link.clients[id].isPresent) id = this.leases.grant(asker.callsign, asker.ipCount);
    if (id === NO_ID) {
      link.backlog.outbox.nack(asker.callsign, this.leases.refusal, link.master.callsign);
      return;
    }
    if (senderId === DISCOVERY_ID || !link.clients[id].isPresent) this.admit(id, roundTripUs);
    link.clients[id].silentTicks = 0;
    link.backlog.outbox.ack(link.clients[id], link.master.callsign, link.network);
  }

  private admit(id: i32, advanceUs: i32): void {
    const client = this.link.clients[id];
    client.isPresent = true;
    client.advanceUs = advanceUs;
    client.rssi = client.errorRate = 0;
    this.scaledAdvances[id] = ADVANCE_SCALE * advanceUs;
    this.scheduler.uplinks[id].reset();
    this.link.reassemblers[id].reset();
  }

  /** The answer goes twice, since the client has no slot left in which to ask again. */
  private handleDisconnect(): void {
    const link = this.link;
    const leaver = link.messages.subject;
    if (leaver.id !== link.frame.clientId || leaver.id !== this.leases.idOf(leaver.callsign)) return;
    link.dropClient(leaver.id);
    link.backlog.outbox.disconnect(Message.DisconnectAck, leaver.id, leaver.callsign);
    link.backlog.outbox.endFrame();
    link.backlog.outbox.disconnect(Message.DisconnectAck, leaver.id, leaver.callsign);
  }

  private route(senderId: i32, length: i32, nowUs: u32): void {
    if (length === 0) return;
    const link = this.link;
    const packet = link.reassemblers[senderId].packet;
    const destination = destinationOf(packet, 0);
    if (this.leases.poolHolds(destination)) {
      if (this.leases.holderOf(destination) !== NO_ID) link.counters.add(Counter.PacketsRelayed);
      this.handlePacket(packet, 0, length, nowUs);
    } else if (link.network.carries(destination)) {
      this.host.handlePacket(packet, 0, length);
    } else {
      link.counters.add(DropCounter.NoRoute);
    }
  }
}
