import { Failure } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import type { Addressing, Tun } from "../../device/tun/tun.js";
import { formatIp, parseIp, prefixesCovering, prefixLength } from "../../wire/ipv4.js";
import { describeLink, type LinkReport } from "../../wire/npr/data-port.js";

/** A master that claimed more would take over much of the Internet, whatever routes the computer has. */
const SHORTEST_PREFIX = 8;

/** Undefined while there is no address. */
export function addressingOf(link: LinkReport, useDefaultRoute: boolean): Addressing | undefined {
  // Only the clients' addresses, so that the rest of the subnet can be the master's LAN.
  if ("pool" in link) return { address: link.address, routes: prefixesCovering(parseIp(link.pool), link.count) };
  if (link.state !== "connected") return undefined;
  const netmask = parseIp(link.netmask);
  const bits = prefixLength(netmask);
  if (bits < SHORTEST_PREFIX) throw new Failure(`the master's netmask, ${link.netmask}, is too wide`);
  const subnet = `${formatIp(parseIp(link.modem) & netmask)}/${bits}`;
  const others = (link.routes ?? []).filter(
    (route) => useDefaultRoute && Number(route.split("/")[1]) >= SHORTEST_PREFIX,
  );
  const routes = [subnet, ...others, ...(link.gateway && useDefaultRoute ? ["default"] : [])];
  return { address: link.address, routes: [...new Set(routes)] };
}

/** The address stays when the link drops, so that connections survive a short break. */
export function followLink(tun: Tun, link: LinkReport, useDefaultRoute: boolean, log: Log): void {
  try {
    const addressing = addressingOf(link, useDefaultRoute);
    const shared = addressing ? tun.configure(addressing) : [];
    log(`${tun.name}: ${describeLink(link)}`);
    for (const route of shared) log(`${tun.name}: another interface has a route to ${route}, and comes first`);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    log(`${tun.name}: cannot use the address from the board: ${error.message}`);
  }
}
