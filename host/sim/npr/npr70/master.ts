import { formatIp, parseIp, parseIpv4 } from "../../../wire/ipv4.js";
import type { MessageFields, NprFrameFields } from "../../../wire/npr/frame-fields.js";
import { BROADCAST_ID, DISCOVERY_ID, MAX_CLIENTS } from "../../../wire/npr/options.js";
import { addresses, callKey, Npr70Station, Protocol, SLOT_MARGIN_US } from "./station.js";

// Its defaults, and the address of the computer on its Ethernet port.
const [MODEM, NETMASK, GATEWAY, DNS] = ["192.168.0.253", "255.255.255.0", "192.168.0.1", "9.9.9.9"].map(parseIp);
const [POOL_START, POOL_SIZE] = [parseIp("192.168.0.65"), 32];
const COMPUTER = "192.168.0.252";

/** It restarts its frame timer in software, which makes every frame this much too long. */
const RESTART_US = 46;
const TURNAROUND_US = 3600;
const SHARED_MICROSLOTS = 15;
const SLOW_PERIOD = 4;
const FAST_FRAMES = 32;
const PRESENCE_TICKS = 10;
const [LEAST_ADVANCE_US, GREATEST_ADVANCE_US] = [-200, 2000];

interface Sharer {
  need: number;
  microslots: number;
}

interface Client extends Sharer {
  id: number;
  call: string;
  firstIp: number;
  count: number;
  advanceUs: number;
  needIsFresh: boolean;
  fastFrames: number;
  isFast: boolean;
  silentTicks: number;
}

/** An NPR-70 as a master. It never goes into standby. */
export class Npr70Master extends Npr70Station {
  /** In the order of their IDs. */
  private clients: Client[] = [];
  /** By client ID, as last sent. */
  private readonly offsetsUs = new Map<number, number>();
  private counter = 0;
  private frameStartUs = 0;

  protected start(): void {
    this.clients = [];
    this.report({ state: "master", address: COMPUTER, pool: formatIp(POOL_START), count: POOL_SIZE });
    this.at("frame", this.nowUs, () => this.beginFrame());
  }

  protected handleTick(): void {
    this.clients = this.clients.filter((client) => ++client.silentTicks <= PRESENCE_TICKS);
    const others = this.clients.map(({ id, call, firstIp, count, advanceUs }) =>
      this.who(id, call, firstIp, count, advanceUs),
    );
    this.queueMessages(BROADCAST_ID, this.who(BROADCAST_ID, this.call, MODEM, 0), ...others);
  }

  protected handleFrame(frame: NprFrameFields, startUs: number): void {
    const sender = this.clients.find(({ id }) => id === frame.client);
    const sampleUs = (startUs - this.frameStartUs) * this.options.clockRate - (this.offsetsUs.get(frame.client) ?? 0);
    const isTimed = frame.top && sampleUs > LEAST_ADVANCE_US && sampleUs < GREATEST_ADVANCE_US;
    if (sender) {
      if (isTimed) sender.advanceUs += (sampleUs - sender.advanceUs) / 10;
      sender.need = frame.need ?? 0;
      sender.needIsFresh = true;
      if (sender.need >= 2) sender.fastFrames = FAST_FRAMES;
    }
    for (const message of frame.messages ?? [])
      if (message.type === "request") this.handleRequest(message, isTimed ? sampleUs : 0);
    const packet = sender && this.reassemble(frame);
    if (!packet) return;
    const { destination } = parseIpv4(packet);
    if (destination >= POOL_START && destination < POOL_START + POOL_SIZE) this.route(packet, destination);
    else this.onPacket(packet);
  }

  protected route(packet: Buffer, destination: number): void {
    const holder = this.holderOf(destination, 1);
    if (holder) this.queuePacket(holder.id, packet);
  }

  protected tdmaBits(isTop: boolean): number {
    return 0x40 | (isTop ? 0x20 | this.counter : (this.counter + 1) % 32);
  }

  private holderOf(first: number, size: number): Client | undefined {
    return this.clients.find(({ firstIp, count }) => firstIp < first + size && first < firstIp + count);
  }

  private handleRequest(request: MessageFields, advanceUs: number): void {
    const call = callKey(request.callsignTag, request.callsign);
    const client =
      this.clients.find((each) => each.call === call) ?? this.admit(call, Number(request.count), advanceUs);
    const [theirs, ours] = [this.callField(call), this.callField(this.call)];
    if (!client) {
      const reason = Buffer.of(this.clients.length === MAX_CLIENTS ? 3 : 2);
      this.queueMessages(BROADCAST_ID, this.message(0x07, theirs, reason, ours));
      return;
    }
    const lease = [Buffer.of(client.id), theirs, addresses(client.firstIp, client.count)];
    const network = [addresses(MODEM, NETMASK), Buffer.of(1), addresses(GATEWAY), Buffer.of(1), addresses(DNS)];
    client.silentTicks = 0;
    this.queueMessages(BROADCAST_ID, this.message(0x06, ...lease, ours, ...network));
  }

  private admit(call: string, count: number, advanceUs: number): Client | undefined {
    let [id, firstIp] = [0, POOL_START];
    while (this.clients[id]?.id === id) id++;
    while (this.holderOf(firstIp, count)) firstIp++;
    if (id === MAX_CLIENTS || firstIp + count > POOL_START + POOL_SIZE) return undefined;
    const fresh = { need: 0, microslots: 0, needIsFresh: false, fastFrames: FAST_FRAMES, isFast: true, silentTicks: 0 };
    this.clients.splice(id, 0, { id, call, firstIp, count, advanceUs, ...fresh });
    return this.clients[id];
  }

  private beginFrame(): void {
    const { frameUs, microslotUs, reducedSlotUs } = this.timing;
    this.at("frame", this.nowUs + this.lasting(frameUs + RESTART_US), () => this.beginFrame());
    this.frameStartUs = this.nowUs;
    this.counter = (this.counter + 1) % 32;
    for (const client of this.clients) {
      if (!client.needIsFresh) client.need = Math.max(0, client.need - 1);
      client.needIsFresh = false;
      client.isFast = client.fastFrames-- > 0 || (client.isFast && this.counter % SLOW_PERIOD !== 0);
    }
    const own = this.share();
    let position = own;
    const entries = this.clients.map(({ id, isFast, microslots, advanceUs }) => {
      if (!isFast) return this.slowEntry(id, id, advanceUs);
      position += microslots;
      return this.entry(id, position - microslots, advanceUs, microslots, 0);
    });
    const list = Buffer.concat([...entries, this.slowEntry(DISCOVERY_ID, MAX_CLIENTS, 0), Buffer.of(0xff)]);
    const lengthUs = reducedSlotUs + own * (microslotUs + SLOT_MARGIN_US);
    this.sendBurst(lengthUs, this.rawFrame(BROADCAST_ID, Protocol.Allocation, list));
  }

  /** Every round starts with the master, and then client 0. Returns the master's microslots. */
  private share(): number {
    const fast = this.clients.filter(({ isFast }) => isFast);
    const own: Sharer = { need: this.need, microslots: 1 };
    for (const client of fast) client.microslots = 1;
    let left = SHARED_MICROSLOTS - 1 - fast.length;
    const turns = [...(fast.length > 1 ? [own] : []), own, ...fast];
    const isInNeed = ({ need, microslots }: Sharer): boolean => microslots < need;
    while (left > 0) {
      const isSpare = !turns.some(isInNeed);
      for (const sharer of isSpare ? [own, ...fast] : turns) {
        if (left === 0 || !(isSpare || isInNeed(sharer))) continue;
        sharer.microslots++;
        left--;
      }
    }
    return own.microslots;
  }

  private slowEntry(id: number, place: number, advanceUs: number): Buffer {
    return this.entry(
      id,
      SHARED_MICROSLOTS + Math.floor(place / SLOW_PERIOD),
      advanceUs,
      1,
      0x20 | (place % SLOW_PERIOD),
    );
  }

  private entry(id: number, position: number, advanceUs: number, microslots: number, multiframe: number): Buffer {
    const { microslotUs, reducedSlotUs } = this.timing;
    const startUs = reducedSlotUs + TURNAROUND_US + position * (microslotUs + SLOT_MARGIN_US);
    const tens = Math.floor(startUs / 10) - Math.trunc(advanceUs / 10);
    this.offsetsUs.set(id, 10 * tens);
    return Buffer.of(id, tens, tens >> 8, microslots, multiframe);
  }
}
