import type { Clock } from "../../base/clock.js";
import { QueueFull } from "../../base/connection.js";
import { Emitter } from "../../base/emitter.js";
import { Failure } from "../../base/errors.js";
import { type Frame, formatAddress, isCallsign, NO_LAYER_3, tryParseFrame } from "../../wire/packet/ax25.js";
import { MAX_FRAME_BYTES } from "../../wire/packet/options.js";
import { Link } from "./link.js";
import {
  emitLinkFrame,
  type HeardLinkFrame,
  type LinkFrame,
  type Modulus,
  type Route,
  readLinkFrame,
  routeBack,
} from "./link-frame.js";
import type { Port } from "./port.js";

export const MAX_LINKS = 512;
/** Pairs of stations whose modulus is remembered, for reading their frames. */
const MAX_WATCHED = 256;

export class InUse extends Failure {}

export interface Listener {
  call: string;
  /** Without these, any. */
  port?: Port;
  remote?: string;
  accept(link: Link): void;
}

/** A frame on a port, either way. */
export interface Traffic {
  port: Port;
  bytes: Uint8Array;
  wasSent: boolean;
  /** Both undefined if it is not AX.25. */
  frame?: Frame;
  fields?: HeardLinkFrame;
}

export interface Datagram extends Route {
  port: Port;
  pid: number;
  data: Uint8Array;
  /** Whether every digipeater of its path has repeated it. */
  hasArrived: boolean;
}

interface StackEvents {
  traffic: [Traffic];
  /** Every UI frame heard, whoever it is for. */
  datagram: [Datagram];
}

const keyOf = (port: Port, local: string, remote: string): string => `${port.name} ${local} ${remote}`;

/** AX.25 for all of a station's ports and callsigns. */
export class Ax25Stack extends Emitter<StackEvents> {
  readonly ports = new Map<string, Port>();
  private readonly linksByKey = new Map<string, Link>();
  private readonly callListeners = new Set<Listener>();
  private readonly moduli = new Map<string, Modulus>();
  /** Calls that have had links, and so owe a DM to a peer that thinks it still has one. */
  private readonly formerKeys = new Set<string>();

  constructor(readonly clock: Clock) {
    super();
    this.setMaxListeners(0);
  }

  get links(): Link[] {
    return [...this.linksByKey.values()];
  }

  addPort(port: Port): void {
    this.ports.set(port.name, port);
    port.medium.onFrame = (bytes) => this.handleFrame(port, bytes);
  }

  find(port: Port, local: string, remote: string): Link | undefined {
    return this.linksByKey.get(keyOf(port, local, remote));
  }

  connect(port: Port, route: Route): Link {
    const old = this.find(port, route.local, route.remote);
    if (old?.linkState === "awaiting release") old.fail("ABANDONED", "a new link replaced it");
    else if (old) throw new InUse(`${route.local} has a link to ${route.remote} already`);
    if (this.linksByKey.size >= MAX_LINKS) throw new QueueFull(`there are ${MAX_LINKS} links already`);
    const link = this.addLink(port, route);
    link.call();
    return link;
  }

  /** Returns a function that stops listening. */
  listen(listener: Listener): () => void {
    const { call, port, remote } = listener;
    const clashes = (other: Listener): boolean =>
      other.call === call && other.remote === remote && (!port || !other.port || other.port === port);
    if ([...this.callListeners].some(clashes)) throw new InUse(`something listens as ${call} already`);
    this.callListeners.add(listener);
    return () => void this.callListeners.delete(listener);
  }

  sendDatagram(port: Port, route: Route, data: Uint8Array, pid = NO_LAYER_3): void {
    this.sendRaw(
      port,
      emitLinkFrame(route, { type: "UI", isCommand: true, pollFinal: false, pid, info: new Uint8Array(data) }),
    );
  }

  sendRaw(port: Port, bytes: Uint8Array): void {
    if (bytes.length === 0 || bytes.length > MAX_FRAME_BYTES)
      throw new Failure(`a frame may have 1 to ${MAX_FRAME_BYTES} bytes`);
    if (port.isFull) throw new QueueFull(`port ${port.name} has too many frames waiting`);
    this.transmit(port, bytes);
  }

  private transmit(port: Port, bytes: Uint8Array, onLeft?: () => void): void {
    port.send(bytes, onLeft);
    this.observe(port, bytes, true);
  }

  private observe(port: Port, bytes: Uint8Array, wasSent: boolean): Traffic {
    const frame = tryParseFrame(bytes);
    const pair = frame ? String([frame.source, frame.destination].map(formatAddress).sort()) : "";
    const fields = frame && readLinkFrame(frame, this.moduli.get(pair) ?? 8);
    if (fields?.type.startsWith("SABM")) {
      this.moduli.delete(pair);
      this.moduli.set(pair, fields.type === "SABME" ? 128 : 8);
      if (this.moduli.size > MAX_WATCHED + this.linksByKey.size) this.moduli.delete([...this.moduli.keys()][0]);
    }
    const traffic = { port, bytes, wasSent, frame, fields };
    this.emit("traffic", traffic);
    return traffic;
  }

  private handleFrame(port: Port, bytes: Uint8Array): void {
    port.activeMs = this.clock.nowMs();
    const { frame } = this.observe(port, bytes, false);
    if (!frame) return;
    const route = routeBack(frame);
    const plain = readLinkFrame(frame, 8) as HeardLinkFrame;
    const hasArrived = frame.path.every(({ flag }) => flag);
    port.noteHeard(route.remote);
    if (plain.type === "UI")
      this.emit("datagram", { ...route, port, pid: plain.pid ?? NO_LAYER_3, data: plain.info, hasArrived });
    // A station with a name that is no callsign cannot be answered.
    if (!hasArrived || ![route.remote, ...route.path].every(isCallsign) || plain.type === "UI") return;
    const link = this.find(port, route.local, route.remote);
    if (plain.type === "TEST" || !link?.handleFrame(frame)) this.handleUnlinked(port, route, plain, link !== undefined);
  }

  private handleUnlinked(port: Port, route: Route, frame: LinkFrame, wasLinked: boolean): void {
    const { type, isCommand, pollFinal, info } = frame;
    const listeners = [...this.callListeners].filter(
      (each) => each.call === route.local && (each.port ?? port) === port,
    );
    const listener =
      listeners.find(({ remote }) => remote === route.remote) ?? listeners.find(({ remote }) => remote === undefined);
    if (
      !isCommand ||
      port.isFull ||
      !(wasLinked || listeners.length > 0 || this.formerKeys.has(keyOf(port, route.local, route.remote)))
    )
      return;
    const isCall = type === "SABM" || (type === "SABME" && port.settings.v22_tries > 0);
    if (isCall && listener && this.linksByKey.size < MAX_LINKS) {
      const link = this.addLink(port, route);
      link.accept(frame);
      listener.accept(link);
    } else {
      // The modulus of a forgotten link is unknown, and with it where its P bit is.
      const answer =
        type === "TEST" ? { type, pollFinal, info } : { type: "DM", pollFinal: pollFinal || frame.nr !== undefined };
      this.transmit(port, emitLinkFrame(route, { ...answer, isCommand: false }));
    }
  }

  private addLink(port: Port, route: Route): Link {
    const key = keyOf(port, route.local, route.remote);
    const link = new Link(this.clock, port, route, (bytes, onLeft) => this.transmit(port, bytes, onLeft));
    this.linksByKey.set(key, link);
    link.once("closed", () => {
      this.linksByKey.delete(key);
      this.formerKeys.add(key);
      if (this.formerKeys.size > MAX_LINKS) this.formerKeys.delete([...this.formerKeys][0]);
    });
    return link;
  }
}
