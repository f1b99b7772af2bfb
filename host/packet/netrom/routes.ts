import type { Port } from "../ax25/port.js";
import type { NodesEntry } from "./wire.js";

const MAX_DESTINATIONS = 1000;
const MAX_NEIGHBOURS = 64;
const ROUTES_KEPT = 3;
/** Broadcast intervals that a route outlives its last mention, and the least that it must have left to be passed on. */
const FRESH = 6;
const WORTH_TELLING = 4;

export interface Neighbour {
  call: string;
  port: Port;
  quality: number;
  /** From the station file. */
  isFixed: boolean;
  /** Its link has failed, and it has not been heard since. */
  isDown: boolean;
}

interface Route {
  neighbour: Neighbour;
  quality: number;
  life: number;
}

export interface Destination {
  call: string;
  /** Undefined until a broadcast has told it, and empty for a node that has none. */
  alias?: string;
  /** Best first. */
  routes: Route[];
  /** It has answered an NCMP probe. */
  isPeer?: boolean;
}

/** The nodes that NODES broadcasts have told of, and the ways to each. */
export class Routes {
  readonly destinations = new Map<string, Destination>();
  readonly neighbours: Neighbour[] = [];

  constructor(
    private readonly isOwn: (call: string) => boolean,
    private readonly leastQuality: number,
  ) {}

  /** By call or alias. */
  find(name: string): Destination | undefined {
    const upper = name.toUpperCase();
    return this.destinations.get(upper) ?? this.destinations.values().find(({ alias }) => alias && alias === upper);
  }

  /** `avoided` is where a datagram has just come from. */
  best(call: string, avoided?: string): Route | undefined {
    return this.destinations.get(call)?.routes.find(({ neighbour }) => !neighbour.isDown && neighbour.call !== avoided);
  }

  neighbour(port: Port, call: string): Neighbour | undefined {
    return this.neighbours.find((each) => each.port === port && each.call === call);
  }

  /** Undefined if there are too many. */
  addNeighbour(port: Port, call: string, quality: number, isFixed = false): Neighbour | undefined {
    if (this.neighbours.length >= MAX_NEIGHBOURS || this.isOwn(call)) return undefined;
    const neighbour = { call, port, quality, isFixed, isDown: false };
    this.neighbours.push(neighbour);
    this.learn(neighbour, call, undefined, quality);
    return neighbour;
  }

  handleBroadcast(neighbour: Neighbour, alias: string, entries: NodesEntry[]): void {
    this.learn(neighbour, neighbour.call, alias, neighbour.quality);
    for (const entry of entries) {
      // Its route through this node is no route for this node.
      const quality = this.isOwn(entry.bestNeighbour) ? 0 : (entry.quality * neighbour.quality + 128) >> 8;
      if (entry.call !== neighbour.call) this.learn(neighbour, entry.call, entry.alias, quality);
    }
  }

  /** Without an alias, or with a blank one, it keeps the one it has. Too low a quality withdraws the route. */
  learn(neighbour: Neighbour, call: string, alias: string | undefined, quality: number): void {
    const isGood = quality >= Math.max(1, this.leastQuality);
    const destination = this.destinations.get(call) ?? { call, routes: [] };
    if (this.isOwn(call) || (!this.destinations.has(call) && (!isGood || this.destinations.size >= MAX_DESTINATIONS)))
      return;
    const routes = [
      ...destination.routes.filter((route) => route.neighbour !== neighbour),
      ...(isGood ? [{ neighbour, quality, life: FRESH }] : []),
    ];
    destination.routes = routes
      .sort((a, b) => b.quality - a.quality || a.neighbour.call.localeCompare(b.neighbour.call))
      .slice(0, ROUTES_KEPT);
    if (isGood) destination.alias = alias || (destination.alias ?? alias);
    this.destinations.set(call, destination);
  }

  /** A datagram from `call` has come this way. The route is used, but never passed on. */
  hint(neighbour: Neighbour, call: string): void {
    this.learn(neighbour, call, undefined, Math.max(1, this.leastQuality));
    const route = this.destinations.get(call)?.routes.find((each) => each.neighbour === neighbour);
    if (route) route.life = WORTH_TELLING - 1;
  }

  /** Once in each broadcast interval. */
  age(): void {
    for (const neighbour of this.neighbours.filter(({ isFixed }) => isFixed)) {
      neighbour.isDown = false;
      this.learn(neighbour, neighbour.call, undefined, neighbour.quality);
    }
    for (const destination of this.destinations.values()) {
      if (destination.routes.length === 0) this.destinations.delete(destination.call);
      destination.routes = destination.routes.filter((route) => --route.life > 0);
    }
    const used = new Set(
      [...this.destinations.values()].flatMap(({ routes }) => routes.map(({ neighbour }) => neighbour)),
    );
    this.neighbours.splice(
      0,
      this.neighbours.length,
      ...this.neighbours.filter((each) => each.isFixed || used.has(each)),
    );
  }

  /** What this node can tell others. A blank would wipe the alias from their lists, so a node waits until its own is known. */
  entries(): NodesEntry[] {
    return [...this.destinations.values()].flatMap(({ call, alias }) => {
      const route = this.best(call);
      return route && route.life >= WORTH_TELLING && alias !== undefined
        ? { call, alias, bestNeighbour: route.neighbour.call, quality: route.quality }
        : [];
    });
  }
}
