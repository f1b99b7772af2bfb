import type { Socket } from "node:net";
import { WALL_CLOCK } from "../../base/clock.js";
import { Failure } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { TcpServer, watchBacklog } from "../../base/tcp-server.js";
import { tryParseFrame } from "../../wire/packet/ax25.js";
import { readLinkFrame } from "../ax25/link-frame.js";
import type { Port } from "../ax25/port.js";
import type { Ax25Stack } from "../ax25/stack.js";
import { AgwSession } from "./session.js";
import { AgwDecoder } from "./wire.js";

const MAX_CLIENTS = 64;
const RECHECK_MS = 200;

function serve(stack: Ax25Stack, log: Log, socket: Socket, name: string): AgwSession {
  const decoder = new AgwDecoder();
  const checkBacklog = watchBacklog(socket, (isCongested) => session.setCongested(isCongested));
  const write = (bytes: Buffer): void => {
    if (socket.writable) socket.write(bytes);
    checkBacklog();
  };
  const session: AgwSession = new AgwSession(stack, write, (message) => log(`${name}: ${message}`));
  const pace = (): void => {
    if (!session.isBackedUp || socket.destroyed) return void socket.resume();
    socket.pause();
    WALL_CLOCK.after(RECHECK_MS, pace);
  };
  log(`${name} connected`);
  socket.on("close", () => {
    session.close();
    log(`${name} left`);
  });
  socket.on("data", (bytes: Buffer) => {
    try {
      for (const message of decoder.process(bytes)) session.handle(message);
      pace();
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      log(`${name} was dropped: ${error.message}`);
      socket.destroy();
    }
  });
  return session;
}

export class AgwServer extends TcpServer {
  private readonly sessions = new Set<AgwSession>();

  constructor(stack: Ax25Stack, log: Log) {
    super({ name: "AGW", flag: "--agw-port", maxClients: MAX_CLIENTS, log }, (socket, name) => {
      const session = serve(stack, log, socket, name);
      this.sessions.add(session);
      socket.on("close", () => this.sessions.delete(session));
    });
  }

  /** Tells the monitors of a frame that leaves by a port without passing through the stack. */
  showSent(port: Port, bytes: Uint8Array): void {
    const frame = tryParseFrame(bytes);
    const fields = frame && readLinkFrame(frame, 8);
    for (const session of this.sessions) session.monitor({ port, bytes, wasSent: true, frame, fields });
  }
}
