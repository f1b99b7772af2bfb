import type { Duplex } from "node:stream";
import { TcpServer } from "../../base/tcp-server.js";
import { encodeKiss, KissType } from "../../wire/packet/kiss.js";
import { MAX_FRAME_BYTES } from "../../wire/packet/options.js";
import { type Drop, type HubClient, KissHub, type Sender, type TrafficEvents } from "./hub.js";

export const DEFAULT_KISS_PORT = 8001;
const MAX_CLIENTS = 64;
/** Beyond the system's own buffers. A client further behind misses frames. */
const MAX_UNREAD_BYTES = 256 * 1024;
/** Of what the TNC has yet to take. */
const MAX_BACKLOG_BYTES = 256;

const DROP_REASONS: Record<Drop, string> = {
  oversize: `longer than ${MAX_FRAME_BYTES} bytes`,
  escape: "with a bad escape",
  crc: "with a bad SMACK checksum",
  unread: "for a client that is not reading",
  left: `from a client that has gone, as those of ${MAX_CLIENTS} others are waiting`,
};

interface TrafficListener extends TrafficEvents {
  log(message: string): void;
}

interface Waiting {
  socket: Duplex;
  messages: Uint8Array[];
}

/** KISS over TCP for one TNC. */
export class KissServer extends TcpServer {
  readonly drops: Record<Drop, number> = { oversize: 0, escape: 0, crc: 0, unread: 0, left: 0 };
  private readonly hub: KissHub;
  /** At most one read from each client, whose socket is paused meanwhile. Clients take turns. */
  private readonly waiting: Waiting[] = [];

  constructor(
    private readonly tnc: Duplex,
    private readonly listener: TrafficListener,
  ) {
    super({ name: "KISS", flag: "--kiss-port", maxClients: MAX_CLIENTS, log: listener.log }, (socket, name) =>
      this.accept(socket, name),
    );
    this.hub = new KissHub({ ...listener, onDrop: (reason) => this.countDrop(reason) });
    tnc.on("data", (bytes: Uint8Array) => this.hub.handleTncBytes(bytes));
    tnc.on("drain", () => this.feedTnc());
  }

  /** Adds a client inside this process, which limits its own queue. Returns what it writes with. */
  attach(onBytes: (bytes: Uint8Array) => void): (bytes: Uint8Array) => void {
    const client: HubClient = {
      sender: "node",
      deliver: (bytes) => {
        queueMicrotask(() => onBytes(bytes));
        return true;
      },
    };
    this.hub.add(client);
    return (bytes) => {
      for (const message of this.hub.handleClientBytes(client, bytes)) this.tnc.write(message);
    };
  }

  /** Sends a frame of the station's own. Returns false if the TNC is away or behind, since it would go out late. */
  send(frame: Uint8Array, port: number, sender: Sender): boolean {
    if (this.tnc.writableLength > MAX_BACKLOG_BYTES) return false;
    this.listener.onSending(frame, port, sender);
    this.tnc.write(encodeKiss((port << 4) | KissType.Data, frame));
    return true;
  }

  /** Only for a Ferrite board: another maker's TNC may take the request for a setting. */
  requestReports(port: number): void {
    if (this.tnc.writableLength <= MAX_BACKLOG_BYTES) this.tnc.write(this.hub.requestReports(port));
  }

  override async close(): Promise<void> {
    await super.close();
    for (const [reason, count] of Object.entries(this.drops)) {
      if (count > 1) this.listener.log(`dropped ${count} KISS frames ${DROP_REASONS[reason as Drop]}`);
    }
  }

  private countDrop(reason: Drop): void {
    if (this.drops[reason]++ === 0) this.listener.log(`dropped a KISS frame ${DROP_REASONS[reason]}`);
  }

  /** Serves a client that has come by TCP or any other way. `name` is for the log. */
  accept(socket: Duplex, name: string): void {
    const client: HubClient = {
      deliver: (bytes) => {
        if (socket.writableLength > MAX_UNREAD_BYTES) return false;
        if (socket.writable) socket.write(bytes);
        return true;
      },
    };
    this.hub.add(client);
    this.listener.log(`${name} connected`);
    socket.on("data", (bytes) => {
      this.waiting.push({ socket: socket.pause(), messages: this.hub.handleClientBytes(client, bytes).reverse() });
      this.feedTnc();
    });
    socket.on("close", () => {
      this.hub.remove(client);
      this.limitLeftovers();
      this.listener.log(`${name} left`);
    });
  }

  /** What a client leaves behind is still sent, but clients that come and go must not pile it up for ever. */
  private limitLeftovers(): void {
    const left = this.waiting.filter(({ socket }) => socket.destroyed);
    if (left.length <= MAX_CLIENTS) return;
    const [{ messages }] = this.waiting.splice(this.waiting.indexOf(left[0]), 1);
    for (const _ of messages) this.countDrop("left");
  }

  private feedTnc(): void {
    while (!this.tnc.writableNeedDrain) {
      const turn = this.waiting.shift();
      if (!turn) return;
      const message = turn.messages.pop();
      if (turn.messages.length > 0) this.waiting.push(turn);
      else turn.socket.resume();
      if (message) this.tnc.write(message);
    }
  }
}
