// TCP connections carried as SLEP streams.

import { connect, type Socket } from "node:net";
import { isFromWebPage } from "../../base/browser-guard.js";
import { causeOf, Failure, UsageError } from "../../base/errors.js";
import type { Endpoint } from "../../base/network.js";
import { TcpServer } from "../../base/tcp-server.js";
import type { NodeAddress } from "../../wire/s5066/address.js";
import type { Subnet } from "../sis/sap.js";
import { SLEP_SAP, Slep } from "./slep.js";
import type { SlepStream } from "./stream.js";

const MAX_CLIENTS = 256;
/** Opening a stream transmits, so a client's first bytes are judged before that. Some wait for their server to speak. */
const FIRST_BYTES_MS = 1000;

interface Forwarding {
  sap?: number;
  /** Connections to `listen` go to the node `to`. */
  listen?: Endpoint;
  to?: NodeAddress;
  /** Streams from the air go here, and nowhere else. */
  target?: Endpoint;
  priority?: number;
  compress?: boolean;
  /** Lets in whatever a web page makes a browser send. */
  browsers?: boolean;
}

export async function serveForwarder(
  subnet: Subnet,
  { sap, listen: near, to, target, priority, compress = true, browsers }: Forwarding,
): Promise<() => Promise<void>> {
  if (!near !== !to || !(to || target)) throw new UsageError('a forwarder needs "listen" and "to", or "target"');
  const slep = await Slep.shared(subnet, sap ?? SLEP_SAP, target ? "server" : "caller");
  const outgoing = new Set<Socket>();
  const join = (socket: Socket, stream: SlepStream): void => {
    socket.pipe(stream).pipe(socket);
    socket.on("error", (error) => stream.destroy(error));
    stream.on("error", (error) => {
      subnet.log(`a connection with ${stream.path.peer} failed: ${causeOf(error)}`);
      // A reset, so that what was cut short does not look complete.
      if (!socket.destroyed) socket.resetAndDestroy();
    });
  };
  const service = {
    name: "forwarder",
    flag: "--listen",
    maxClients: MAX_CLIENTS,
    log: subnet.log,
    allowHalfOpen: true,
    refuses: browsers ? () => false : isFromWebPage,
    holdMs: browsers ? 0 : FIRST_BYTES_MS,
  };
  const server = new TcpServer(service, (socket) => {
    try {
      join(socket, slep.connect(to as NodeAddress, { priority, compress }));
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      subnet.log(`refused a connection: ${error.message}`);
      socket.resetAndDestroy();
    }
  });
  const stop = async (): Promise<void> => {
    await Promise.all([slep.close(), server.close()]);
    for (const socket of outgoing) socket.destroy();
  };
  if (target) {
    slep.on("stream", ({ accept }) => {
      const socket = connect({ ...target, allowHalfOpen: true });
      outgoing.add(socket.on("close", () => outgoing.delete(socket)));
      join(socket, accept({ compress }));
    });
    subnet.log(`forwarding streams to ${target.host}:${target.port}`);
  }
  try {
    if (near) subnet.log(`forwarding ${near.host}:${await server.listen(near)} to ${to}`);
  } catch (error) {
    await stop();
    throw error;
  }
  return stop;
}
