// Puts a master or a client in the states that the vectors describe.

import { VirtualRadio } from "../../boards/virtual/radio";
import { VirtualSystem } from "../../boards/virtual/system";
import { Random } from "../../firmware/dsp/random";
import { syncWordOf, Whitener } from "../../firmware/npr/air-code";
import { findSlot, Slot } from "../../firmware/npr/allocation";
import { Client } from "../../firmware/npr/client";
import { createCounters } from "../../firmware/npr/counters";
import { emitFrame, emitNull, MAX_RAW_BYTES } from "../../firmware/npr/frame";
import { PacketSink } from "../../firmware/npr/host-port";
import { Link } from "../../firmware/npr/link";
import { Master } from "../../firmware/npr/master";
import { Modulation, modulationWithId } from "../../firmware/npr/modulation";
import { Packet, Segmenter } from "../../firmware/npr/segmenter";
import { Settings } from "../../firmware/npr/settings";
import { Message } from "../../firmware/npr/signalling";
import { RamSettings } from "../../hal/ram-settings";

export { downlinkByte, uplinkByte } from "../../firmware/npr/frame";
export { syncWordOf };

class NoHost implements PacketSink {
  handlePacket(_packet: StaticArray<u8>, _at: i32, _length: i32): void {
    unreachable();
  }
}

const settings = new Settings(new RamSettings());
const link = new Link(settings, new VirtualRadio(new VirtualSystem()), createCounters());
const master = new Master(link, new NoHost());
const client = new Client(link, new NoHost(), new Random(1));
const packet = new Packet();
const segmenter = new Segmenter();
const whitener = new Whitener();
const slot = new Slot();
/** Input and output. */
const bytes = new StaticArray<u8>(512);
const frame = new StaticArray<u8>(512);
link.reset();

export function bytesAddress(): usize {
  return changetype<usize>(bytes);
}

export function frameAddress(): usize {
  return changetype<usize>(frame);
}

export function packetAddress(): usize {
  return changetype<usize>(packet.bytes);
}

export function encode(rawBytes: i32, tdmaByte: i32): i32 {
  return emitFrame(bytes, rawBytes, tdmaByte, frame);
}

export function nullFrame(clientId: i32): i32 {
  return emitNull(bytes, clientId);
}

export function whiten(length: i32, kind: i32): void {
  whitener.reset(kind);
  for (let i = 0; i < length; i++) bytes[i] ^= u8(whitener.nextByte());
}

export function beginPacket(length: i32, clientId: i32, counter: i32): void {
  packet.length = length;
  packet.clientId = clientId;
  segmenter.packetCounter = counter;
  segmenter.begin(packet, true, false);
}

export function nextSegment(): i32 {
  return segmenter.bytesLeft > 0 ? segmenter.emit(bytes, MAX_RAW_BYTES) : 0;
}

export function setNetwork(
  modem: i32,
  mask: i32,
  routed: i32,
  route: i32,
  hasDns: i32,
  dns: i32,
  pool: i32,
  size: i32,
): void {
  settings.addresses.modemIp.configure(modem);
  settings.addresses.netmask.configure(mask);
  settings.addresses.hasDefaultRoute.configure(routed);
  settings.addresses.defaultRoute.configure(route);
  settings.addresses.hasDns.configure(hasDns);
  settings.addresses.dns.configure(dns);
  settings.addresses.poolStart.configure(pool);
  settings.addresses.poolSize.configure(size);
}

/** These three take the callsign from the bytes. */
export function startMaster(): void {
  settings.callsign.read(bytes, 0);
  master.start(0);
}

export function startClient(id: i32, ipCount: i32, rssi: i32, errorRate: i32): void {
  settings.callsign.read(bytes, 0);
  settings.addresses.requested.configure(ipCount);
  client.start(0);
  client.membership.self.id = id;
  client.membership.self.rssi = rssi << 8;
  client.membership.self.errorRate = errorRate;
}

export function addClient(id: i32, firstIp: u32, ipCount: u32, rssi: i32, errorRate: i32, advanceUs: i32): void {
  const peer = link.clients[id];
  peer.callsign.read(bytes, 0);
  peer.firstIp = firstIp;
  peer.ipCount = ipCount;
  peer.rssi = rssi << 8;
  peer.errorRate = errorRate;
  peer.advanceUs = advanceUs;
  peer.isPresent = true;
}

export function hearSignalling(rawBytes: i32, asMaster: bool): void {
  link.hear(frame, encode(rawBytes, 0));
  if (asMaster) master.handleSignalling(0);
  else client.membership.handleSignalling(0);
}

export function tick(asMaster: bool): void {
  if (asMaster) master.handleTick(0);
  else client.handleTick(0);
}

export function request(): void {
  client.membership.ask(0);
}

export function disconnect(): void {
  link.backlog.outbox.disconnect(Message.DisconnectRequest, client.membership.self.id, settings.callsign);
}

export function nextSignalling(asMaster: bool): i32 {
  return asMaster ? master.emitRaw(bytes, MAX_RAW_BYTES, false, 0) : client.emitRaw(bytes, MAX_RAW_BYTES, false, 0);
}

export function setUplink(id: i32, fast: bool, need: i32): void {
  master.scheduler.uplinks[id].isFast = fast;
  master.scheduler.uplinks[id].need = need;
}

export function allocate(modulation: i32, masterNeed: i32): i32 {
  return master.scheduler.allocate(modulationWithId(modulation) as Modulation, masterNeed);
}

export function masterMicroslots(): i32 {
  return master.scheduler.masterMicroslots;
}

export function emitAllocation(): i32 {
  return master.scheduler.emit(bytes);
}

/** The slot's offset. */
export function readSlot(rawBytes: i32, clientId: i32, modulation: i32): i32 {
  return findSlot(bytes, rawBytes, clientId, modulationWithId(modulation) as Modulation, slot) === 0
    ? slot.offsetUs
    : -1;
}

export function slotLengthUs(modulation: i32): i32 {
  return slot.lengthUs(modulationWithId(modulation) as Modulation);
}

export function slotComesIn(counter: i32): bool {
  return slot.comesIn(counter);
}
