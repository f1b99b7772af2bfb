import { Clock } from "../../../hal/board";
import { NetworkPort } from "../../../hal/network-port";
import { Counters } from "../../console/counters";
import { Counter } from "../counters";
import { DropCounter } from "../drop-counters";
import { PacketSink } from "../host-port";
import { destinationOf, packetLength, readPair } from "../ipv4";
import { Settings } from "../settings";
import { Station } from "../station";
import { AddressPlan } from "./address-plan";
import { Arp } from "./arp";
import { BlockReader } from "./block-reader";
import { Cable } from "./cable";
import { isUdpTo, turnPingRound } from "./datagrams";
import { SERVER_PORT } from "./dhcp-message";
import { DhcpServer } from "./dhcp-server";
import {
  BROADCAST_MAC,
  ETHER_TYPE_AT,
  ETHERNET_HEADER_BYTES,
  EtherType,
  isUnicastMac,
  readMac,
  SOURCE_MAC_AT,
} from "./fields";

/** The first two bytes of the Ethernet addresses, which mark them as locally chosen. The board's identity follows. */
const COMPUTER_MAC_PREFIX: u64 = 0x024600000000;
const MODEM_MAC_PREFIX: u64 = 0x064600000000;

/** The board as a network card. To the computer it is a cable with a modem at the far end, as an NPR-70 is. */
export class NetworkCard implements PacketSink {
  readonly arp: Arp;
  readonly dhcp: DhcpServer;
  private readonly plan: AddressPlan;
  private readonly cable: Cable;
  private readonly reader: BlockReader;
  private connection: i32 = 0;
  private addressChanges: i32 = 0;
  private seconds: u32 = 0;
  private owesDhcpAnswer: bool = false;

  constructor(
    public readonly port: NetworkPort,
    identity: u32,
    private readonly settings: Settings,
    private readonly clock: Clock,
    private readonly counters: Counters,
  ) {
    const plan = new AddressPlan();
    const cable = new Cable(port, MODEM_MAC_PREFIX | u64(identity), counters);
    const arp = new Arp(cable, plan, counters);
    this.plan = plan;
    this.cable = cable;
    this.arp = arp;
    this.dhcp = new DhcpServer(port.received, cable, plan, arp, counters);
    this.reader = new BlockReader(port.received);
    port.computerMac = COMPUTER_MAC_PREFIX | u64(identity);
    if (settings.usesEthernet.isOn) port.isShown = true;
  }

  /** Whether packets go this way, and not by the serial port. */
  get isInUse(): bool {
    return this.port.isShown && this.settings.usesEthernet.isOn;
  }

  /** From the radio. */
  handlePacket(bytes: StaticArray<u8>, at: i32, length: i32): void {
    const hop = this.plan.nextHop(destinationOf(bytes, at));
    if (hop === 0) this.counters.add(DropCounter.NoRoute);
    else if (!this.port.open) this.counters.add(DropCounter.HostOverrun);
    else this.arp.deliver(hop, bytes, at, length, this.seconds, this.clock.nowUs());
  }

  /** Takes one short step, so that the radio never waits long. Returns whether there is more to do. */
  poll(station: Station): bool {
    const port = this.port;
    const reader = this.reader;
    this.seconds = station.uptimeSeconds;
    if (port.connection !== this.connection) this.forgetComputer();
    if (station.link.addressChanges !== this.addressChanges) this.followLink(station);
    this.arp.poll(this.clock.nowUs());
    if (port.receivedBytes === 0) return false;
    if (this.owesDhcpAnswer) {
      this.owesDhcpAnswer = false;
      this.dhcp.answer(this.seconds);
    } else if (reader.hasMore) {
      reader.next();
      this.handleFrame(port.received, reader.at, reader.length, station);
    } else if (!reader.open(port.receivedBytes)) {
      this.counters.add(Counter.BadBlock);
    }
    if (!reader.hasMore && !this.owesDhcpAnswer) port.receivedBytes = 0;
    return port.receivedBytes > 0;
  }

  private forgetComputer(): void {
    this.connection = this.port.connection;
    this.owesDhcpAnswer = false;
    this.reader.close();
    this.cable.reset();
    this.arp.reset();
    this.dhcp.leases.clear();
  }

  private followLink(station: Station): void {
    const link = station.link;
    const plan = this.plan;
    const membership = station.client.membership;
    const isMaster = this.settings.isMaster.isOn;
    // A master in standby is up, since it is only waiting for a client.
    const isUp = this.isInUse && station.role !== null && (isMaster || membership.isConnected);
    const first = isMaster ? station.master.leases.poolStart : membership.self.firstIp;
    const count = isMaster ? station.master.leases.poolSize : membership.self.ipCount;
    this.addressChanges = link.addressChanges;
    if (!isUp || first !== plan.first || count !== plan.count) this.port.linkBreaks++;
    this.port.bitsPerSecond = isUp ? 1000 * link.modulation.symbolsPerMs * link.modulation.bitsPerSymbol : 0;
    plan.network.copy(link.network);
    plan.isMaster = isMaster;
    plan.first = first;
    plan.count = count;
  }

  private handleFrame(bytes: StaticArray<u8>, at: i32, length: i32, radio: PacketSink): void {
    const destination = readMac(bytes, at);
    const source = readMac(bytes, at + SOURCE_MAC_AT);
    const type = readPair(bytes, at + ETHER_TYPE_AT);
    const isToModem = destination === this.cable.modemMac;
    const payloadAt = at + ETHERNET_HEADER_BYTES;
    const payloadBytes = length - ETHERNET_HEADER_BYTES;
    if (!isUnicastMac(source)) this.counters.add(Counter.BadEthernet);
    else if (this.port.bitsPerSecond === 0 || !(isToModem || destination === BROADCAST_MAC)) this.ignore();
    else if (type === EtherType.Arp) this.arp.handleMessage(bytes, payloadAt, payloadBytes, this.seconds);
    else if (type === EtherType.Ipv4) this.handleIpv4(bytes, payloadAt, payloadBytes, source, isToModem, radio);
    else this.ignore();
  }

  private handleIpv4(
    bytes: StaticArray<u8>,
    at: i32,
    available: i32,
    sourceMac: u64,
    isToModem: bool,
    radio: PacketSink,
  ): void {
    const plan = this.plan;
    const length = packetLength(bytes, at, available);
    if (length === 0 || length > available) {
      this.counters.add(DropCounter.BadPacket);
      return;
    }
    const destination = destinationOf(bytes, at);
    const isOurs = destination === plan.network.modemIp;
    const servesDhcp = !plan.isMaster && this.settings.servesDhcp.isOn;
    if (servesDhcp && (isOurs || plan.isBroadcast(destination)) && isUdpTo(SERVER_PORT, bytes, at, length))
      this.owesDhcpAnswer = this.dhcp.read(at, length);
    else if (isToModem && !isOurs) radio.handlePacket(bytes, at, length);
    else if (isOurs && turnPingRound(bytes, at, length)) this.cable.send(sourceMac, EtherType.Ipv4, bytes, at, length);
    else this.ignore();
  }

  /** IPv6, broadcasts and the like, of which every computer sends some. */
  private ignore(): void {
    this.counters.add(Counter.EthernetIgnored);
  }
}
