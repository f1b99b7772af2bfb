// What a station says of itself: to the operator, and to the host program.

import { NO_TEMPERATURE, PacketRadio, RadioState } from "../../hal/packet-radio";
import { label, writeSlot } from "../console/board-commands";
import { Writer } from "../console/writer";
import { Slot } from "./allocation";
import { MAX_CLIENTS } from "./frame";
import { LinkReporter } from "./host-port";
import { addressField, writeLease } from "./link-report";
import { Standing } from "./membership";
import { Peer } from "./peer";
import { Refusal } from "./signalling";
import { Station } from "./station";

const STANDING_NAMES: StaticArray<string> = ["searching", "connected", "rejected"];

function isMaster(station: Station): bool {
  return station.link.settings.isMaster.isOn;
}

function stateName(station: Station): string {
  if (!station.role) return "off";
  return isMaster(station) ? "master" : STANDING_NAMES[station.client.membership.standing];
}

function refusalText(refusal: i32): string {
  if (refusal === Refusal.NoAddresses) return "the master has too few addresses left";
  return refusal === Refusal.TooManyClients
    ? "the master has seven clients already"
    : "the master gave no known reason";
}

export class StationReporter implements LinkReporter {
  constructor(private readonly station: Station) {}

  addressChanges(): i32 {
    return this.station.link.addressChanges;
  }

  writeLinkReport(out: Writer): void {
    writeLinkReport(out, this.station);
  }
}

function writeLinkReport(out: Writer, station: Station): void {
  const settings = station.link.settings;
  const membership = station.client.membership;
  out.text('LINK:{"state":"').text(stateName(station)).text('"');
  if (station.role && isMaster(station)) {
    addressField(out, "address", settings.addresses.hostIp.value);
    addressField(out, "pool", settings.addresses.poolStart.value)
      .text(',"count":')
      .number(settings.addresses.poolSize.value);
  } else if (station.role && membership.isConnected) {
    writeLease(out, membership.self.firstIp, membership.self.ipCount, station.link.network);
  } else if (station.role && membership.standing === Standing.Rejected) {
    out.text(',"reason":"').text(refusalText(membership.refusal)).text('"');
  }
  out.text("}");
}

function writeAddresses(out: Writer, peer: Peer): Writer {
  out.dotted(peer.firstIp);
  return peer.ipCount > 1 ? out.text(" to ").dotted(peer.firstIp + peer.ipCount - 1) : out;
}

function writeSignal(out: Writer, peer: Peer): Writer {
  out.text("RSSI ").decimal((10 * peer.rssi) / 512 - 1360, 1);
  return out
    .text(" dBm, ERR ")
    .decimal(peer.errorRate / 5, 2)
    .text("%");
}

/** Light covers 150 m, there and back, in a microsecond. A near NPR-70 seems to be early, since its clock is fast. */
function writeDistance(out: Writer, peer: Peer): Writer {
  return out.decimal((3 * max(0, peer.advanceUs)) / 2, 1).text(" km");
}

function writeRate(out: Writer, name: string, bytesInTick: i32, station: Station): Writer {
  return label(out, name)
    .decimal((8 * bytesInTick) / (100 * station.link.modulation.tickSeconds), 1)
    .text(" kbit/s");
}

export function writeRadioState(out: Writer, station: Station, radio: PacketRadio): void {
  const problem = station.link.settings.problem;
  label(out, "radio");
  if (!station.isWantedOn && !station.test.isOn) out.line("off");
  else if (radio.state() === RadioState.Ready && station.test.isOn)
    out.text("testing: ").number(station.test.secondsLeft).line(" s left");
  else if (problem.length > 0) out.text("failed: ").line(problem);
  else if (radio.state() === RadioState.Failed) out.text("failed: ").line(radio.fault());
  else out.line(radio.state() === RadioState.Ready ? "on" : "starting");
}

export function writeStatus(out: Writer, station: Station, radio: PacketRadio): void {
  const link = station.link;
  link.settings.callsign.write(label(out, "callsign")).line();
  label(out, "modulation").number(link.modulation.id).line();
  writeRadioState(out, station, radio);
  if (radio.temperature() !== NO_TEMPERATURE) label(out, "temperature").decimal(radio.temperature(), 0).line(" C");
  if (!station.role) return;
  if (isMaster(station)) writeMasterStatus(out, station);
  else writeClientStatus(out, station);
  label(out, "queued").number(link.backlog.packets.packetCount).line(" packets");
}

function writeMasterStatus(out: Writer, station: Station): void {
  let clients = 0;
  for (let id = 0; id < MAX_CLIENTS; id++) clients += i32(station.link.clients[id].isPresent);
  label(out, "link").line(station.master.inStandby ? "master, in standby until a client calls" : "master");
  label(out, "clients").number(clients).line();
  writeRate(out, "downlink", station.sentInTick, station).line();
  writeRate(out, "uplink", station.receivedInTick, station).line();
}

function writeClientStatus(out: Writer, station: Station): void {
  const client = station.client;
  const self = client.membership.self;
  label(out, "link").text(stateName(station));
  if (client.membership.standing === Standing.Rejected) out.text(": ").text(refusalText(client.membership.refusal));
  if (client.membership.isConnected)
    out
      .text(" as client ")
      .number(self.id)
      .text(client.slot.periodCode === 0 ? ", fast" : ", slow");
  out.line(client.clock.isLocked ? "" : ", hearing no master");
  if (client.clock.isLocked)
    writeSignal(writeRate(out, "downlink", station.receivedInTick, station).text(", "), self).line();
  if (!client.membership.isConnected) return;
  const asMasterHears = station.link.clients[self.id];
  writeRate(out, "uplink", station.sentInTick, station);
  if (asMasterHears.isPresent)
    writeDistance(label(writeSignal(out.text(", "), asMasterHears).line(), "distance"), asMasterHears);
  writeAddresses(label(out.line(), "address"), self).line();
}

export function writeWho(out: Writer, station: Station): void {
  const link = station.link;
  const ownId = isMaster(station) ? link.master.id : station.client.membership.self.id;
  if (!link.master.isPresent) out.line(station.role ? "no master has been heard" : "the radio is not on");
  else link.master.callsign.write(out.text("master    ")).line(ownId === link.master.id ? " (this station)" : "");
  for (let id = 0; id < MAX_CLIENTS; id++) {
    const client = link.clients[id];
    if (!client.isPresent) continue;
    client.callsign.write(out.text("client ").number(id).text("  ")).text(id === ownId ? " (this station), " : ", ");
    writeSignal(writeDistance(writeAddresses(out, client).text(", "), client).text(", "), client).line();
  }
}

/** Slow slots come in one frame of four, so each of those four has a row of its own. */
function writeUplink(out: Writer, station: Station, slot: Slot): Writer {
  const row = slot.periodCode === 0 ? 0 : slot.phase;
  return writeSlot(out, row, slot.offsetUs, slot.lengthUs(station.link.modulation));
}

/** A client knows only its own. */
export function writeSlots(out: Writer, station: Station): void {
  const modulation = station.link.modulation;
  const scheduler = station.master.scheduler;
  label(out, "frame").number(modulation.frameUs).line(" us");
  if (!station.isLinked) return;
  if (!isMaster(station)) {
    writeUplink(out, station, station.client.slot).text("client ").number(station.client.membership.self.id).line();
    return;
  }
  writeSlot(out, 0, 0, modulation.reducedSlotUs + scheduler.masterMicroslots * modulation.pitchUs).line("master");
  for (let id = 0; id < MAX_CLIENTS; id++) {
    const slot = scheduler.uplinks[id].slot;
    if (slot.microslots > 0) writeUplink(out, station, slot).text("client ").number(id).line();
  }
  writeUplink(out, station, scheduler.discovery).line("discovery");
}
