// Where the prompt's Connect and BBS commands lead.

import type { Connection } from "../../base/connection.js";
import { Failure } from "../../base/errors.js";
import { formatAddress, isCallsign, MAX_DIGIPEATERS, normalCall, parseAddress } from "../../wire/packet/ax25.js";
import { Link } from "../ax25/link.js";
import { LocalConnection } from "./local-connection.js";
import type { NodeParts } from "./parts.js";

export const CONNECT_USAGE = "Connect NODE, or Connect PORT CALL [Via DIGI ...]";

/** A caller inside the station may have a name, such as "console", and no call. */
function callOf(node: NodeParts, caller: Connection): string {
  const [name] = caller.remote.split(/[@:]/);
  const call = isCallsign(name) ? name : node.call;
  if (!call) throw new Failure('this station has no callsign to call from; set "call" in its station file');
  return normalCall(call);
}

export function dialMailbox(node: NodeParts, caller: Connection): Connection {
  if (!node.mailbox) throw new Failure("this station has no mailbox");
  const [near, far] = LocalConnection.pair(node.clock, callOf(node, caller), "BBS");
  node.mailbox(far);
  return near;
}

export function dial(node: NodeParts, caller: Connection, typed: string[]): Connection {
  const { stack, netrom } = node;
  const words = typed
    .filter((word) => word !== "V" && word !== "VIA")
    .flatMap((word) => word.split(",").filter(Boolean));
  const [name, service = "0"] = words;
  if (name === undefined) throw new Failure(`use ${CONNECT_USAGE}`);
  const user = callOf(node, caller);
  if (netrom && (netrom.network.ownCall(name) ?? netrom.network.routes.find(name)) && /^\d+$/.test(service))
    return netrom.transport.connect(user, name, Number(service) & 0xffff);
  const ports = [...stack.ports.values()];
  const named = words.length > 1 ? stack.ports.get(name) : undefined;
  const port =
    named ??
    (ports.length === 1 ? ports[0] : ports.find((each) => words.length === 1 && stack.isListening(each, name)));
  if (!port) throw new Failure(`no node ${name} is known; to call a station, use Connect PORT CALL`);
  const [remote, ...path] = words.slice(named ? 1 : 0).map(normalCall);
  if (path.length > MAX_DIGIPEATERS) throw new Failure(`use ${CONNECT_USAGE}`);
  // By custom the SSID is turned over, so that the caller's own station does not take the answers.
  const address = parseAddress(user);
  const isOnAir = caller instanceof Link || caller.remote.includes("@");
  return stack.connect(port, {
    local: isOnAir ? formatAddress({ ...address, ssid: 15 - address.ssid }) : user,
    remote,
    path,
  });
}
