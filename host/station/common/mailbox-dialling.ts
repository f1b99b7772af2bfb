// How a call to a forwarding partner starts: by TCP, AX.25 or NET/ROM.

import type { Duplex } from "node:stream";
import { connectionStream } from "../../base/connection-stream.js";
import { Failure, UsageError } from "../../base/errors.js";
import { connectTcp } from "../../base/network.js";
import type { Partner } from "../../mailbox/forward/settings.js";
import type { PacketNode } from "../../packet/node/node.js";

/** Refuses at the start what could never be called. */
export function checkPartner({ address, ax25, netrom, port = 1 }: Partner, node: PacketNode): void {
  if (netrom && !node.netrom) throw new UsageError(`"netrom" of the partner ${address} needs [node]`);
  if (ax25 && !node.stack.ports.has(String(port)))
    throw new UsageError(`the partner ${address} is on port ${port}, which this station does not have`);
}

/** `call` is the mailbox's own, on the air. */
export async function dialPartner(partner: Partner, call: string, node: PacketNode | undefined): Promise<Duplex> {
  const { tcp, ax25, netrom, service, port = 1, via: path = [] } = partner;
  const radio = node?.stack.ports.get(String(port));
  if (tcp) return connectTcp(tcp);
  if (ax25 && node && radio) return connectionStream(node.stack.connect(radio, { local: call, remote: ax25, path }));
  if (netrom && node?.netrom) return connectionStream(node.netrom.transport.connect(call, netrom, service));
  throw new Failure(
    ax25 || netrom
      ? 'it is reached by radio, which needs a packet station; use "ferrite run"'
      : 'it has no "tcp", "ax25" or "netrom" in the station file, so it must do the calling',
  );
}
