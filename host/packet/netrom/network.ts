// NET/ROM's layer 3: datagrams over AX.25 links to neighbours.

import { EventEmitter } from "node:events";
import { asBuffer } from "../../base/as-buffer.js";
import { Timer } from "../../base/clock.js";
import type { Connection } from "../../base/connection.js";
import { formatAddress, isCallsign } from "../../wire/packet/ax25.js";
import type { Link } from "../ax25/link.js";
import type { Port } from "../ax25/port.js";
import { MOST_IN_A_FRAME } from "../ax25/send-window.js";
import { type Ax25Stack, MAX_LINKS, type Traffic, type Datagram as UiDatagram } from "../ax25/stack.js";
import { Broadcaster } from "./broadcaster.js";
import { type Neighbour, Routes } from "./routes.js";
import {
  type Datagram,
  emitDatagram,
  MAX_DATA_BYTES,
  NETROM_PID,
  NETWORK_BYTES,
  NODES_CALL,
  type NodesEntry,
  parseDatagram,
  parseNodes,
  ROUTING,
  TRANSPORT_BYTES,
} from "./wire.js";

/** A link to a neighbour is closed after this long with no datagram. */
const LINK_IDLE_MS = 900_000;
/** INP3's timing probe, which it would claim to speak by returning it; and LinBPQ's keep-alive. */
const UNANSWERED_CALLS = ["L3RTT", "KEEPLI"];
const LEAST_DATA_BYTES = 16;

/** What a port that carries NET/ROM is given. */
export interface PortQualities {
  /** Of the neighbours heard on it. */
  quality: number;
  /** The least of a node that is announced on it. */
  announced: number;
}

export interface NetromSettings {
  call: string;
  alias: string;
  /** Minutes between NODES broadcasts. */
  interval: number;
  min_quality: number;
  ttl: number;
  /** Of circuits: in frames, seconds and tries. */
  window: number;
  timeout: number;
  retries: number;
}

export const DEFAULT_NETROM_SETTINGS = {
  alias: "",
  interval: 30,
  min_quality: 40,
  ttl: 16,
  window: 4,
  timeout: 120,
  retries: 5,
};

/** NCMP's codes for why a datagram went no further. */
export enum Unreachable {
  HostUnknown,
  Host,
  Net,
  Protocol,
  Service,
  TtlExceeded,
  TooLong,
  Congested,
}

interface NetworkEvents {
  /** For one of this node's calls. */
  datagram: [Datagram];
  undeliverable: [Datagram, Unreachable];
  /** Everything with NET/ROM's PID, broadcasts too. */
  traffic: [{ port: Port; bytes: Buffer; wasSent: boolean }];
  interval: [];
}

export class NetromNetwork extends EventEmitter<NetworkEvents> {
  readonly routes: Routes;
  /** Says whether this node takes a datagram that is only passing. */
  intercepts: (datagram: Datagram) => boolean = () => false;
  /** Other calls that answer here, with how many things want each. */
  private readonly guests = new Map<string, { alias: string; count: number }>();
  private readonly broadcasters = new Map<Port, Broadcaster>();
  private readonly intervalTimer: Timer;
  private readonly idleTimers = new Map<Connection, Timer>();

  /** `qualities` has the ports that carry NET/ROM. */
  constructor(
    readonly stack: Ax25Stack,
    readonly settings: NetromSettings,
    private readonly qualities: Map<Port, PortQualities>,
  ) {
    super();
    this.setMaxListeners(0);
    const { alias, interval } = settings;
    this.routes = new Routes((other) => this.isOwn(other), settings.min_quality);
    for (const [port, { announced }] of qualities) {
      const table = (): NodesEntry[] => [
        ...this.guestEntries,
        ...this.routes.entries().filter(({ quality }) => quality >= announced),
      ];
      this.broadcasters.set(
        port,
        new Broadcaster(stack.clock, port, alias, table, (frame) => this.broadcast(frame, [port])),
      );
    }
    this.intervalTimer = new Timer(stack.clock, () => {
      this.routes.age();
      for (const broadcaster of this.broadcasters.values()) broadcaster.sendWhole();
      this.intervalTimer.start(60_000 * interval * (0.9 + stack.clock.random() / 10));
      this.emit("interval");
    });
    this.intervalTimer.start(60_000 * interval);
    stack.on("datagram", (datagram) => this.handleBroadcast(datagram));
    stack.on("traffic", (traffic) => this.noteHeard(traffic));
  }

  get guestEntries(): NodesEntry[] {
    return [...this.guests].map(([call, { alias }]) => ({
      call,
      alias,
      bestNeighbour: this.settings.call,
      quality: 255,
    }));
  }

  /** The call here that a call or an alias stands for. */
  ownCall(name: string): string | undefined {
    return [this.settings, ...this.guestEntries].find(({ call, alias }) => name === call || (alias && name === alias))
      ?.call;
  }

  /** Whether datagrams go over it, so that it is another node's. */
  carries(link: Connection): boolean {
    return this.idleTimers.has(link);
  }

  /** How much data a circuit may put in a datagram, for that to fit the first link's frames. */
  dataBytesTo(call: string): number {
    const neighbour = this.routes.best(call)?.neighbour;
    const link = neighbour && this.stack.find(neighbour.port, this.settings.call, neighbour.call);
    const paclen = (link ?? neighbour?.port.settings)?.paclen ?? Number.POSITIVE_INFINITY;
    return Math.max(LEAST_DATA_BYTES, Math.min(MAX_DATA_BYTES, paclen - NETWORK_BYTES - TRANSPORT_BYTES));
  }

  isOwn(call: string): boolean {
    return call === this.settings.call || this.guests.has(call);
  }

  /** Announces another call as being here. Returns a function that withdraws it. */
  host(call: string, alias = ""): () => void {
    const change = (by: number): void => {
      const guest = this.guests.get(call);
      const count = (guest?.count ?? 0) + by;
      if (count > 0 && call !== this.settings.call) this.guests.set(call, { alias: guest?.alias || alias, count });
      else this.guests.delete(call);
      this.noteChange();
    };
    change(1);
    return () => change(-1);
  }

  /** Any link of the node's call may carry datagrams, whichever end made it. */
  attach(link: Link): void {
    link.on("data", (bytes, pid) => pid === NETROM_PID && this.handleBytes(link, asBuffer(bytes)));
    link.once("closed", (_reason, code) => {
      this.idleTimers.get(link)?.stop();
      const neighbour =
        this.idleTimers.delete(link) && code && code !== "RESET"
          ? this.routes.neighbour(link.port, link.remote)
          : undefined;
      if (neighbour) this.setDown(neighbour, true);
    });
  }

  /** Returns why not, if it cannot go. */
  send(datagram: Datagram, cameFrom?: string): Unreachable | undefined {
    const { stack } = this;
    if (this.isOwn(datagram.destination)) {
      stack.clock.after(0, () => this.emit("datagram", datagram));
      return undefined;
    }
    const neighbour = this.routes.best(datagram.destination, cameFrom)?.neighbour;
    if (!neighbour)
      return this.routes.destinations.has(datagram.destination) ? Unreachable.Host : Unreachable.HostUnknown;
    const bytes = emitDatagram(datagram);
    if (bytes.length > MOST_IN_A_FRAME) return Unreachable.TooLong;
    const link = this.linkTo(neighbour);
    if (!link || link.isBusy) return Unreachable.Congested;
    link.sendPacket(bytes, NETROM_PID);
    this.noteUse(link);
    this.emit("traffic", { port: link.port, bytes, wasSent: true });
    return undefined;
  }

  broadcast(frame: Buffer, ports = [...this.qualities.keys()]): void {
    for (const port of ports.filter(({ isFull }) => !isFull)) {
      this.stack.sendDatagram(port, { local: this.settings.call, remote: NODES_CALL, path: [] }, frame, NETROM_PID);
      this.emit("traffic", { port, bytes: frame, wasSent: true });
    }
  }

  stop(): void {
    for (const broadcaster of this.broadcasters.values()) broadcaster.stop();
    this.intervalTimer.stop();
  }

  private linkTo({ port, call }: Neighbour): Link | undefined {
    const { stack } = this;
    const old = stack.find(port, this.settings.call, call);
    if (old && old.linkState !== "awaiting release") return old.state === "closing" ? undefined : old;
    if (stack.links.length >= MAX_LINKS) return undefined;
    if (old) this.idleTimers.delete(old);
    const link = stack.connect(port, { local: this.settings.call, remote: call, path: [] });
    this.attach(link);
    return link;
  }

  private noteChange(): void {
    for (const broadcaster of this.broadcasters.values()) broadcaster.noteChange();
  }

  private noteUse(link: Link): void {
    this.idleTimers
      .getOrInsertComputed(link, () => new Timer(this.stack.clock, () => link.close()))
      .start(LINK_IDLE_MS);
  }

  private setDown(neighbour: Neighbour, isDown: boolean): void {
    if (neighbour.isDown !== isDown) this.noteChange();
    neighbour.isDown = isDown;
  }

  private noteHeard({ port, frame, wasSent }: Traffic): void {
    const neighbour = frame && !wasSent ? this.routes.neighbour(port, formatAddress(frame.source)) : undefined;
    if (neighbour) this.setDown(neighbour, false);
  }

  /** One that is heard for the first time is added, if its port carries NET/ROM. */
  private neighbourOn(port: Port, call: string): Neighbour | undefined {
    const known = this.routes.neighbour(port, call);
    const quality = this.qualities.get(port)?.quality;
    if (known || !quality || !isCallsign(call) || call !== call.toUpperCase()) return known;
    const neighbour = this.routes.addNeighbour(port, call, quality);
    if (neighbour) this.broadcasters.get(port)?.noteNewNeighbour();
    return neighbour;
  }

  private handleBroadcast({ port, local, remote, path, pid, data }: UiDatagram): void {
    if (pid !== NETROM_PID || local !== NODES_CALL || path.length > 0) return;
    this.emit("traffic", { port, bytes: asBuffer(data), wasSent: false });
    const nodes = parseNodes(asBuffer(data));
    const neighbour = nodes && this.neighbourOn(port, remote);
    if (!nodes || !neighbour) return;
    this.routes.handleBroadcast(neighbour, nodes.alias, nodes.entries);
    this.noteChange();
  }

  private handleBytes(link: Link, bytes: Buffer): void {
    this.emit("traffic", { port: link.port, bytes, wasSent: false });
    const datagram = bytes[0] === ROUTING ? undefined : parseDatagram(bytes);
    const neighbour = link.path.length === 0 ? this.neighbourOn(link.port, link.remote) : undefined;
    if (neighbour) this.noteUse(link);
    if (!datagram || !neighbour || UNANSWERED_CALLS.includes(datagram.destination)) return;
    // So that an answer can go back before the next broadcast.
    if (!this.routes.best(datagram.origin)) this.routes.hint(neighbour, datagram.origin);
    if (this.isOwn(datagram.destination) || this.intercepts(datagram)) {
      this.emit("datagram", datagram);
      return;
    }
    const fault =
      datagram.ttl <= 1 ? Unreachable.TtlExceeded : this.send({ ...datagram, ttl: datagram.ttl - 1 }, neighbour.call);
    if (fault !== undefined) this.emit("undeliverable", datagram, fault);
  }
}
