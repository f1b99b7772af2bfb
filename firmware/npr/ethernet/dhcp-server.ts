// RFC 2131 section 4.3. A client modem hands the addresses of its lease on to the machines on its cable.

import { Counters } from "../../console/counters";
import { Counter } from "../counters";
import { headerBytes } from "../ipv4";
import { AddressPlan } from "./address-plan";
import { Arp } from "./arp";
import { Binding, Bindings, MAX_BINDINGS } from "./bindings";
import { Cable } from "./cable";
import { sealUdp, UDP_HEADER_BYTES, udpPayloadBytes } from "./datagrams";
import { CLIENT_PORT, DhcpReply, DhcpRequest, Kind, Option, SERVER_PORT } from "./dhcp-message";
import { BROADCAST_MAC, EtherType } from "./fields";

/** As on an NPR-70. It is short, because the master may give another address next time. */
const LEASE_SECONDS: u32 = 360;
/** An address is kept this long for the machine that it was offered to, or from everyone if it was found in use. */
const HOLD_SECONDS: u32 = 30;
const NOBODY: u64 = 0;

export class DhcpServer {
  readonly leases: Bindings = new Bindings();
  private readonly request: DhcpRequest;
  private readonly reply: DhcpReply = new DhcpReply();
  private seconds: u32 = 0;

  /** Packets will be found in `block`. */
  constructor(
    block: StaticArray<u8>,
    private readonly cable: Cable,
    private readonly plan: AddressPlan,
    private readonly arp: Arp,
    private readonly counters: Counters,
  ) {
    this.request = new DhcpRequest(block);
  }

  /** The packet is UDP, to the server's port. Returns whether it is sound, and `answer` should follow. */
  read(at: i32, length: i32): bool {
    const request = this.request;
    const payloadAt = at + headerBytes(request.bytes, at) + UDP_HEADER_BYTES;
    const isSound = request.parse(payloadAt, udpPayloadBytes(request.bytes, at, length));
    if (!isSound) this.counters.add(Counter.BadDhcp);
    return isSound;
  }

  answer(seconds: u32): void {
    const request = this.request;
    const kind = request.kind;
    const isForAnother = request.server !== 0 && request.server !== this.plan.network.modemIp;
    this.seconds = seconds;
    // A relay serves another subnet.
    if (request.relay !== 0) this.counters.add(Counter.EthernetIgnored);
    else if (isForAnother) this.release(this.lastAddress());
    else if (kind === Kind.Discover) this.offer();
    else if (kind === Kind.Request) this.grant(request.wantedAddress ? request.wantedAddress : request.ownAddress);
    else if (kind === Kind.Decline) this.decline();
    else if (kind === Kind.Release) this.release(request.ownAddress);
    else if (kind === Kind.Inform && this.plan.isOnCable(request.ownAddress)) this.send(Kind.Ack, 0);
    else this.counters.add(kind === Kind.Inform ? Counter.EthernetIgnored : Counter.BadDhcp);
  }

  private offer(): void {
    const address = this.chooseAddress();
    if (address === 0) {
      this.counters.add(Counter.DhcpFull);
      return;
    }
    const lease = this.leases.find(address, this.seconds);
    this.leases.bind(address, this.request.mac, max(lease ? lease.until : 0, this.seconds + HOLD_SECONDS));
    this.send(Kind.Offer, address);
  }

  /** It need not have been offered: a machine may renew what it was given before the modem last started. */
  private grant(address: u32): void {
    if (!this.mayHave(address)) {
      this.send(Kind.Nak, 0);
      return;
    }
    this.release(this.lastAddress());
    this.leases.bind(address, this.request.mac, this.seconds + LEASE_SECONDS);
    this.send(Kind.Ack, address);
    this.arp.learn(address, this.request.mac, this.seconds);
  }

  private decline(): void {
    const address = this.request.wantedAddress;
    if (this.release(address)) this.leases.bind(address, NOBODY, this.seconds + HOLD_SECONDS);
  }

  /** Returns whether the asker had it. */
  private release(address: u32): bool {
    const lease = this.leases.find(address, this.seconds);
    if (!lease || lease.mac !== this.request.mac) return false;
    const neighbour = this.arp.neighbours.find(address, this.seconds);
    if (neighbour && neighbour.mac === lease.mac) neighbour.until = 0;
    lease.until = this.seconds;
    return true;
  }

  /** Section 4.3.1: the one that it had, the one that it wants, or the first that is free. 0 if there is none. */
  private chooseAddress(): u32 {
    const last = this.lastAddress();
    if (this.mayHave(last)) return last;
    if (this.mayHave(this.request.wantedAddress)) return this.request.wantedAddress;
    // A bit for each address from the first, since searching the tables for each would keep the radio waiting.
    const taken = this.takenIn(this.leases) | this.takenIn(this.arp.neighbours) | this.bitOf(this.plan.network.modemIp);
    let address = this.plan.first;
    for (let rest = taken; (rest & 1) !== 0; rest >>= 1) address++;
    return this.mayHave(address) ? address : 0;
  }

  private bitOf(address: u32): u64 {
    const offset = address - this.plan.first;
    return offset < 64 ? u64(1) << u64(offset) : 0;
  }

  private takenIn(bindings: Bindings): u64 {
    let taken: u64 = 0;
    for (let i = 0; i < MAX_BINDINGS; i++)
      if (this.isAnothers(bindings.all[i])) taken |= this.bitOf(bindings.all[i].address);
    return taken;
  }

  private isAnothers(binding: Binding): bool {
    return binding.until > this.seconds && binding.mac !== this.request.mac;
  }

  /** The asker's latest, even if it has run out; 0 if none is remembered. */
  private lastAddress(): u32 {
    let last: Binding | null = null;
    for (let i = 0; i < MAX_BINDINGS; i++) {
      const lease = this.leases.all[i];
      if (lease.mac === this.request.mac && (!last || lease.until > last.until)) last = lease;
    }
    return last ? last.address : 0;
  }

  /** A machine whose address was set by hand is known from ARP. */
  private mayHave(address: u32): bool {
    if (!this.plan.isOnCable(address)) return false;
    const neighbour = this.arp.neighbours.find(address, this.seconds);
    return !this.isAnothers(this.leases.placeFor(address)) && !(neighbour !== null && this.isAnothers(neighbour));
  }

  private send(kind: Kind, address: u32): void {
    const request = this.request;
    const network = this.plan.network;
    const reply = this.reply.begin(kind, request, address).option(Option.Server, network.modemIp);
    if (address !== 0) reply.option(Option.LeaseSeconds, LEASE_SECONDS);
    if (kind !== Kind.Nak) {
      reply.option(Option.Netmask, network.netmask);
      if (network.hasDefaultRoute) reply.option(Option.Router, network.defaultRoute);
      if (network.hasDns) reply.option(Option.DnsServer, network.dns);
    }
    // Section 4.1.
    const isBroadcast = kind === Kind.Nak || (request.ownAddress === 0 && request.wantsBroadcast);
    const destination = isBroadcast ? u32.MAX_VALUE : request.ownAddress !== 0 ? request.ownAddress : address;
    const length = reply.end();
    sealUdp(reply.packet, length, network.modemIp, SERVER_PORT, destination, CLIENT_PORT);
    this.cable.send(isBroadcast ? BROADCAST_MAC : request.mac, EtherType.Ipv4, reply.packet, 0, length);
  }
}
