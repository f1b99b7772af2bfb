import { earlier, hasPassed } from "../../hal/time";
import { Random } from "../dsp/random";
import { Counter } from "./counters";
import { BROADCAST_ID, DISCOVERY_ID, MAX_CLIENTS } from "./frame";
import { Link, PRESENCE_TICKS } from "./link";
import { isNetmask, Peer } from "./peer";
import { Message } from "./signalling";

export enum Standing {
  Searching,
  Connected,
  Rejected,
}

/** An NPR-70 waits 7 ticks, but where a tick is 4 s that outlasts the 20 s that a master built to 6.4 allows. */
const KEEP_ALIVE_SECONDS = 14;
const GIVE_UP_TICKS = 12;
const REQUEST_TICKS = 3;
const REJECTED_TICKS = 17;

/** A client's side of NPR 6.3 and 6.4: joining, staying known, and hearing who else is there. */
export class Membership {
  standing: Standing = Standing.Searching;
  /** Its ID is DISCOVERY_ID until it is connected. Its signal figures are those of the downlink. */
  readonly self: Peer = new Peer(DISCOVERY_ID);
  refusal: i32 = 0;
  /** Not connected, and it is time to ask. */
  wantsToAsk: bool = false;
  private askAtUs: u32 = 0;
  private ticksSinceAck: i32 = 0;

  constructor(
    private readonly link: Link,
    private readonly random: Random,
  ) {}

  get isConnected(): bool {
    return this.standing === Standing.Connected;
  }

  start(nowUs: u32): void {
    const master = this.link.master;
    this.self.callsign.read(this.link.settings.callsign.bytes, 0);
    this.self.rssi = this.self.errorRate = master.firstIp = 0;
    this.self.id = DISCOVERY_ID;
    this.standing = Standing.Searching;
    this.askSoon(nowUs);
  }

  deadlineUs(otherUs: u32): u32 {
    return this.isConnected || this.wantsToAsk ? otherUs : earlier(this.askAtUs, otherUs);
  }

  poll(nowUs: u32): void {
    if (!this.isConnected && !this.wantsToAsk) this.wantsToAsk = hasPassed(this.askAtUs, nowUs);
  }

  /** Every wait is partly random, or clients that started together would collide for ever. */
  askSoon(nowUs: u32): void {
    this.askAfter(0, 1, nowUs);
  }

  /** Puts the request in the outbox. */
  ask(nowUs: u32): void {
    this.request();
    this.askAfter((this.standing === Standing.Rejected ? REJECTED_TICKS - 1 : REQUEST_TICKS) - 1, 2, nowUs);
  }

  leave(nowUs: u32): void {
    const link = this.link;
    if (!this.isConnected) return;
    for (let id = 0; id < MAX_CLIENTS; id++) link.dropClient(id);
    link.backlog.outbox.clear();
    link.addressChanges++;
    this.self.id = DISCOVERY_ID;
    this.standing = Standing.Searching;
    this.askSoon(nowUs);
  }

  handleTick(nowUs: u32): void {
    const link = this.link;
    for (let id = 0; id < MAX_CLIENTS; id++) age(link.clients[id]);
    age(link.master);
    if (this.isConnected && ++this.ticksSinceAck >= GIVE_UP_TICKS) this.leave(nowUs);
    if (!this.isConnected) return;
    // Whatever is still there has found no slot for a whole tick, and is about to be said again.
    link.backlog.outbox.clear();
    if (this.ticksSinceAck >= KEEP_ALIVE_SECONDS / link.modulation.tickSeconds) this.request();
    link.backlog.outbox.who(this.self);
    link.backlog.outbox.who(link.master);
  }

  handleSignalling(nowUs: u32): void {
    const messages = this.link.messages;
    if (!this.link.openMessages()) return;
    while (messages.next()) {
      const type = messages.type;
      const aboutMe = messages.subject.callsign.equals(this.self.callsign);
      const namesMyId = messages.subject.id === this.self.id;
      // After a restart, the master may have given this ID to another.
      if ((type === Message.Who || type === Message.Ack) && namesMyId && !aboutMe) this.leave(nowUs);
      if (type === Message.Who) this.handleWho(messages.subject);
      else if (type === Message.Ack && aboutMe) this.handleAck(nowUs);
      else if (type === Message.Nack && aboutMe) this.handleNack(nowUs);
      else if (type === Message.DisconnectAck && aboutMe) this.leave(nowUs);
    }
  }

  private request(): void {
    this.link.backlog.outbox.request(this.self.callsign, this.link.settings.addresses.requested.value);
  }

  private askAfter(ticks: i32, randomTicks: i32, nowUs: u32): void {
    const tickUs = this.link.modulation.tickUs;
    this.wantsToAsk = false;
    this.askAtUs = nowUs + ticks * tickUs + ((randomTicks * tickUs) >> 8) * this.random.nextByte();
  }

  private handleWho(subject: Peer): void {
    if (subject.id === BROADCAST_ID) {
      this.link.master.callsign.read(subject.callsign.bytes, 0);
      refresh(this.link.master);
    } else if (subject.id < MAX_CLIENTS) {
      this.link.clients[subject.id].copy(subject);
      refresh(this.link.clients[subject.id]);
    }
  }

  private handleAck(nowUs: u32): void {
    const link = this.link;
    const lease = link.messages.subject;
    const network = link.messages.network;
    if (lease.id >= MAX_CLIENTS || lease.ipCount === 0 || !isNetmask(network.netmask)) {
      link.counters.add(Counter.BadSignalling);
      return;
    }
    if (lease.id !== this.self.id) this.leave(nowUs);
    this.self.id = lease.id;
    this.self.firstIp = lease.firstIp;
    this.self.ipCount = lease.ipCount;
    this.standing = Standing.Connected;
    this.wantsToAsk = false;
    this.ticksSinceAck = 0;
    link.network.copy(network);
    link.master.callsign.read(link.messages.master.bytes, 0);
    link.master.firstIp = network.modemIp;
    refresh(link.master);
    link.addressChanges++;
  }

  private handleNack(nowUs: u32): void {
    this.leave(nowUs);
    this.standing = Standing.Rejected;
    this.refusal = this.link.messages.refusal;
    this.link.addressChanges++;
    this.askAfter(REJECTED_TICKS - 1, 2, nowUs);
  }
}

function refresh(peer: Peer): void {
  peer.isPresent = true;
  peer.silentTicks = 0;
}

function age(peer: Peer): void {
  if (peer.isPresent) peer.isPresent = ++peer.silentTicks <= PRESENCE_TICKS;
}
