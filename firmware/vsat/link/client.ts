import { AirFrame } from "../../../hal/satellite-radio";
import { Random } from "../../dsp/random";
import { Callsign } from "../../npr/callsign";
import {
  FORGOTTEN_FRAMES,
  KEEP_ALIVE_US,
  LOOP_DOUBT_US,
  MAX_BACK_OFF,
  REFUSED_FRAMES,
  SILENT_FRAMES,
  WHO_FRAMES,
} from "../choices";
import { Counter } from "../counters";
import {
  BROADCAST_ID,
  CONTENT_AT,
  END_MARK,
  END_MARK_BYTES,
  frameSymbols,
  HEADER_BYTES,
  Header,
  HUB_ID,
  MIN_DATA_BYTES,
  readField,
  UNCONNECTED_ID,
} from "../frame";
import { ALLOCATION_BYTES, Allocation } from "./allocation";
import { Burst } from "./bursts";
import { Directory } from "./directory";
import { Link, NEED_BYTES, Role } from "./link";
import { Peer } from "./peers";
import { Ranging } from "./ranging";
import { RESERVED_BYTES } from "./segments";
import { Message, MessageReader, Refusal } from "./signalling";

const REQUEST_DATA_BYTES = 32;
const MAX_NEED = 255;

/** Where the end mark is, or -1 if there is none. */
function endOfAllocations(frame: AirFrame): i32 {
  for (let at = CONTENT_AT; at + END_MARK_BYTES <= frame.length; at += ALLOCATION_BYTES)
    if (readField(frame.bytes, at, END_MARK_BYTES) === END_MARK) return at;
  return -1;
}

export class Client implements Role {
  /** Present once the hub has acknowledged it. */
  readonly self: Peer = new Peer(-1);
  readonly directory: Directory;
  readonly ranging: Ranging;
  refusal: i32 = Refusal.None;
  private readonly allocation: Allocation = new Allocation();
  private readonly named: Callsign = new Callsign();
  private echoUs: u32 = 0;
  private tries: i32 = 0;
  private discoveriesToWait: i32 = 0;
  private framesRefused: i32 = 0;
  private framesWithoutSlot: i32 = 0;
  private framesWithoutEcho: i32 = 0;
  private framesSinceWho: i32 = 0;
  private sinceRequestUs: i32 = 0;

  constructor(
    private readonly link: Link,
    private readonly random: Random,
    private readonly identity: i32,
  ) {
    this.directory = new Directory(link);
    this.ranging = new Ranging(link.timing);
  }

  get isConnected(): bool {
    return this.self.isPresent && this.ranging.isRanged;
  }

  start(): void {
    this.self.callsign.read(this.link.settings.callsign.bytes, 0);
    this.directory.clear();
    this.ranging.reset(1000 * this.link.settings.loopMs.value);
    this.refusal = Refusal.None;
    this.framesRefused = 0;
    this.disconnect();
  }

  tick(_startUs: u32): void {
    this.ranging.tick();
    this.framesRefused = max(0, this.framesRefused - 1);
    this.framesSinceWho = min(WHO_FRAMES, this.framesSinceWho + 1);
    this.sinceRequestUs = min(KEEP_ALIVE_US, this.sinceRequestUs + this.link.timing.frameUs);
    if (this.isConnected && (++this.framesWithoutSlot > FORGOTTEN_FRAMES || ++this.framesWithoutEcho > SILENT_FRAMES))
      this.disconnect();
  }

  fill(burst: Burst, header: Header, nowUs: u32): void {
    const link = this.link;
    header.sender = burst.isDiscovery ? UNCONNECTED_ID : this.self.id;
    header.isQpsk = false;
    header.dataBytes = this.fillWithSignalling(burst);
    if (header.dataBytes === 0 && !burst.isDiscovery) {
      header.isQpsk = link.settings.sendsQpsk.isOn;
      header.dataBytes = link.fillWithSegment(burst, nowUs);
      if (header.dataBytes === 0 && burst.frameCount === 0) header.dataBytes = link.fillWithNull(MIN_DATA_BYTES);
    }
    header.thirdByte = min(MAX_NEED, (link.waitingBytes + NEED_BYTES - 1) / NEED_BYTES);
    if (burst.frameCount === 0) this.ranging.noteSent(burst.channel, burst.slot, burst.nextUs);
  }

  hear(frame: AirFrame, header: Header): void {
    this.echoUs = frame.atUs;
    if (header.sender === HUB_ID && header.isFirst && header.channel === 0)
      this.ranging.handleHubBurst(header.thirdByte, frame.atUs);
    if (this.isConnected && header.sender === this.self.id && this.ranging.handleEcho(header, frame.atUs))
      this.framesWithoutEcho = 0;
  }

  /** An allocation that is impossible is passed over, and the others stand. */
  handleAllocations(frame: AirFrame, header: Header): void {
    const link = this.link;
    const allocation = this.allocation;
    if (!this.directory.isComplete || !this.ranging.hearsHub) return;
    const end = endOfAllocations(frame);
    if (end < 0) link.counters.add(Counter.BadAllocation);
    for (let at = CONTENT_AT; at < end; at += ALLOCATION_BYTES) {
      allocation.parse(frame.bytes, at);
      if (!this.isPossible(allocation)) {
        link.counters.add(Counter.BadAllocation);
        continue;
      }
      link.slots.note(allocation, link.timing.announcedAt(header.thirdByte));
      if (this.isConnected && allocation.station === this.self.id) this.useSlots(allocation);
      else if (!this.isConnected && allocation.station === UNCONNECTED_ID) this.useDiscovery(allocation);
    }
  }

  handleMessage(header: Header, message: MessageReader): void {
    const type = message.type;
    if (type === Message.Who) this.directory.handleWho(header.sender, message);
    else if (type === Message.Request) this.handleRequest(header, message);
    else if (header.sender !== HUB_ID) this.link.counters.add(Counter.BadSignalling);
    else if (type === Message.Acknowledge) this.handleAcknowledge(message);
    else if (type === Message.Refuse) this.handleRefusal(message);
    else if (!this.directory.handle(message)) this.link.counters.add(Counter.BadSignalling);
  }

  handleSegment(frame: AirFrame, header: Header): void {
    const link = this.link;
    const destination = readField(frame.bytes, HEADER_BYTES, 2);
    if (!this.self.isPresent || header.sender === this.self.id) return;
    if (destination !== this.self.id && destination !== BROADCAST_ID) return;
    const length = link.reassembler.add(header.sender, frame.bytes, frame.length, frame.atUs);
    if (length === 0) return;
    link.counters.add(Counter.PacketsReceived);
    link.host.handlePacket(link.reassembler.whole, RESERVED_BYTES, length);
  }

  route(destination: u32): Peer | null {
    const peers = this.link.peers;
    if (!this.isConnected || this.self.holds(destination) || destination >>> 28 >= 0xe) return null;
    const client = peers.holderOf(destination);
    return client ? client : peers.hub;
  }

  private disconnect(): void {
    this.self.isPresent = false;
    this.ranging.forgetRange();
    this.tries = this.discoveriesToWait = 0;
    this.link.forget();
  }

  /** No burst is longer than a TDMA frame (2.4). */
  private isPossible(allocation: Allocation): bool {
    const link = this.link;
    const fits = allocation.slots > 0 && allocation.slots <= link.timing.frameSlots;
    return fits && allocation.channel < link.channels.count && this.ranging.expects(allocation.firstSlot);
  }

  private useSlots(allocation: Allocation): void {
    const link = this.link;
    const channel = allocation.channel;
    const symbols = link.timing.symbolsIn(allocation.slots, link.channels.symbolsPerMs[channel]);
    this.framesWithoutSlot = 0;
    if (
      !link.bursts.plan(
        channel,
        allocation.firstSlot,
        this.ranging.sendTime(channel, allocation.firstSlot),
        symbols,
        false,
      )
    )
      link.counters.add(Counter.BadAllocation);
  }

  /** At a random time, far enough from both ends for any distance. */
  private useDiscovery(allocation: Allocation): void {
    const link = this.link;
    if (this.framesRefused > 0 || this.discoveriesToWait-- > 0) return;
    const channel = allocation.channel;
    const symbolsPerMs = link.channels.symbolsPerMs[channel];
    const symbols = frameSymbols(REQUEST_DATA_BYTES, false, true);
    const doubtUs = this.ranging.isRanged ? 0 : LOOP_DOUBT_US;
    const spareUs =
      (1000 * (link.timing.symbolsIn(allocation.slots, symbolsPerMs) - symbols)) / symbolsPerMs - 2 * doubtUs;
    this.tries = min(this.tries + 1, 2 * MAX_BACK_OFF);
    this.discoveriesToWait = this.random.nextByte() % ((this.tries + 1) / 2);
    if (spareUs < 0) return;
    const delayUs = doubtUs + i32((i64(spareUs) * ((this.random.nextByte() << 8) | this.random.nextByte())) >> 16);
    link.bursts.plan(
      channel,
      allocation.firstSlot,
      this.ranging.sendTime(channel, allocation.firstSlot) + delayUs,
      symbols,
      true,
    );
  }

  private fillWithSignalling(burst: Burst): i32 {
    const settings = this.link.settings;
    const out = this.link.writer.open(burst.room(false));
    if ((burst.isDiscovery || this.sinceRequestUs === KEEP_ALIVE_US) && out.begin(Message.Request)) {
      this.sinceRequestUs = 0;
      out.field(4, this.identity).callsign(this.self.callsign).field(1, 0);
      out.field(2, min(0xffff, settings.addresses.requested.value)).field(1, settings.capability).field(1, 0);
    } else if (!burst.isDiscovery && this.framesSinceWho >= WHO_FRAMES && out.who(this.self)) {
      this.framesSinceWho = 0;
    }
    return out.close();
  }

  /** Reads the random number and the callsign. */
  private isAboutUs(message: MessageReader): bool {
    const isOurs = message.field(4) === this.identity;
    message.callsign(this.named);
    return isOurs && this.named.equals(this.self.callsign);
  }

  private handleRequest(header: Header, message: MessageReader): void {
    if (header.sender !== UNCONNECTED_ID || !this.isAboutUs(message) || this.isConnected) return;
    this.ranging.forgetRange();
    this.ranging.handleEcho(header, this.echoUs);
    this.noteProgress();
  }

  private handleAcknowledge(message: MessageReader): void {
    const self = this.self;
    const isOurs = this.isAboutUs(message);
    const id = message.field(2);
    message.field(1);
    const peer = this.directory.isComplete ? this.directory.noteRange(id, message.field(2), message.field(2)) : null;
    if (!peer) return;
    peer.callsign.read(this.named.bytes, 0);
    // The hub has restarted, and given our ID to another.
    if (!isOurs && self.isPresent && id === self.id) this.disconnect();
    const isRenewal =
      this.isConnected && id === self.id && peer.firstIp === self.firstIp && peer.ipCount === self.ipCount;
    if (!isOurs || isRenewal) return;
    self.id = id;
    self.firstIp = peer.firstIp;
    self.ipCount = peer.ipCount;
    self.isPresent = true;
    this.refusal = Refusal.None;
    this.noteProgress();
  }

  private handleRefusal(message: MessageReader): void {
    if (!this.isAboutUs(message)) return;
    this.disconnect();
    this.refusal = max(1, message.field(1));
    this.framesRefused = REFUSED_FRAMES;
  }

  private noteProgress(): void {
    this.framesWithoutSlot = this.framesWithoutEcho = 0;
    this.framesSinceWho = WHO_FRAMES;
    this.link.addressChanges++;
  }
}
