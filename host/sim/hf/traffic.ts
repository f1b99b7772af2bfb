// SIS clients that keep their nodes busy, and a referee of what becomes of each U_PDU.

import { Random } from "../../base/random.js";
import type { Session } from "../../hf/sis/hub.js";
import { Confirm, type DataIndication, type Primitive, type Service, TxMode } from "../../wire/s5066/primitives.js";
import { encodePrimitive } from "../../wire/s5066/sis.js";
import type { HfNetwork, SimulatedNode } from "./network.js";

/** Free in every edition of Annex F. */
const SAP = 13;
const NUMBER_BYTES = 4;

interface TrafficOptions {
  /** Pairs of node indexes: who sends to whom. */
  flows: [number, number][];
  /** The least and the most in a U_PDU. */
  bytes: [number, number];
  service?: Partial<Service>;
  /** Between one client's U_PDUs, on average. Without it they are sent as fast as the node takes them. */
  gapSeconds?: number;
}

export interface Tally {
  offered: number;
  delivered: number;
  deliveredBytes: number;
  confirmed: number;
  rejected: number;
  /** Rejected although it had arrived: the sender could not know. */
  rejectedButDelivered: number;
  /** Its own node lost power before it could say. */
  orphaned: number;
  /** Not yet confirmed or rejected. */
  pending: number;
  // None of these may ever happen.
  corrupted: number;
  duplicated: number;
  misordered: number;
  confirmedButLost: number;
  reportedTwice: number;
}

interface Offer {
  flow: number;
  length: number;
  deliveredAt?: number;
  offeredAt: number;
  fate?: "confirmed" | "rejected" | "orphaned";
}

export class HfTraffic {
  isOffering = true;
  readonly bytesByFlow: number[];
  lastDeliverySeconds = 0;
  private readonly offers: Offer[] = [];
  private readonly faults = { corrupted: 0, duplicated: 0, misordered: 0, reportedTwice: 0 };
  private readonly newestByFlow: number[];
  private readonly sessions: (Session | undefined)[] = [];
  private readonly dueSeconds: number[];
  private readonly service: Service;
  private readonly random: Random;

  constructor(
    private readonly network: HfNetwork,
    private readonly options: TrafficOptions,
  ) {
    this.random = new Random(network.random.uint32());
    this.service = { txMode: TxMode.Arq, confirm: Confirm.Node, asTheyArrive: false, repeats: 0, ...options.service };
    this.bytesByFlow = options.flows.map(() => 0);
    this.newestByFlow = options.flows.map(() => -1);
    this.dueSeconds = options.flows.map(() => network.seconds + (options.gapSeconds ?? 0) * this.random.exponential());
    for (const node of network.nodes) this.bind(node);
  }

  get tally(): Tally {
    const count = (test: (offer: Offer) => boolean): number => this.offers.filter(test).length;
    const hasArrived = (offer: Offer): boolean => offer.deliveredAt !== undefined;
    return {
      offered: this.offers.length,
      delivered: count(hasArrived),
      deliveredBytes: this.bytesByFlow.reduce((sum, bytes) => sum + bytes, 0),
      confirmed: count(({ fate }) => fate === "confirmed"),
      rejected: count(({ fate }) => fate === "rejected"),
      rejectedButDelivered: count((offer) => offer.fate === "rejected" && hasArrived(offer)),
      orphaned: count(({ fate }) => fate === "orphaned"),
      pending: count(({ fate }) => fate === undefined),
      confirmedButLost: count((offer) => offer.fate === "confirmed" && !hasArrived(offer)),
      ...this.faults,
    };
  }

  /** Seconds from being offered to being delivered. */
  get latencies(): number[] {
    return this.offers.flatMap(({ offeredAt, deliveredAt }) =>
      deliveredAt === undefined ? [] : deliveredAt - offeredAt,
    );
  }

  /** Call again after a node has restarted. */
  bind(node: SimulatedNode): void {
    const session = node.hub.add({
      deliver: (_frame, primitive) => {
        this.handle(node.index, primitive);
        return true;
      },
      drop: () => {
        this.sessions[node.index] = undefined;
        for (const offer of this.offers)
          if (this.options.flows[offer.flow][0] === node.index) offer.fate ??= "orphaned";
      },
    });
    this.sessions[node.index] = session;
    this.submit(node.index, { type: "BIND_REQUEST", sap: SAP, rank: 0, ...this.service });
  }

  unbind(): void {
    for (const [node, session] of this.sessions.entries()) if (session) this.network.nodes[node].hub.remove(session);
  }

  /** Runs the network, offering U_PDUs. */
  runFor(seconds: number): void {
    const { network } = this;
    const stepSeconds = 0.25;
    for (let done = 0; done < seconds; done += stepSeconds) {
      while (this.isOffering && this.options.flows.filter((_, flow) => this.offer(flow)).length > 0);
      network.runFor(stepSeconds);
    }
  }

  /** Stops offering, and runs until every U_PDU has met its fate or the time is up. */
  finish(limitSeconds: number): void {
    this.isOffering = false;
    this.network.runUntil(() => this.offers.every(({ fate }) => fate), limitSeconds, 10);
  }

  private offer(flow: number): boolean {
    const { flows, bytes, gapSeconds } = this.options;
    const [from, to] = flows[flow];
    const session = this.sessions[from];
    const now = this.network.seconds;
    if (!session?.isFlowing || session.waiting.length > 0 || now < this.dueSeconds[flow]) return false;
    if (gapSeconds) this.dueSeconds[flow] += gapSeconds * this.random.exponential();
    const number =
      this.offers.push({ flow, length: bytes[0] + this.random.integer(bytes[1] - bytes[0] + 1), offeredAt: now }) - 1;
    const destination = { destination: this.network.nodes[to].address, group: false, destinationSap: SAP };
    this.submit(from, {
      type: "UNIDATA_REQUEST",
      ...destination,
      ...this.service,
      ttl: 0,
      data: this.contentOf(number),
    });
    return true;
  }

  private contentOf(number: number): Buffer {
    const data = Buffer.allocUnsafe(this.offers[number].length);
    const random = new Random(number);
    for (let at = 0; at < data.length; at++) data[at] = random.uint32();
    data.writeUInt32BE(number);
    return data;
  }

  private submit(node: number, primitive: Primitive): void {
    const session = this.sessions[node];
    if (session) this.network.nodes[node].hub.handleClientBytes(session, encodePrimitive(primitive));
  }

  private handle(node: number, primitive: Primitive): void {
    if (primitive.type === "UNIDATA_INDICATION") this.handleDelivery(node, primitive);
    if (primitive.type !== "UNIDATA_REQUEST_CONFIRM" && primitive.type !== "UNIDATA_REQUEST_REJECTED") return;
    const offer = this.offers[primitive.data.readUInt32BE()];
    if (offer.fate) this.faults.reportedTwice++;
    offer.fate = primitive.type === "UNIDATA_REQUEST_CONFIRM" ? "confirmed" : "rejected";
  }

  private handleDelivery(node: number, { data, source }: DataIndication): void {
    const number = data.length >= NUMBER_BYTES ? data.readUInt32BE() : -1;
    const offer: Offer | undefined = this.offers[number];
    const [from, to] = offer ? this.options.flows[offer.flow] : [];
    if (
      !offer ||
      to !== node ||
      source !== this.network.nodes[from ?? 0].address ||
      !data.equals(this.contentOf(number))
    ) {
      this.faults.corrupted++;
    } else if (offer.deliveredAt !== undefined) {
      this.faults.duplicated++;
    } else {
      if (number < this.newestByFlow[offer.flow] && !this.service.asTheyArrive) this.faults.misordered++;
      this.newestByFlow[offer.flow] = number;
      this.bytesByFlow[offer.flow] += data.length;
      offer.deliveredAt = this.lastDeliverySeconds = this.network.seconds;
    }
  }
}
