import { once } from "node:events";
import { createServer, type Server, type Socket } from "node:net";
import type { Writable } from "node:stream";
import { isBrowser } from "./browser-guard.js";
import { every, Timer, WAKEFUL_CLOCK, WALL_CLOCK } from "./clock.js";
import type { Log } from "./log.js";
import { type Endpoint, listen } from "./network.js";

const GOODBYE_MS = 500;
/** So that a flood of refusals does not fill the log. */
const COMPLAINT_GAP_MS = 60_000;
const RESET_CHECK_MS = 1000;
const KEEP_ALIVE_MS = 60_000;
/** Beyond the system's own buffers. A client this far behind with its reading is congested, and at the limit is dropped. */
const [CONGESTED_BYTES, MAX_UNREAD_BYTES] = [64 * 1024, 4 * 1024 * 1024];

interface TcpService {
  /** For the log, such as "KISS". */
  name: string;
  /** What the user changes to move it to another port. */
  flag: string;
  maxClients: number;
  log: Log;
  /** Sent to a client for whom there is no place. */
  whenFull?: string;
  /** A client that has finished sending is still answered. */
  allowHalfOpen?: boolean;
  /** Whether a client that opens with these bytes is dropped. Without it, any browser is. */
  refuses?(firstBytes: Buffer): boolean;
  /** For a service that acts on a connection alone: how long to wait for first bytes to judge, before it is given a client. */
  holdMs?: number;
}

/** Accepts, limits, guards and closes the connections of one TCP port. */
export class TcpServer {
  protected readonly sockets = new Set<Socket>();
  private readonly servers: Server[] = [];
  private readonly complaints = new Set<string>();

  /** `onClient` is also given the client's name for the log. */
  constructor(
    private readonly service: TcpService,
    private readonly onClient: (socket: Socket, name: string) => void,
  ) {}

  /** Returns the port, which the system picks if 0 is asked for. */
  listen(endpoint: Endpoint): Promise<number> {
    return listen(this.addServer(), endpoint, this.service.flag);
  }

  /** Serves a Unix socket, or a named pipe on Windows, under the same limits. */
  async listenAtPath(path: string): Promise<void> {
    await once(
      this.addServer()
        .on("error", () => {})
        .listen(path),
      "listening",
    );
  }

  /** Gives clients a moment to take what is on its way. */
  async close(): Promise<void> {
    const closed = Promise.all(this.servers.map((server) => new Promise((resolve) => server.close(resolve))));
    const cancel = WAKEFUL_CLOCK.after(GOODBYE_MS, () => {
      for (const socket of this.sockets) socket.destroy();
    });
    for (const socket of this.sockets) socket.destroySoon();
    await closed;
    cancel();
  }

  private addServer(): Server {
    const { name, allowHalfOpen } = this.service;
    const server = createServer({
      noDelay: true,
      keepAlive: true,
      keepAliveInitialDelay: KEEP_ALIVE_MS,
      allowHalfOpen,
    });
    this.servers.push(server);
    return server.on("connection", (socket) => {
      if (this.admit(socket))
        this.guard(socket, () => this.onClient(socket, `${name} client ${socket.remoteAddress}:${socket.remotePort}`));
    });
  }

  private admit(socket: Socket): boolean {
    const { name, maxClients, whenFull } = this.service;
    socket.on("error", () => {});
    if (this.sockets.size >= maxClients) {
      this.complain(`refused a client of ${name}: ${maxClients} ${maxClients === 1 ? "is" : "are"} connected already`);
      if (whenFull) socket.resume().end(whenFull, () => socket.destroy());
      else socket.destroy();
      return false;
    }
    // A socket that is not being read never learns of a reset, and would keep its place. An empty write finds out.
    const stopChecking = every(WALL_CLOCK, RESET_CHECK_MS, () => {
      if (socket.isPaused() && socket.writable && socket.writableLength === 0) socket.write("");
    });
    this.sockets.add(socket);
    socket.on("close", () => {
      this.sockets.delete(socket);
      stopChecking();
    });
    return true;
  }

  /** The first bytes are judged on their way in, since a listener could not keep them from the service's own. */
  private guard(socket: Socket, accept: () => void): void {
    const { name, refuses = isBrowser, holdMs } = this.service;
    const { push } = socket;
    const holding = new Timer(WALL_CLOCK, () => socket.writable && accept());
    socket.push = (bytes: Buffer | null): boolean => {
      socket.push = push;
      if (!bytes || !refuses(bytes)) {
        if (holding.isRunning) holding.start(0);
        return socket.push(bytes);
      }
      this.complain(`dropped a web browser from the ${name} port`);
      socket.destroy();
      return false;
    };
    if (holdMs) holding.start(holdMs);
    else accept();
  }

  private complain(message: string): void {
    if (this.complaints.has(message)) return;
    this.complaints.add(message);
    WALL_CLOCK.after(COMPLAINT_GAP_MS, () => this.complaints.delete(message));
    this.service.log(message);
  }
}

/** For a server that must not lose what it sends. Call the result after each write. */
export function watchBacklog(stream: Writable, setCongested: (isCongested: boolean) => void): () => void {
  stream.on("drain", () => setCongested(false));
  return () => {
    if (stream.writableLength > MAX_UNREAD_BYTES) stream.destroy();
    else if (stream.writableLength > CONGESTED_BYTES) setCongested(true);
  };
}
