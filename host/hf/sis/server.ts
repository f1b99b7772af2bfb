import { createServer, type Server, type Socket } from "node:net";
import type { Log } from "../../base/log.js";
import { closeServer, type Endpoint, isHttpRequest, listen, noticeResets } from "../../base/network.js";
import { MAX_CLIENTS, type SisHub } from "./hub.js";

/** Beyond the system's own buffers. A client further behind is disconnected, since it must not miss ARQ data unawares. */
const MAX_UNREAD_BYTES = 1024 * 1024;
const KEEP_ALIVE_MS = 60_000;

/** The subnetwork interface over TCP, for one node. */
export class SisServer {
  private readonly server: Server;
  private readonly sockets = new Set<Socket>();

  constructor(
    private readonly hub: SisHub,
    private readonly log: Log,
  ) {
    this.server = createServer(
      { noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS, allowHalfOpen: true },
      (socket) => this.accept(socket),
    );
  }

  listen(endpoint: Endpoint): Promise<number> {
    return listen(this.server, endpoint, "--sis-port");
  }

  close(): Promise<void> {
    return closeServer(this.server, this.sockets);
  }

  private accept(socket: Socket): void {
    const name = `SIS client ${socket.remoteAddress}:${socket.remotePort}`;
    socket.on("error", () => {});
    const session = this.hub.add({
      deliver: (frame, primitive) => {
        if (primitive.type === "BIND_ACCEPTED") this.log(`${name} bound SAP ${primitive.sap}`);
        if (socket.writable) socket.write(frame);
        return socket.writableLength <= MAX_UNREAD_BYTES;
      },
      setPaused: (paused) => (paused ? socket.pause() : socket.resume()),
      drop: (why) => {
        if (why) this.log(`dropped ${name}: ${why}`);
        if (socket.writableLength > 0 && why) socket.destroy();
        else socket.destroySoon();
      },
    });
    if (!session) {
      this.log(`refused ${name}: ${MAX_CLIENTS} are connected already`);
      socket.destroy();
      return;
    }
    this.sockets.add(socket);
    noticeResets(socket);
    socket.on("data", (bytes) => {
      if (socket.bytesRead === bytes.length && isHttpRequest(bytes)) socket.destroy();
      else this.hub.handleClientBytes(session, bytes);
    });
    // A client that has only finished sending still gets the answers to what it sent.
    socket.on("end", () => this.hub.remove(session));
    socket.on("close", () => {
      this.sockets.delete(socket);
      this.hub.remove(session);
      if (session.sap !== undefined) this.log(`${name} left`);
    });
  }
}
