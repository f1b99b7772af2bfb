import type { Clock } from "../../base/clock.js";
import { WALL_CLOCK } from "../../base/clock.js";
import { QueueFull } from "../../base/connection.js";
import { Emitter } from "../../base/emitter.js";
import { Failure } from "../../base/errors.js";
import {
  type Frame,
  formatAddress,
  isCallsign,
  NO_LAYER_3,
  normalCall,
  parseFrame,
  tryParseFrame,
} from "../../wire/packet/ax25.js";
import { checkFrameLength } from "../../wire/packet/options.js";
import { Link } from "./link.js";
import {
  checkedRoute,
  emitLinkFrame,
  type HeardLinkFrame,
  type LinkFrame,
  type Modulus,
  type Route,
  type RouteRequest,
  readLinkFrame,
  routeBack,
} from "./link-frame.js";
import { DEFAULT_LINK_SETTINGS, type LinkSettings, type Medium, Port } from "./port.js";
import { agreedTerms, emitXid, ownTerms, parseXid, type Terms } from "./xid.js";

export const MAX_LINKS = 512;
/** Pairs of stations whose modulus is remembered, for reading their frames. */
const MAX_WATCHED = 256;
/** For how long an XID waits for the call that it went before. */
const OFFER_MS = 180_000;

/** That callsign is listened for already, or those two have a link. */
export class InUse extends Failure {}

/** Whose calls to accept, and what to do with them. */
export interface Listener {
  call: string;
  /** Without these, any. */
  port?: Port;
  remote?: string;
  /** Is given each link, which is connected already. */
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

/** A UI frame that has been heard. `remote` sent it. */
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
  /** By name. */
  readonly ports = new Map<string, Port>();
  private readonly linksByKey = new Map<string, Link>();
  private readonly callListeners = new Set<Listener>();
  private readonly moduli = new Map<string, Modulus>();
  /** Calls that have had links, and so owe a DM to a peer that thinks it still has one. */
  private readonly formerKeys = new Set<string>();
  private readonly offers = new Map<string, { terms: Partial<Terms>; untilMs: number }>();

  constructor(
    /** Where its links get their time. */
    readonly clock: Clock = WALL_CLOCK,
  ) {
    super();
    this.setMaxListeners(0);
  }

  /** Those that are open, or are being made or ended. */
  get links(): Link[] {
    return [...this.linksByKey.values()];
  }

  /** Whether any port has frames that have yet to leave. */
  get isSending(): boolean {
    return this.ports.values().some(({ queuedFrames }) => queuedFrames > 0);
  }

  /** Makes a medium the next port: "1", then "2". */
  openPort(medium: Medium, settings: Partial<LinkSettings> = {}): Port {
    const port = new Port(String(this.ports.size + 1), medium, { ...DEFAULT_LINK_SETTINGS, ...settings }, this.clock);
    this.addPort(port);
    return port;
  }

  /** @internal */
  addPort(port: Port): void {
    this.ports.set(port.name, port);
    port.medium.onFrame = (bytes) => this.handleFrame(port, bytes);
  }

  /** The link between two callsigns, if there is one. */
  find(port: Port, local: string, remote: string): Link | undefined {
    return this.linksByKey.get(keyOf(port, local, remote));
  }

  /** Starts a call. The link then emits "connected", or "closed" with the cause. A direct call to one of its own listeners stays off the air. */
  connect(port: Port, wanted: RouteRequest): Link {
    const route = checkedRoute(wanted);
    const old = this.find(port, route.local, route.remote);
    if (old?.linkState === "awaiting release") old.abort("ABANDONED", "a new link replaced it");
    else if (old) throw new InUse(`${route.local} has a link to ${route.remote} already`);
    if (this.linksByKey.size >= MAX_LINKS) throw new QueueFull(`there are ${MAX_LINKS} links already`);
    const isInside = route.path.length === 0 && route.local !== route.remote && this.isListening(port, route.remote);
    const link = this.addLink(port, route, isInside);
    link.call();
    return link;
  }

  /** @internal */
  isListening(port: Port, call: string): boolean {
    return this.listenersOn(port, call).length > 0;
  }

  /** Accepts calls. Returns a function that stops listening. */
  listen(wanted: Listener): () => void {
    const listener = { ...wanted, call: normalCall(wanted.call), remote: wanted.remote && normalCall(wanted.remote) };
    const { call, port, remote } = listener;
    const clashes = (other: Listener): boolean =>
      other.call === call && other.remote === remote && (!port || !other.port || other.port === port);
    if (this.callListeners.values().some(clashes)) throw new InUse(`something listens as ${call} already`);
    this.callListeners.add(listener);
    return () => void this.callListeners.delete(listener);
  }

  /** Sends a UI frame, which is not acknowledged. */
  sendDatagram(port: Port, route: RouteRequest, data: Uint8Array, pid = NO_LAYER_3): void {
    this.sendRaw(
      port,
      emitLinkFrame(checkedRoute(route), {
        type: "UI",
        isCommand: true,
        pollFinal: false,
        pid,
        info: new Uint8Array(data),
      }),
    );
  }

  /** Sends any frame as it is. `onLeft` is called when it has left. */
  sendRaw(port: Port, bytes: Uint8Array, onLeft?: () => void): void {
    checkFrameLength(bytes);
    if (port.isFull) throw new QueueFull(`port ${port.name} has too many frames waiting`);
    this.transmit(port, bytes, onLeft);
  }

  private transmit(port: Port, bytes: Uint8Array, onLeft?: () => void): void {
    port.send(bytes, onLeft);
    this.observe(port, bytes, true);
  }

  private senderFor(port: Port, isInside: boolean): (bytes: Uint8Array, onLeft?: () => void) => void {
    if (!isInside) return (bytes, onLeft) => this.transmit(port, bytes, onLeft);
    return (bytes, onLeft) =>
      this.clock.after(0, () => {
        onLeft?.();
        this.dispatch(port, parseFrame(bytes), true);
      });
  }

  private listenersOn(port: Port, call: string): Listener[] {
    return [...this.callListeners].filter((each) => each.call === call && (each.port ?? port) === port);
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
    port.noteHeard(formatAddress(frame.source));
    this.dispatch(port, frame, false);
  }

  private dispatch(port: Port, frame: Frame, isInside: boolean): void {
    const route = routeBack(frame);
    const plain = readLinkFrame(frame, 8) as HeardLinkFrame;
    const hasArrived = frame.path.every(({ flag }) => flag);
    if (plain.type === "UI")
      this.emit("datagram", { ...route, port, pid: plain.pid ?? NO_LAYER_3, data: plain.info, hasArrived });
    // A station with a name that is no callsign cannot be answered.
    if (!hasArrived || ![route.remote, ...route.path].every(isCallsign) || plain.type === "UI") return;
    const link = this.find(port, route.local, route.remote);
    if (plain.type === "TEST" || !link?.handleFrame(frame))
      this.handleUnlinked(port, route, plain, link !== undefined, isInside);
  }

  private handleUnlinked(port: Port, route: Route, frame: HeardLinkFrame, wasLinked: boolean, isInside: boolean): void {
    const { type, isCommand, pollFinal, info } = frame;
    const key = keyOf(port, route.local, route.remote);
    const listeners = this.listenersOn(port, route.local);
    const listener =
      listeners.find(({ remote }) => remote === route.remote) ?? listeners.find(({ remote }) => remote === undefined);
    if (!isCommand || port.isFull || !(wasLinked || listeners.length > 0 || this.formerKeys.has(key))) return;
    const isModern = port.settings.v22_tries > 0;
    const answer = (fields: Omit<LinkFrame, "isCommand">): void =>
      this.senderFor(port, isInside)(emitLinkFrame(route, { ...fields, isCommand: false }));
    if ((type === "SABM" || (type === "SABME" && isModern)) && listener && this.linksByKey.size < MAX_LINKS) {
      const [link, offer] = [this.addLink(port, route, isInside), this.offers.get(key)];
      this.offers.delete(key);
      link.accept(frame, offer && offer.untilMs > this.clock.nowMs() ? offer.terms : undefined);
      listener.accept(link);
    } else if (type === "XID" && isModern && listener) {
      // LinBPQ negotiates before it calls.
      const terms = parseXid(info);
      this.offers.set(key, { terms, untilMs: this.clock.nowMs() + OFFER_MS });
      if (this.offers.size > MAX_WATCHED) this.offers.delete([...this.offers.keys()][0]);
      answer({
        type,
        pollFinal,
        info: emitXid(agreedTerms(ownTerms(port.settings, terms.isExtended === true), terms)),
      });
    } else {
      // The modulus of a forgotten link is unknown, and with it where its P bit is.
      answer(
        type === "TEST" ? { type, pollFinal, info } : { type: "DM", pollFinal: pollFinal || frame.nr !== undefined },
      );
    }
  }

  private addLink(port: Port, route: Route, isInside: boolean): Link {
    const key = keyOf(port, route.local, route.remote);
    const link = new Link(this.clock, port, route, this.senderFor(port, isInside));
    this.linksByKey.set(key, link);
    link.once("closed", () => {
      this.linksByKey.delete(key);
      this.formerKeys.add(key);
      if (this.formerKeys.size > MAX_LINKS) this.formerKeys.delete([...this.formerKeys][0]);
    });
    return link;
  }
}
