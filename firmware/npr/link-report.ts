// Parts of the JSON in which a station tells the host of its addresses.

import { Writer } from "../console/writer";
import { Network } from "./peer";

export function addressField(out: Writer, name: string, address: u32): Writer {
  return out.text(',"').text(name).text('":"').dotted(address).text('"');
}

export function writeLease(out: Writer, firstIp: u32, ipCount: u32, network: Network): void {
  addressField(out, "address", firstIp).text(',"count":').number(ipCount);
  addressField(out, "modem", network.modemIp);
  addressField(out, "netmask", network.netmask);
  if (network.hasDefaultRoute) addressField(out, "gateway", network.defaultRoute);
  if (network.hasDns) addressField(out, "dns", network.dns);
}
