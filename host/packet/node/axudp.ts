// AX.25 over UDP: one frame to a datagram, with its FCS.

import { createSocket, type Socket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import { withFcs, withoutFcs } from "../../base/checksums.js";
import { causeOf, Failure } from "../../base/errors.js";
import type { Endpoint } from "../../base/network.js";
import { MAX_FRAME_BYTES } from "../../wire/packet/options.js";
import type { Medium } from "../ax25/port.js";

/** A link to one peer. Datagrams from any other address are ignored. */
export class AxudpMedium implements Medium {
  onFrame: ((frame: Uint8Array) => void) | undefined;
  private isOpen = true;

  private constructor(
    readonly description: string,
    private readonly socket: Socket,
    private readonly peer: Endpoint,
  ) {
    // An error here is a datagram that did not arrive, which links allow for.
    socket.on("error", () => {});
    socket.on("message", (bytes, { address }) => {
      const frame = address === peer.host ? withoutFcs(bytes) : undefined;
      if (frame && frame.length <= MAX_FRAME_BYTES) this.onFrame?.(frame);
    });
  }

  static async open(local: Endpoint, remote: Endpoint): Promise<AxudpMedium> {
    const socket = createSocket(isIPv6(local.host) ? "udp6" : "udp4");
    const description = `AXUDP from ${local.host}:${local.port} to ${remote.host}:${remote.port}`;
    try {
      const { address } = await lookup(remote.host, isIPv6(local.host) ? 6 : 4);
      await once(socket.bind(local.port, local.host), "listening");
      return new AxudpMedium(description, socket, { host: address, port: remote.port });
    } catch (error) {
      socket.close();
      throw new Failure(`cannot open ${description}: ${causeOf(error)}`);
    }
  }

  send(frame: Uint8Array, onLeft: () => void): void {
    if (this.isOpen) this.socket.send(withFcs(frame), this.peer.port, this.peer.host, () => onLeft());
  }

  close(): void {
    this.isOpen = false;
    this.socket.close();
  }
}
