import { AirFrame, ChannelPlan, SatelliteRadio } from "../../../hal/satellite-radio";
import { Counters } from "../../console/counters";
import { PacketSink } from "../../npr/host-port";
import { PacketQueue } from "../../npr/packet-queue";
import { Network } from "../../npr/peer";
import { MAX_CLIENTS, QUEUE_LIFETIME_US } from "../choices";
import { Counter } from "../counters";
import { BROADCAST_ID, beginData, CONTENT_AT, HEADER_BYTES, Header, Protocol } from "../frame";
import { Settings } from "../settings";
import { Burst, Bursts, FrameSource } from "./bursts";
import { Peer, Peers } from "./peers";
import { Reassembler, Segmenter } from "./segments";
import { MessageReader, MessageWriter } from "./signalling";
import { SlotMap } from "./slot-map";
import { Timing } from "./timing";

const MAX_QUEUED_PACKETS = 256;
/** What a need of 1 stands for (3.2.3). */
export const NEED_BYTES = 180;

/** A hub or a client. */
export interface Role extends FrameSource {
  start(): void;
  /** At the start of each TDMA frame by this station's clock, less the time that a frame takes to make. */
  tick(startUs: u32): void;
  /** Every sound frame, before whichever of the next three it is for. */
  hear(frame: AirFrame, header: Header): void;
  handleAllocations(frame: AirFrame, header: Header): void;
  handleMessage(header: Header, message: MessageReader): void;
  handleSegment(frame: AirFrame, header: Header): void;
  /** From the host. */
  route(destination: u32): Peer | null;
}

/** What both roles use. */
export class Link {
  readonly channels: ChannelPlan = new ChannelPlan();
  readonly timing: Timing = new Timing();
  readonly network: Network = new Network();
  readonly peers: Peers = new Peers();
  readonly slots!: SlotMap;
  readonly queue: PacketQueue;
  readonly reassembler: Reassembler;
  readonly bursts!: Bursts;
  readonly writer!: MessageWriter;
  /** Rises when the host should be told of the addresses again. */
  addressChanges: i32 = 0;
  private readonly segmenter: Segmenter = new Segmenter();

  constructor(
    readonly settings: Settings,
    readonly radio: SatelliteRadio,
    readonly counters: Counters,
    readonly host: PacketSink,
  ) {
    this.queue = new PacketQueue(counters, MAX_CLIENTS + 1, MAX_QUEUED_PACKETS);
    this.reassembler = new Reassembler(counters);
    this.slots = new SlotMap(this.timing);
    this.bursts = new Bursts(radio, this.channels, counters);
    this.writer = new MessageWriter(this.bursts.frame.bytes);
  }

  get waitingBytes(): i32 {
    return this.queue.byteCount + this.segmenter.bytesLeft;
  }

  /** Signalling carries only the low half of an address. */
  wholeAddress(low: i32): u32 {
    return (this.network.modemIp & 0xffff0000) | low;
  }

  /** Returns the length of the data field, or 0. */
  fillWithSegment(burst: Burst, nowUs: u32): i32 {
    const segmenter = this.segmenter;
    if (!segmenter.packet) this.takePacket(nowUs);
    if (!segmenter.packet) return 0;
    const length = segmenter.emit(this.bursts.frame.bytes, burst.room(this.settings.sendsQpsk.isOn));
    if (segmenter.bytesLeft === 0) {
      this.counters.add(Counter.PacketsSent);
      this.endPacket();
    }
    return length;
  }

  fillWithNull(length: i32): i32 {
    const bytes = this.bursts.frame.bytes;
    beginData(bytes, BROADCAST_ID, Protocol.Null);
    for (let i = CONTENT_AT; i < HEADER_BYTES + length; i++) bytes[i] = 0;
    return length;
  }

  age(nowUs: u32): void {
    this.peers.age();
    this.queue.expire(nowUs, QUEUE_LIFETIME_US);
    this.reassembler.expire(nowUs);
    for (let i = 0; i < MAX_CLIENTS; i++) if (!this.peers.clients[i].isPresent) this.queue.dropAllFor(i);
  }

  /** Of all stations, and what was to be sent to them. */
  forget(): void {
    this.bursts.cancel();
    this.peers.clear();
    this.slots.clear();
    this.endPacket();
    for (let i = 0; i <= MAX_CLIENTS; i++) this.queue.dropAllFor(i);
    this.addressChanges++;
  }

  private takePacket(nowUs: u32): void {
    const packet = this.queue.take(nowUs, QUEUE_LIFETIME_US);
    if (!packet) return;
    const peer = this.peers.at(packet.clientId);
    this.segmenter.begin(packet, peer.id, peer.packetCounter++);
  }

  private endPacket(): void {
    const packet = this.segmenter.packet;
    if (packet) this.queue.giveBack(packet);
    this.segmenter.packet = null;
    this.segmenter.bytesLeft = 0;
  }
}
