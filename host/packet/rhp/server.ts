// RHP2 over TCP, and over WebSocket on the same port.

import { createServer as createHttpServer, type IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { WebSocketServer } from "ws";
import { isBrowserButNotHttp, isHttpRequest } from "../../base/browser-guard.js";
import { WALL_CLOCK } from "../../base/clock.js";
import type { Log } from "../../base/log.js";
import { networkList } from "../../base/network.js";
import { TcpServer, watchBacklog } from "../../base/tcp-server.js";
import type { PacketNode } from "../node/node.js";
import { ax25Family, unixFamily } from "./ax25-family.js";
import type { Family } from "./family.js";
import { type Access, Gate } from "./gate.js";
import { inetFamily } from "./inet-family.js";
import { netromFamily } from "./netrom-family.js";
import { RhpSession } from "./session.js";
import { framed, MAX_MESSAGE_BYTES, Unframer } from "./wire.js";

const MAX_CLIENTS = 256;
/** Of those, from one address that needs a password. */
const MAX_CLIENTS_OF_A_STRANGER = 8;
const AUTH_PATIENCE_MS = 120_000;
/** Enough of a request to tell HTTP from a length and a brace. */
const SNIFFED_BYTES = 9;

/** What differs between TCP and WebSocket. */
interface Carrier {
  send(text: string): void;
  pause(): void;
  resume(): void;
}

export class RhpServer extends TcpServer {
  private readonly families: Map<string, Family>;
  private readonly gate: Gate;
  private readonly sessions = new Map<Duplex, RhpSession>();
  private readonly webSockets = new WebSocketServer({ noServer: true, maxPayload: MAX_MESSAGE_BYTES });
  private readonly http = createHttpServer((_, response) =>
    response.writeHead(426, { connection: "close" }).end("RHP2 is a WebSocket at /rhp\n"),
  );

  constructor(node: PacketNode, access: Access & { inet?: string[] } = {}, log: Log = () => {}) {
    // HTTP is let in, and its origin is judged.
    super({ name: "RHP2", flag: "--rhp-port", maxClients: MAX_CLIENTS, log, refuses: isBrowserButNotHttp }, (socket) =>
      this.accept(socket),
    );
    this.families = new Map([
      ["ax25", ax25Family(node)],
      ["unix", unixFamily(node)],
    ]);
    if (node.netrom) this.families.set("netrom", netromFamily(node.netrom));
    if (access.inet?.length) this.families.set("inet", inetFamily(node, networkList(access.inet)));
    this.gate = new Gate(access);
    this.http.on("upgrade", (request, socket, head) => this.upgrade(request, socket as Socket, head));
  }

  /** Serves a stream that has TCP's framing. Without an address, it is this program's own. */
  serveStream(stream: Duplex, address?: string): void {
    const unframer = new Unframer();
    const receive = this.serve(stream, address, {
      send: (text) => stream.write(framed(text)),
      pause: () => stream.pause(),
      resume: () => stream.resume(),
    });
    stream.on("data", (bytes: Buffer) => receive(unframer.process(bytes))).resume();
  }

  private accept(socket: Socket): void {
    const address = socket.remoteAddress ?? "";
    if (!this.gate.trusts(address)) {
      const cancel = WALL_CLOCK.after(
        AUTH_PATIENCE_MS,
        () => this.sessions.get(socket)?.isAuthorised || socket.destroy(),
      );
      socket.on("close", cancel);
      if ([...this.sockets].filter((other) => other.remoteAddress === address).length > MAX_CLIENTS_OF_A_STRANGER)
        socket.destroy();
    }
    let first: Buffer = Buffer.alloc(0);
    const sniff = (bytes: Buffer): void => {
      first = Buffer.concat([first, bytes]);
      if (first.length < SNIFFED_BYTES && /^[A-Z]/.test(first.toString("latin1"))) return;
      socket.off("data", sniff).pause().unshift(first);
      if (isHttpRequest(first)) this.http.emit("connection", socket);
      else this.serveStream(socket, address);
      socket.resume();
    };
    socket.on("data", sniff);
  }

  private upgrade(request: IncomingMessage, socket: Socket, head: Buffer): void {
    const refusal = !/^\/rhp\/?(\?|$)/.test(request.url ?? "")
      ? "404 Not Found"
      : this.gate.admitsOrigin(request.headers.origin)
        ? undefined
        : "403 Forbidden";
    if (refusal) {
      socket.end(`HTTP/1.1 ${refusal}\r\nConnection: close\r\n\r\n`, () => socket.destroy());
      return;
    }
    this.webSockets.handleUpgrade(request, socket, head, (webSocket) => {
      const receive = this.serve(socket, socket.remoteAddress ?? "", webSocket);
      webSocket.on("error", () => {}).on("message", (message: Buffer) => receive([message]));
    });
  }

  /** Returns what to give the client's messages to. Nothing more is read until they are done. */
  private serve(stream: Duplex, address: string | undefined, carrier: Carrier): (messages: Buffer[]) => void {
    const checkBacklog = watchBacklog(stream, (isCongested) => session.setCongested(isCongested));
    const session: RhpSession = new RhpSession({
      families: this.families,
      isTrusted: address === undefined || this.gate.trusts(address),
      authenticate: (user, password) => this.gate.authenticate(address ?? "", user, password),
      send: (text) => {
        if (!stream.writable) return;
        carrier.send(text);
        checkBacklog();
      },
    });
    let turn = Promise.resolve();
    let waiting = 0;
    this.sessions.set(stream, session);
    stream.on("close", () => {
      this.sessions.delete(stream);
      void turn.then(() => session.close());
    });
    return (messages) => {
      if (waiting++ === 0) carrier.pause();
      turn = turn.then(async () => {
        // Tries at a password stop with their connection.
        for (const message of messages) if (session.isAuthorised || !stream.destroyed) await session.handle(message);
        if (--waiting === 0) carrier.resume();
      });
    };
  }
}
