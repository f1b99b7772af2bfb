import type { Socket } from "node:net";
import type { Log } from "../../base/log.js";
import { TcpServer } from "../../base/tcp-server.js";
import { MAX_CLIENTS, type SisHub } from "./hub.js";

/** Beyond the system's own buffers. A client further behind is disconnected, since it must not miss ARQ data unawares. */
const MAX_UNREAD_BYTES = 1024 * 1024;

/** The subnetwork interface over TCP, for one node. */
export class SisServer extends TcpServer {
  constructor(
    private readonly hub: SisHub,
    private readonly log: Log,
  ) {
    super({ name: "SIS", flag: "--sis-port", maxClients: MAX_CLIENTS, log, allowHalfOpen: true }, (socket, name) =>
      this.accept(socket, name),
    );
  }

  private accept(socket: Socket, name: string): void {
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
      socket.destroy();
      return;
    }
    socket.on("data", (bytes: Buffer) => this.hub.handleClientBytes(session, bytes));
    // A client that has only finished sending still gets the answers to what it sent.
    socket.on("end", () => this.hub.remove(session));
    socket.on("close", () => {
      this.hub.remove(session);
      if (session.sap !== undefined) this.log(`${name} left`);
    });
  }
}
