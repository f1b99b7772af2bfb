// The NET/ROM control message protocol: probes, echoes, routing information and reports of what could not be delivered.

import { EventEmitter } from "node:events";
import { ADDRESS_BYTES } from "../../wire/packet/ax25.js";
import { type NetromNetwork, Unreachable } from "./network.js";
import {
  callAt,
  cleanAlias,
  type Datagram,
  emitCall,
  emitDatagram,
  OPCODE_AT,
  Opcode,
  parseDatagram,
  ROUTING,
  TRANSPORT_BYTES,
} from "./wire.js";

const NCMP = Buffer.of(0x0f, 0x00);
const RETURNED_BYTES = 28;
const PROBE_TTL = 6;
const LEAST_PROBED_QUALITY = 20;
const ALIAS_OPTION = 0;
const TICK_MS = 100;

enum Type {
  Probe,
  ProbeReply,
  Echo,
  EchoReply,
  RoutingInformation,
  Unreachable,
}

export const UNREACHABLE_TEXTS = [
  "host unknown",
  "host unreachable",
  "too many hops",
  "protocol unreachable",
  "service unreachable",
  "TTL exceeded",
  "too long",
  "congested",
];

/** `ttl` is what the request had left when it arrived. */
type EchoAnswer = { from: string; ttl: number } | { from: string; fault: Unreachable };
export type EchoResult = EchoAnswer & { ms: number };

interface NcmpEvents {
  /** The start of one of this node's own datagrams has come back. */
  unreachable: [Datagram, Unreachable];
}

function typeOf({ body }: Datagram): Type | undefined {
  return body.subarray(0, 2).equals(NCMP) && (body[OPCODE_AT] & 15) === Opcode.Extension ? body[2] & 15 : undefined;
}

export class Ncmp extends EventEmitter<NcmpEvents> {
  /** Says whether something here takes an extension datagram of another protocol. */
  isClaimed: (datagram: Datagram) => boolean = () => false;
  /** By ID. */
  private readonly echoes = new Map<number, (answer: EchoAnswer) => void>();
  private nextId = 0;
  /** For each node that has not answered: how many probes it has had, and the intervals until its next. */
  private readonly probed = new Map<string, { count: number; wait: number }>();

  constructor(private readonly network: NetromNetwork) {
    super();
    network.intercepts = (datagram) => typeOf(datagram) === Type.Probe;
    network.on("datagram", (datagram) => this.handleDatagram(datagram));
    network.on("undeliverable", (datagram, code) => this.report(datagram, code));
    network.on("interval", () => this.probeNext());
  }

  /** `onResult` is called once: with nothing if the time runs out. */
  echo(
    destination: string,
    ttl: number,
    bytes: number,
    timeoutMs: number,
    onResult: (result?: EchoResult) => void,
  ): void {
    const { clock } = this.network.stack;
    const id = this.nextId;
    const startMs = clock.nowMs();
    this.nextId = (id + 1) & 0xffff;
    const finish = (answer?: EchoAnswer): void => {
      cancel();
      this.echoes.delete(id);
      onResult(answer && { ...answer, ms: Math.round(clock.nowMs() - startMs) });
    };
    const cancel = clock.after(timeoutMs, finish);
    this.echoes.set(id, finish);
    const payload = Buffer.concat([Buffer.of(id >> 8, id, ...this.tick()), Buffer.alloc(bytes, "Ferrite ")]);
    const fault = this.send(destination, Type.Echo, ttl, payload, ttl);
    if (fault !== undefined) clock.after(0, () => finish({ from: this.network.settings.call, fault }));
  }

  probe(destination: string): void {
    this.send(destination, Type.Probe, PROBE_TTL, Buffer.from(this.tick()), PROBE_TTL);
  }

  private tick(): number[] {
    const tick = Math.floor(this.network.stack.clock.nowMs() / TICK_MS) % 0x10000;
    return [tick >> 8, tick & 0xff];
  }

  /** One at each broadcast interval. A node that does not answer is left twice as long each time. */
  private probeNext(): void {
    const { routes } = this.network;
    for (const [call, state] of this.probed)
      if (!routes.destinations.has(call)) this.probed.delete(call);
      else state.wait--;
    const due = [...routes.destinations.values()].find(
      ({ call, isPeer }) =>
        !isPeer && (routes.best(call)?.quality ?? 0) >= LEAST_PROBED_QUALITY && (this.probed.get(call)?.wait ?? 0) <= 0,
    );
    if (!due) return;
    const count = (this.probed.get(due.call)?.count ?? 0) + 1;
    this.probed.set(due.call, { count, wait: 8 * 2 ** count });
    this.probe(due.call);
  }

  private handleDatagram(datagram: Datagram): void {
    const { origin, ttl, body } = datagram;
    const type = typeOf(datagram);
    const rest = body.subarray(TRANSPORT_BYTES);
    const isExtension = (body[OPCODE_AT] & 15) === Opcode.Extension;
    if (type === Type.Probe) this.send(origin, Type.ProbeReply, ttl, rest);
    else if (type === Type.Echo) this.send(origin, Type.EchoReply, ttl, rest, undefined, datagram.destination);
    else if (type === Type.EchoReply && rest.length >= 2)
      this.echoes.get(rest.readUInt16BE())?.({ from: origin, ttl: body[3] });
    else if (type === Type.ProbeReply) this.greet(origin);
    else if (type === Type.RoutingInformation) this.handleInformation(origin, rest);
    else if (type === Type.Unreachable) this.handleUnreachable(origin, body[3], rest);
    else if (type === undefined && isExtension && !this.isClaimed(datagram))
      this.report(datagram, Unreachable.Protocol);
  }

  /** Tells a new peer about this node, as one INP3 entry. */
  private greet(call: string): void {
    const { routes, settings } = this.network;
    const peer = routes.destinations.get(call);
    if (!peer || peer.isPeer) return;
    peer.isPeer = true;
    const alias = settings.alias ? [2 + settings.alias.length, ALIAS_OPTION, ...Buffer.from(settings.alias)] : [];
    this.send(
      call,
      Type.RoutingInformation,
      0,
      Buffer.concat([emitCall(settings.call), Buffer.of(1, 0, 0, ...alias, 0)]),
    );
  }

  /** It describes nodes, and gives no route to them. */
  private handleInformation(origin: string, data: Buffer): void {
    for (let at = Number(data[0] === ROUTING); at + ADDRESS_BYTES + 3 < data.length; at++) {
      const destination = this.network.routes.destinations.get(callAt(data, at) ?? "");
      const options = new Map<number, Buffer>();
      for (at += ADDRESS_BYTES + 3; data[at] >= 2; at += data[at])
        options.set(data[at + 1], data.subarray(at + 2, at + data[at]));
      if (destination)
        destination.alias = cleanAlias(options.get(ALIAS_OPTION) ?? Buffer.alloc(0)) || destination.alias;
    }
    this.greet(origin);
  }

  private handleUnreachable(from: string, fault: Unreachable, returned: Buffer): void {
    const datagram = parseDatagram(returned);
    if (!datagram || !this.network.isOwn(datagram.origin)) return;
    const isEcho = typeOf(datagram) === Type.Echo && datagram.body.length >= TRANSPORT_BYTES + 2;
    if (isEcho) this.echoes.get(datagram.body.readUInt16BE(TRANSPORT_BYTES))?.({ from, fault });
    else this.emit("unreachable", datagram, fault);
  }

  private report(datagram: Datagram, code: Unreachable): void {
    const type = typeOf(datagram);
    if (type === undefined || type === Type.Echo)
      this.send(datagram.origin, Type.Unreachable, code, emitDatagram(datagram).subarray(0, RETURNED_BYTES));
  }

  private send(
    destination: string,
    type: Type,
    code: number,
    rest: Buffer,
    ttl = this.network.settings.ttl,
    origin = this.network.settings.call,
  ): Unreachable | undefined {
    return this.network.send({
      origin,
      destination,
      ttl,
      body: Buffer.concat([NCMP, Buffer.of(type, code, Opcode.Extension), rest]),
    });
  }
}
