// CDC-NCM 1.0: a network card, with 16-bit transfer blocks and none of the optional requests but the packet filter.

import { ByteRing } from "../byte-ring";
import { MAX_BLOCK_BYTES, MAX_ETHERNET_FRAME_BYTES, NetworkPort } from "../network-port";
import { DescriptorType, DescriptorWriter } from "./usb-descriptor-writer";
import { dataEndpoint, notificationEndpoint, PORT_COUNT, Text } from "./usb-descriptors";
import { DIRECTION_IN, Endpoint, EndpointType, PACKET_BYTES } from "./usb-endpoint";
import { InterfaceRequest, UsbFunction } from "./usb-function";

const CONTROL_INTERFACE = 2 * PORT_COUNT;
const DATA_INTERFACE = CONTROL_INTERFACE + 1;
const NAME_TEXT = Text.Extra;
const MAC_TEXT = Text.Extra + 1;
const DESCRIPTOR_BYTES = 85;
const NETWORK_CONTROL_MODEL = 0x0d;
const TRANSFER_BLOCK_PROTOCOL = 1;
const HAS_PACKET_FILTER = 1;
const NOTIFICATION_INTERVAL_MS = 32;
const PARAMETER_BYTES = 28;
const ALIGNMENT = 4;
/** Linux leaves room for this many entries in every block that it sends. */
const DATAGRAMS_PER_BLOCK = 8;

/** Section 6.2. The request in the high byte and its type in the low. */
enum Request {
  SetPacketFilter = 0x4321,
  GetBlockParameters = 0x80a1,
  GetInputSize = 0x85a1,
  SetInputSize = 0x8621,
}

/** Section 6.3, likewise. */
enum Notification {
  Connection = 0x00a1,
  SpeedChange = 0x2aa1,
}

/** What the computer has been told of the link. */
enum Told {
  Nothing,
  Down,
  Speed,
  Up,
}

function pushWord(ring: ByteRing, value: i32): void {
  ring.pushPair(value);
  ring.pushPair(value >> 16);
}

export class UsbNetwork implements UsbFunction {
  private readonly notification: Endpoint = new Endpoint(notificationEndpoint(PORT_COUNT));
  private readonly fromHost: Endpoint = new Endpoint(dataEndpoint(PORT_COUNT));
  private readonly toHost: Endpoint = new Endpoint(DIRECTION_IN | dataEndpoint(PORT_COUNT));
  private readonly notice: ByteRing = new ByteRing(16);
  private told: Told = Told.Nothing;
  private toldBreaks: i32 = 0;
  private packetWaiting: bool = false;
  private gatheredBytes: i32 = 0;
  private isSending: bool = false;
  private unsentBytes: i32 = 0;

  constructor(private readonly port: NetworkPort) {
    this.notification.enable(EndpointType.Interrupt);
    this.fromHost.enable(EndpointType.Bulk);
    this.toHost.enable(EndpointType.Bulk);
  }

  descriptorBytes(): i32 {
    return DESCRIPTOR_BYTES;
  }

  describe(out: DescriptorWriter): void {
    out.controlInterface(CONTROL_INTERFACE, NETWORK_CONTROL_MODEL, NAME_TEXT);
    out.union(CONTROL_INTERFACE);
    // Ethernet, with no statistics, multicast filters or wake-up patterns; and then NCM's own.
    out.begin(13, DescriptorType.ClassInterface).byte(0x0f).byte(MAC_TEXT).pair(0).pair(0);
    out.pair(MAX_ETHERNET_FRAME_BYTES).pair(0).byte(0);
    out.begin(6, DescriptorType.ClassInterface).byte(0x1a).pair(0x0100).byte(HAS_PACKET_FILTER);
    out.endpoint(this.notification.address, EndpointType.Interrupt, PACKET_BYTES, NOTIFICATION_INTERVAL_MS);
    // Section 5.3: the first setting has no endpoints, and choosing it resets the card.
    out.dataInterface(DATA_INTERFACE, 0, 0, TRANSFER_BLOCK_PROTOCOL);
    out.dataInterface(DATA_INTERFACE, 1, 2, TRANSFER_BLOCK_PROTOCOL);
    out.bulkEndpoints(this.fromHost.address);
  }

  writeString(index: i32, out: DescriptorWriter): bool {
    if (index === NAME_TEXT) out.text("New Packet Radio");
    if (index === MAC_TEXT) out.text("", this.port.computerMac, 12);
    return index === NAME_TEXT || index === MAC_TEXT;
  }

  reset(): void {
    this.notification.restart();
    this.choose(false);
  }

  perform(request: i32, value: i32, interfaceNumber: i32, length: i32, reply: ByteRing): bool {
    const isData = interfaceNumber === DATA_INTERFACE;
    if (!isData && interfaceNumber !== CONTROL_INTERFACE) return false;
    switch (request) {
      case InterfaceRequest.Status:
        reply.pushPair(0);
        return true;
      case InterfaceRequest.GetSetting:
        reply.push(i32(isData && this.port.open));
        return true;
      case InterfaceRequest.SetSetting:
        if (value > i32(isData) || length > 0) return false;
        if (isData) this.choose(value === 1);
        else this.restartNotifications();
        return true;
      default:
        return !isData && this.performForClass(request, length, reply);
    }
  }

  /** Only SetInputSize has any. No block that is sent is longer than the least size that may be asked for. */
  takeData(data: ByteRing): bool {
    if (data.length !== 4) return false;
    const low = data.popPair();
    return data.popPair() > 0 || low >= MAX_BLOCK_BYTES;
  }

  findEndpoint(address: i32): Endpoint | null {
    if (address === this.notification.address) return this.notification;
    if (address === this.fromHost.address) return this.fromHost;
    return address === this.toHost.address ? this.toHost : null;
  }

  handleBuffers(finished: u32): void {
    if (finished & this.notification.statusBit) this.notification.armed = false;
    if (finished & this.toHost.statusBit) this.toHost.armed = false;
    if ((finished & this.fromHost.statusBit) === 0) return;
    this.fromHost.armed = false;
    this.packetWaiting = true;
  }

  poll(maySend: bool): void {
    if (!this.port.open) return;
    if (maySend && this.toHost.isFree) this.sendPacket();
    if (this.packetWaiting && this.port.receivedBytes === 0) this.takePacket();
    if (!this.packetWaiting && this.fromHost.isFree) this.fromHost.listen();
    if (this.notification.isFree) this.notify();
  }

  private performForClass(request: i32, length: i32, reply: ByteRing): bool {
    if (request === Request.GetBlockParameters) {
      // The formats, of which there is only that of 16 bits; then the blocks to the computer, and those from it.
      reply.pushPair(PARAMETER_BYTES);
      reply.pushPair(1);
      for (let way = 0; way < 2; way++) {
        pushWord(reply, MAX_BLOCK_BYTES);
        reply.pushPair(ALIGNMENT);
        reply.pushPair(0);
        reply.pushPair(ALIGNMENT);
        reply.pushPair(way * DATAGRAMS_PER_BLOCK);
      }
      return true;
    }
    if (request === Request.GetInputSize) pushWord(reply, MAX_BLOCK_BYTES);
    if (request === Request.SetInputSize) return length === 4;
    // The filter may pass more than it is asked to, and frames for other addresses are what a bridge wants.
    return request === Request.GetInputSize || (request === Request.SetPacketFilter && length === 0);
  }

  private choose(open: bool): void {
    this.fromHost.restart();
    this.toHost.restart();
    this.port.setOpen(open);
    this.packetWaiting = this.isSending = false;
    this.gatheredBytes = 0;
    this.told = Told.Nothing;
  }

  private restartNotifications(): void {
    this.notification.restart();
    this.told = Told.Nothing;
  }

  /** A short packet ends a transfer, so one that fills its last packet has an empty one after it. */
  private sendPacket(): void {
    const ring = this.port.toSend;
    if (!this.isSending && ring.length === 0) return;
    if (!this.isSending) this.unsentBytes = ring.popPair();
    const count = min(this.unsentBytes, PACKET_BYTES);
    this.toHost.send(ring, count);
    this.unsentBytes -= count;
    this.isSending = count === PACKET_BYTES;
  }

  /** Section 3.8.2: a transfer of the greatest size needs no short packet. */
  private takePacket(): void {
    const count = this.fromHost.receiveInto(this.port.received, this.gatheredBytes);
    this.packetWaiting = false;
    this.gatheredBytes += count;
    if (count === PACKET_BYTES && this.gatheredBytes < MAX_BLOCK_BYTES) return;
    this.port.receivedBytes = this.gatheredBytes;
    this.gatheredBytes = 0;
  }

  /** Section 7.1: the speed comes first, and then that the link is up. */
  private notify(): void {
    const port = this.port;
    const wasBroken = this.told >= Told.Speed && this.toldBreaks !== port.linkBreaks;
    const isDown = port.bitsPerSecond === 0 || wasBroken;
    if (this.told === (isDown ? Told.Down : Told.Up)) return;
    this.told = isDown ? Told.Down : this.told === Told.Speed ? Told.Up : Told.Speed;
    this.toldBreaks = port.linkBreaks;
    const notice = this.notice;
    const givesSpeed = this.told === Told.Speed;
    notice.pushPair(givesSpeed ? Notification.SpeedChange : Notification.Connection);
    notice.pushPair(i32(this.told === Told.Up));
    notice.pushPair(CONTROL_INTERFACE);
    notice.pushPair(givesSpeed ? 8 : 0);
    for (let way = 0; givesSpeed && way < 2; way++) pushWord(notice, port.bitsPerSecond);
    this.notification.send(notice, notice.length);
  }
}
