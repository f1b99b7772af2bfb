import { createServer, type Socket } from "node:net";
import { Failure } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { closeServer, type Endpoint, isHttpRequest, listen, noticeResets } from "../../base/network.js";
import type { Ax25Stack } from "../ax25/stack.js";
import { AgwSession } from "./session.js";
import { AgwDecoder } from "./wire.js";

const MAX_CLIENTS = 64;
/** A client this far behind with its reading has its links paused; one at the limit is dropped. */
const CONGESTED_BYTES = 64 * 1024;
const MAX_UNREAD_BYTES = 4 * 1024 * 1024;
const RECHECK_MS = 200;

export class AgwServer {
  private readonly sockets = new Set<Socket>();
  private readonly server = createServer({ noDelay: true, keepAlive: true }, (socket) => this.accept(socket));

  constructor(
    private readonly stack: Ax25Stack,
    private readonly log: Log,
  ) {
    this.server.maxConnections = MAX_CLIENTS;
  }

  listen(endpoint: Endpoint): Promise<number> {
    return listen(this.server, endpoint, "--agw-port");
  }

  close(): Promise<void> {
    return closeServer(this.server, this.sockets);
  }

  private accept(socket: Socket): void {
    const name = `AGW client ${socket.remoteAddress}:${socket.remotePort}`;
    const decoder = new AgwDecoder();
    const write = (bytes: Buffer): void => {
      if (socket.writable) socket.write(bytes);
      if (socket.writableLength > MAX_UNREAD_BYTES) socket.destroy();
      else if (socket.writableLength > CONGESTED_BYTES) session.setCongested(true);
    };
    const session = new AgwSession(this.stack, write, (message) => this.log(`${name}: ${message}`));
    const pace = (): void => {
      if (!session.isBackedUp || socket.destroyed) return void socket.resume();
      socket.pause();
      setTimeout(pace, RECHECK_MS).unref();
    };
    this.sockets.add(socket);
    noticeResets(socket);
    socket.on("error", () => {}).on("drain", () => session.setCongested(false));
    socket.on("data", (bytes) => {
      try {
        if (socket.bytesRead === bytes.length && isHttpRequest(bytes)) throw new Failure("this port is not HTTP");
        for (const message of decoder.process(bytes)) session.handle(message);
        pace();
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        this.log(`${name} was dropped: ${error.message}`);
        socket.destroy();
      }
    });
    socket.on("close", () => {
      this.sockets.delete(socket);
      session.close();
    });
  }
}
