// NET/ROM's layer 3: datagrams over AX.25 links to neighbours.

import { EventEmitter } from "node:events";
import { asBuffer } from "../../base/as-buffer.js";
import { Timer } from "../../base/clock.js";
import { formatAddress, isCallsign } from "../../wire/packet/ax25.js";
import type { Link } from "../ax25/link.js";
import type { Port } from "../ax25/port.js";
import { type Ax25Stack, MAX_LINKS, type Traffic, type Datagram as UiDatagram } from "../ax25/stack.js";
import { Broadcaster } from "./broadcaster.js";
import { type Neighbour, Routes } from "./routes.js";
import {
  type Datagram,
  emitDatagram,
  NETROM_PID,
  NODES_CALL,
  type NodesEntry,
  parseDatagram,
  parseNodes,
  ROUTING,
} from "./wire.js";

/** A link to a neighbour is closed after this long with no datagram. */
const LINK_IDLE_MS = 900_000;
/** INP3's timing probe. Returning it would claim that this node speaks INP3. */
const TIMING_CALL = "L3RTT";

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
  private readonly guests = new Map<string, number>();
  private readonly broadcaster: Broadcaster;
  private readonly intervalTimer: Timer;
  private readonly idleTimers = new Map<Link, Timer>();

  /** `qualities` has the ports that carry NET/ROM. */
  constructor(
    readonly stack: Ax25Stack,
    readonly settings: NetromSettings,
    private readonly qualities: Map<Port, number>,
  ) {
    super();
    this.setMaxListeners(0);
    const { call, alias, interval } = settings;
    const guestEntries = (): NodesEntry[] =>
      [...this.guests.keys()].map((guest) => ({ call: guest, alias: "", bestNeighbour: call, quality: 255 }));
    this.routes = new Routes((other) => this.isOwn(other), settings.min_quality);
    this.broadcaster = new Broadcaster(
      stack.clock,
      alias,
      () => [...guestEntries(), ...this.routes.entries()],
      (frame) => this.broadcast(frame),
    );
    this.intervalTimer = new Timer(stack.clock, () => {
      this.routes.age();
      this.broadcaster.sendWhole();
      this.intervalTimer.start(60_000 * interval * (0.9 + stack.clock.random() / 10));
      this.emit("interval");
    });
    this.intervalTimer.start(60_000 * interval);
    stack.on("datagram", (datagram) => this.handleBroadcast(datagram));
    stack.on("traffic", (traffic) => this.noteHeard(traffic));
  }

  isOwn(call: string): boolean {
    return call === this.settings.call || this.guests.has(call);
  }

  /** Announces another call as being here. Returns a function that withdraws it. */
  host(call: string): () => void {
    const change = (by: number): void => {
      const count = (this.guests.get(call) ?? 0) + by;
      if (count > 0 && call !== this.settings.call) this.guests.set(call, count);
      else this.guests.delete(call);
      this.broadcaster.noteChange();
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
    this.broadcaster.stop();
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

  private noteUse(link: Link): void {
    const timer = this.idleTimers.get(link) ?? new Timer(this.stack.clock, () => link.close());
    this.idleTimers.set(link, timer);
    timer.start(LINK_IDLE_MS);
  }

  private setDown(neighbour: Neighbour, isDown: boolean): void {
    if (neighbour.isDown !== isDown) this.broadcaster.noteChange();
    neighbour.isDown = isDown;
  }

  private noteHeard({ port, frame, wasSent }: Traffic): void {
    const neighbour = frame && !wasSent ? this.routes.neighbour(port, formatAddress(frame.source)) : undefined;
    if (neighbour) this.setDown(neighbour, false);
  }

  /** One that is heard for the first time is added, if its port carries NET/ROM. */
  private neighbourOn(port: Port, call: string): Neighbour | undefined {
    const known = this.routes.neighbour(port, call);
    const quality = this.qualities.get(port);
    if (known || !quality || !isCallsign(call)) return known;
    const neighbour = this.routes.addNeighbour(port, call, quality);
    if (neighbour) this.broadcaster.noteNewNeighbour();
    return neighbour;
  }

  private handleBroadcast({ port, local, remote, path, pid, data }: UiDatagram): void {
    if (pid !== NETROM_PID || local !== NODES_CALL || path.length > 0) return;
    this.emit("traffic", { port, bytes: asBuffer(data), wasSent: false });
    const nodes = parseNodes(asBuffer(data));
    const neighbour = nodes && this.neighbourOn(port, remote);
    if (!nodes || !neighbour) return;
    this.routes.handleBroadcast(neighbour, nodes.alias, nodes.entries);
    this.broadcaster.noteChange();
  }

  private handleBytes(link: Link, bytes: Buffer): void {
    this.emit("traffic", { port: link.port, bytes, wasSent: false });
    const datagram = bytes[0] === ROUTING ? undefined : parseDatagram(bytes);
    const neighbour = link.path.length === 0 ? this.neighbourOn(link.port, link.remote) : undefined;
    if (!datagram || !neighbour || datagram.destination === TIMING_CALL) return;
    this.noteUse(link);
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
