// What a station says of itself: to the operator, and to the host program.

import { label } from "../console/board-commands";
import { Writer } from "../console/writer";
import { LinkReporter } from "../npr/host-port";
import { addressField, writeLease } from "../npr/link-report";
import { MAX_CLIENTS } from "./choices";
import { Peer } from "./link/peers";
import { SLOW_NEED } from "./link/scheduler";
import { Refusal } from "./link/signalling";
import { OUT_OF_REACH, Station } from "./link/station";

function isHub(station: Station): bool {
  return station.link.settings.isHub.isOn;
}

/** Empty unless a client has been turned away, or cannot follow the hub. */
function obstacle(station: Station): string {
  const refusal = station.client.refusal;
  if (station.client.directory.isOutOfReach) return OUT_OF_REACH;
  if (refusal === Refusal.None) return "";
  if (refusal === Refusal.NoAddresses) return "the hub has too few addresses left";
  if (refusal === Refusal.TooLarge) return "client_req_size is more than the hub gives";
  return refusal === Refusal.TooManyClients ? "the hub has too many clients" : "the hub gave no known reason";
}

function stateName(station: Station): string {
  if (!station.role) return "off";
  if (isHub(station)) return "hub";
  return station.client.isConnected ? "connected" : obstacle(station).length > 0 ? "rejected" : "searching";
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
  const addresses = station.link.settings.addresses;
  const client = station.client;
  out.text('LINK:{"state":"').text(stateName(station)).text('"');
  if (station.role && isHub(station)) {
    addressField(out, "address", addresses.hostIp.value);
    addressField(out, "pool", addresses.poolStart.value).text(',"count":').number(addresses.poolSize.value);
  } else if (station.role && client.isConnected) {
    const routes = client.directory.routes;
    writeLease(out, client.self.firstIp, client.self.ipCount, station.link.network);
    for (let i = 0, count = routes.count; i < count; i++)
      routes.write(out.text(i === 0 ? ',"routes":["' : ',"'), i).text(i === count - 1 ? '"]' : '"');
  } else if (station.role && obstacle(station).length > 0) {
    out.text(',"reason":"').text(obstacle(station)).text('"');
  }
  out.text("}");
}

export function writeRadioState(out: Writer, station: Station): void {
  label(out, "radio");
  if (!station.isWantedOn) out.line("off");
  else if (station.role) out.line("on");
  else out.text("failed: ").line(station.problem);
}

function writeAddresses(out: Writer, peer: Peer): Writer {
  out.dotted(peer.firstIp);
  return peer.ipCount > 1 ? out.text(" to ").dotted(peer.firstIp + peer.ipCount - 1) : out;
}

export function writeStatus(out: Writer, station: Station): void {
  const link = station.link;
  const client = station.client;
  link.settings.callsign.write(label(out, "callsign")).line();
  writeRadioState(out, station);
  if (!station.role) return;
  label(out, "link").text(stateName(station));
  if (!isHub(station) && obstacle(station).length > 0) out.text(": ").text(obstacle(station));
  out.line(isHub(station) || client.ranging.hearsHub ? "" : ", hearing no hub");
  if (!isHub(station) && client.isConnected) {
    label(out, "client").number(client.self.id).line();
    writeAddresses(label(out, "address"), client.self).line();
    label(out, "advance").decimal(client.ranging.advanceUs, 3).line(" ms");
  }
  for (let i = 0; i < link.channels.count; i++) {
    label(out, "channel").number(i).text(": ").number(link.channels.symbolsPerMs[i]).text(" kS/s at ");
    out.decimal(link.channels.offsetKhz[i], 0).line(" kHz");
  }
  label(out, "clients").number(link.peers.count).line();
  label(out, "queued").number(link.queue.packetCount).line(" packets");
}

export function writeWho(out: Writer, station: Station): void {
  const peers = station.link.peers;
  if (!peers.hub.isPresent) out.line(station.role ? "no hub has been heard" : "the radio is not on");
  else writeAddresses(peers.hub.callsign.write(out.text("hub ")).text(", "), peers.hub).line();
  for (let i = 0; i < MAX_CLIENTS; i++) {
    const client = peers.clients[i];
    if (!client.isPresent) continue;
    writeAddresses(client.callsign.write(out.text("client ").number(client.id).text(" ")).text(", "), client);
    out.line(!isHub(station) ? "" : client.need > SLOW_NEED ? ", fast" : ", slow");
  }
}
