// AX.25 over UDP: one frame to a datagram, with its FCS.

import { createSocket, type Socket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { isIP, isIPv6 } from "node:net";
import { withFcs, withoutFcs } from "../../base/checksums.js";
import { type Clock, Timer } from "../../base/clock.js";
import { causeOf, Failure } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import type { Endpoint } from "../../base/network.js";
import { MAX_FRAME_BYTES } from "../../wire/packet/options.js";
import type { Medium } from "../ax25/port.js";

/** A peer's name is looked up again this often, since a home address changes; and sooner while that fails. */
const [LOOKUP_MS, RETRY_MS] = [300_000, 30_000];

type Lookup = (name: string, family: number) => Promise<{ address: string }>;

class AxudpPeer implements Medium {
  onFrame: ((frame: Uint8Array) => void) | undefined;
  /** Undefined until its name has been found. */
  address: string | undefined;

  constructor(
    readonly description: string,
    readonly remote: Endpoint,
    readonly send: Medium["send"],
  ) {}
}

/** One UDP port, for any number of peers. Datagrams from other addresses are ignored. */
export class AxudpSocket {
  private readonly peers: AxudpPeer[] = [];
  private readonly timers: Timer[] = [];
  private isOpen = true;

  private constructor(
    private readonly socket: Socket,
    private readonly local: Endpoint,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {
    // An error here is a datagram that did not arrive, which links allow for.
    socket.on("error", () => {});
    socket.on("message", (bytes, { address, port }) => {
      // A router may have changed the port, so that only chooses among peers at one address.
      const there = this.peers.filter((peer) => peer.address === address);
      const peer = there.find(({ remote }) => remote.port === port) ?? there.at(0);
      const frame = peer && withoutFcs(bytes);
      if (frame && frame.length <= MAX_FRAME_BYTES) peer.onFrame?.(frame);
    });
  }

  static async open(local: Endpoint, clock: Clock, log: Log): Promise<AxudpSocket> {
    const socket = createSocket(isIPv6(local.host) ? { type: "udp6", ipv6Only: true } : { type: "udp4" });
    try {
      await once(socket.bind(local.port, local.host), "listening");
      return new AxudpSocket(socket, local, clock, log);
    } catch (error) {
      socket.close();
      throw new Failure(
        `cannot open AXUDP on ${local.host}:${local.port}: ${causeOf(error)}; choose another with "listen"`,
      );
    }
  }

  /** A name that cannot be found does not stop the station. */
  async addPeer(remote: Endpoint, find: Lookup = lookup): Promise<Medium> {
    const { local, clock } = this;
    const description = `AXUDP from ${local.host}:${local.port} to ${remote.host}:${remote.port}`;
    const peer: AxudpPeer = new AxudpPeer(description, remote, (frame, onLeft) => {
      if (!peer.address) clock.after(0, onLeft);
      else if (this.isOpen) this.socket.send(withFcs(frame), remote.port, peer.address, () => onLeft());
    });
    let hasFailed = false;
    const refresh = async (): Promise<void> => {
      try {
        const { address } = await find(remote.host, isIPv6(local.host) ? 6 : 4);
        if (hasFailed || (peer.address ?? address) !== address) this.log(`${remote.host} is at ${address}`);
        [peer.address, hasFailed] = [address, false];
      } catch (error) {
        if (!hasFailed) this.log(`cannot look up ${remote.host}: ${causeOf(error)}; trying again`);
        hasFailed = true;
      }
      if (this.isOpen && !isIP(remote.host)) timer.start(hasFailed ? RETRY_MS : LOOKUP_MS);
    };
    const timer = new Timer(clock, refresh);
    this.timers.push(timer);
    this.peers.push(peer);
    await refresh();
    return peer;
  }

  close(): void {
    this.isOpen = false;
    for (const timer of this.timers) timer.stop();
    this.socket.close();
  }
}
