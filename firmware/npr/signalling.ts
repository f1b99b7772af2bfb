// NPR section 6. Addresses and their counts go high byte first; error rate and timing advance go low byte first.

import { ByteRing } from "../../hal/byte-ring";
import { Counters } from "../console/counters";
import { CALLSIGN_BYTES, Callsign } from "./callsign";
import { Counter } from "./counters";
import { beginRaw, CONTENT_AT, Protocol } from "./frame";
import { readAddress } from "./ipv4";
import { Network, Peer } from "./peer";

export enum Message {
  Who = 0x01,
  Request = 0x05,
  Ack = 0x06,
  Nack = 0x07,
  DisconnectRequest = 0x0b,
  DisconnectAck = 0x0c,
  End = 0xff,
}

export enum Refusal {
  None = 0,
  NoAddresses = 2,
  TooManyClients = 3,
}

const HEADER_BYTES = 2;
const MIN_FRAME_RAW_BYTES = 69;
/** An NPR-70 adds no message that would take a frame to this size. */
const FULL_RAW_BYTES = 248;
/** A WHO for everyone and an answer to each client, with room to spare. */
const OUTBOX_BYTES = 1024;

function contentBytes(type: i32): i32 {
  if (type === Message.Who) return 30;
  if (type === Message.Request) return 21;
  if (type === Message.Ack) return 59;
  if (type === Message.Nack) return 33;
  return type === Message.DisconnectRequest || type === Message.DisconnectAck ? 17 : 0;
}

/** Messages waiting for a slot. They go before any data. */
export class Outbox {
  private readonly ring: ByteRing = new ByteRing(OUTBOX_BYTES);

  constructor(private readonly counters: Counters) {}

  get byteCount(): i32 {
    return this.ring.length;
  }

  clear(): void {
    this.ring.clear();
  }

  who(peer: Peer): void {
    if (!this.begin(Message.Who)) return;
    this.pushLease(peer);
    this.ring.push(peer.rssi >> 8);
    this.ring.pushPair(peer.errorRate);
    this.ring.pushPair(peer.advanceUs);
  }

  request(callsign: Callsign, ipCount: u32): void {
    if (!this.begin(Message.Request)) return;
    this.pushCallsign(callsign);
    this.pushAddress(ipCount);
    // A static address, which no master grants.
    this.ring.push(0);
  }

  ack(client: Peer, master: Callsign, network: Network): void {
    if (!this.begin(Message.Ack)) return;
    this.pushLease(client);
    this.pushCallsign(master);
    this.pushAddress(network.modemIp);
    this.pushAddress(network.netmask);
    this.ring.push(i32(network.hasDefaultRoute));
    this.pushAddress(network.defaultRoute);
    this.ring.push(i32(network.hasDns));
    this.pushAddress(network.dns);
  }

  nack(client: Callsign, reason: Refusal, master: Callsign): void {
    if (!this.begin(Message.Nack)) return;
    this.pushCallsign(client);
    this.ring.push(reason);
    this.pushCallsign(master);
  }

  disconnect(type: Message, clientId: i32, client: Callsign): void {
    if (!this.begin(type)) return;
    this.ring.push(clientId);
    this.pushCallsign(client);
  }

  /** Makes later messages go in another frame than those before. */
  endFrame(): void {
    this.begin(Message.End);
  }

  /** Moves as many messages as fit `room` raw bytes into a frame. Returns its raw length, or 0 if none did. */
  emit(raw: StaticArray<u8>, room: i32, clientId: i32): i32 {
    const ring = this.ring;
    while (ring.length > 0 && ring.peek(0) === Message.End) ring.skip(HEADER_BYTES);
    let at = CONTENT_AT;
    while (room >= MIN_FRAME_RAW_BYTES && ring.length > 0 && ring.peek(0) !== Message.End) {
      const end = at + HEADER_BYTES + ring.peek(1);
      if (end >= FULL_RAW_BYTES || end + HEADER_BYTES > room) break;
      while (at < end) raw[at++] = u8(ring.pop());
    }
    if (at === CONTENT_AT) return 0;
    beginRaw(raw, clientId, Protocol.Signalling);
    raw[at++] = u8(Message.End);
    do raw[at++] = 0;
    while (at < MIN_FRAME_RAW_BYTES);
    return at;
  }

  private begin(type: Message): bool {
    if (this.ring.free < HEADER_BYTES + contentBytes(type)) {
      this.counters.add(Counter.SignallingFull);
      return false;
    }
    this.ring.push(type);
    this.ring.push(contentBytes(type));
    return true;
  }

  private pushLease(peer: Peer): void {
    this.ring.push(peer.id);
    this.pushCallsign(peer.callsign);
    this.pushAddress(peer.firstIp);
    this.pushAddress(peer.ipCount);
  }

  private pushCallsign(callsign: Callsign): void {
    this.ring.pushAll(callsign.bytes, 0, CALLSIGN_BYTES);
  }

  private pushAddress(address: u32): void {
    for (let shift = 24; shift >= 0; shift -= 8) this.ring.push(address >>> shift);
  }
}

/** Walks the messages of one frame. Once `next` has returned true, the fields that its `type` has are filled in. */
export class MessageReader {
  type: i32 = Message.End;
  /** Whom it is about. */
  readonly subject: Peer = new Peer(0);
  readonly master: Callsign = new Callsign();
  readonly network: Network = new Network();
  refusal: i32 = Refusal.None;
  private at: i32 = 0;
  private nextAt: i32 = 0;

  constructor(private readonly raw: StaticArray<u8>) {}

  /** Returns false if the messages overrun the frame or one is too short: none of them can then be believed. */
  open(rawBytes: i32): bool {
    const raw = this.raw;
    this.nextAt = CONTENT_AT;
    for (let at = CONTENT_AT; at < rawBytes; at += HEADER_BYTES + raw[at + 1]) {
      if (i32(raw[at]) === Message.End) return true;
      if (at + 1 === rawBytes || i32(raw[at + 1]) < contentBytes(raw[at])) break;
    }
    return false;
  }

  next(): bool {
    const type = i32(this.raw[this.nextAt]);
    if (type === Message.End) return false;
    this.type = type;
    this.at = this.nextAt + HEADER_BYTES;
    this.nextAt = this.at + this.raw[this.at - 1];
    if (contentBytes(type) > 0) this.readFields();
    return true;
  }

  private readFields(): void {
    const type = this.type;
    const subject = this.subject;
    if (type !== Message.Request && type !== Message.Nack) subject.id = this.byte();
    this.readCallsign(subject.callsign);
    if (type === Message.Who || type === Message.Ack) subject.firstIp = this.address();
    if (type === Message.Who || type === Message.Ack || type === Message.Request) subject.ipCount = this.address();
    if (type === Message.Nack) this.refusal = this.byte();
    if (type === Message.Nack || type === Message.Ack) this.readCallsign(this.master);
    if (type === Message.Ack) this.readNetwork();
    if (type !== Message.Who) return;
    subject.rssi = this.byte() << 8;
    subject.errorRate = this.pair();
    subject.advanceUs = i16(this.pair());
  }

  private readNetwork(): void {
    const network = this.network;
    network.modemIp = this.address();
    network.netmask = this.address();
    network.hasDefaultRoute = this.byte() !== 0;
    network.defaultRoute = this.address();
    network.hasDns = this.byte() !== 0;
    network.dns = this.address();
  }

  private readCallsign(callsign: Callsign): void {
    callsign.read(this.raw, this.at);
    this.at += CALLSIGN_BYTES;
  }

  private byte(): i32 {
    return this.raw[this.at++];
  }

  private pair(): i32 {
    const low = this.byte();
    return low | (this.byte() << 8);
  }

  private address(): u32 {
    this.at += 4;
    return readAddress(this.raw, this.at - 4);
  }
}
