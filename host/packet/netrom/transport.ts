import { QueueFull } from "../../base/connection.js";
import { Failure } from "../../base/errors.js";
import { ADDRESS_BYTES } from "../../wire/packet/ax25.js";
import { InUse } from "../ax25/stack.js";
import { Circuit } from "./circuit.js";
import { UNREACHABLE_TEXTS } from "./ncmp.js";
import { type NetromNetwork, Unreachable } from "./network.js";
import { CHOKE, callAt, type Datagram, emitCall, OPCODE_AT, Opcode, TRANSPORT_BYTES } from "./wire.js";

/** An index is one byte. */
const MAX_CIRCUITS = 256;

export class NoRoute extends Failure {}

interface Entry {
  circuit: Circuit;
  id: number;
  farNode: string;
  isIncoming: boolean;
}

const listenerKey = (call: string, service = 0): string => `${call}:${service}`;

/** A node's circuits. A service is a number after the call, as in XRouter; 0 is the plain one. */
export class NetromTransport {
  /** By index. */
  private readonly entries = new Map<number, Entry>();
  private readonly listeners = new Map<string, (circuit: Circuit) => void>();
  private nextIndex = 0;
  /** Random at first, so that a restart does not repeat the names that a peer remembers. */
  private nextId: number;

  constructor(private readonly network: NetromNetwork) {
    this.nextId = Math.floor(256 * network.stack.clock.random());
    network.on("datagram", (datagram) => this.handleDatagram(datagram));
  }

  get circuits(): Circuit[] {
    return [...this.entries.values()].map(({ circuit }) => circuit);
  }

  /** `name` is a call or an alias. */
  connect(user: string, name: string, service?: number): Circuit {
    const { network } = this;
    const { call } = network.settings;
    const farNode = network.ownCall(name) ?? network.routes.find(name)?.call;
    if (!farNode || !(network.isOwn(farNode) || network.routes.best(farNode)))
      throw new NoRoute(`there is no route to ${name}`);
    const circuit = this.add(call, farNode, `${user}@${call}`, farNode, false);
    if (!circuit) throw new QueueFull(`there are ${MAX_CIRCUITS} circuits already`);
    circuit.call(Buffer.concat([emitCall(user), emitCall(call)]), service || undefined);
    return circuit;
  }

  /** A call other than the node's is announced in NODES. Returns a function that stops listening. */
  listen(call: string, service: number | undefined, accept: (circuit: Circuit) => void, alias?: string): () => void {
    const key = listenerKey(call, service);
    if (this.listeners.has(key)) throw new InUse(`something listens as ${key} already`);
    this.listeners.set(key, accept);
    const withdraw = this.network.host(call, alias);
    return () => {
      if (this.listeners.delete(key)) withdraw();
    };
  }

  /** NCMP has returned the start of a datagram. Only a call is given up for that: a circuit that is up may yet find a new route. */
  handleUnreachable({ destination, body }: Datagram, code: Unreachable): void {
    const opcode = body[OPCODE_AT] & 15;
    const entry =
      opcode === Opcode.Connect || opcode === Opcode.ConnectToService ? this.entries.get(body[0]) : undefined;
    if (
      entry?.id === body[1] &&
      entry.farNode === destination &&
      !entry.circuit.farName &&
      code !== Unreachable.Congested
    ) {
      entry.circuit.abort("UNREACHABLE", UNREACHABLE_TEXTS[code]);
    }
  }

  private add(
    ownNode: string,
    farNode: string,
    local: string,
    remote: string,
    isIncoming: boolean,
  ): Circuit | undefined {
    const { network } = this;
    if (this.entries.size === MAX_CIRCUITS) return undefined;
    while (this.entries.has(this.nextIndex)) this.nextIndex = (this.nextIndex + 1) % MAX_CIRCUITS;
    const [index, id] = [this.nextIndex, this.nextId];
    this.nextIndex = (index + 1) % MAX_CIRCUITS;
    // Not in step with the index, so that a name is long in coming round.
    this.nextId = (id + 1) % 255;
    const transmit = (body: Buffer): void =>
      void network.send({ origin: ownNode, destination: farNode, ttl: network.settings.ttl, body });
    const circuit = new Circuit(network.stack.clock, network.settings, {
      local,
      remote,
      ownName: [index, id],
      transmit,
      dataBytes: () => network.dataBytesTo(farNode),
    });
    this.entries.set(index, { circuit, id, farNode, isIncoming });
    return circuit.once("closed", () => this.entries.delete(index));
  }

  private handleDatagram(datagram: Datagram): void {
    const { body } = datagram;
    const opcode = body[OPCODE_AT] & 15;
    const entry = this.entries.get(body[0]);
    if (opcode === Opcode.Connect || opcode === Opcode.ConnectToService)
      this.handleRequest(datagram, opcode === Opcode.Connect ? 0 : body.readUInt16LE(2));
    else if (opcode === Opcode.Reset) this.resetCircuit(datagram)?.handleBody(body);
    // The origin is not compared: LinBPQ accepts as its application's call, and goes on as the node's.
    else if (opcode !== Opcode.Extension && entry?.id === body[1]) entry.circuit.handleBody(body);
    else if (opcode === Opcode.ConnectAck && !(body[OPCODE_AT] & CHOKE))
      this.reply(datagram, Buffer.of(body[2], body[3], 0, 0, Opcode.Disconnect));
  }

  /** XRouter names the circuit as this end knows it. LinBPQ sends back the name that it was sent, once or twice. */
  private resetCircuit({ origin, body }: Datagram): Circuit | undefined {
    const isAt = (at: number, name?: number[]): boolean => body[at] === name?.[0] && body[at + 1] === name[1];
    const entries = [...this.entries].filter(([, { farNode }]) => farNode === origin);
    const [, entry] =
      entries.find(([, { circuit }]) => isAt(0, circuit.farName) || isAt(2, circuit.farName)) ??
      entries.find(([index, { id }]) => isAt(0, [index, id])) ??
      [];
    return entry?.circuit;
  }

  private handleRequest(datagram: Datagram, service: number): void {
    const { origin, destination, body } = datagram;
    const [user, node] = [0, ADDRESS_BYTES].map((at) => callAt(body, TRANSPORT_BYTES + 1 + at));
    if (!user || !node) return;
    const isSame = ({ circuit, farNode, isIncoming }: Entry): boolean =>
      isIncoming && farNode === origin && circuit.farName?.[0] === body[0] && circuit.farName[1] === body[1];
    const repeated = this.entries.values().find(isSame)?.circuit;
    const accept = this.listeners.get(listenerKey(destination, service));
    const circuit =
      repeated ??
      (accept &&
        this.add(
          destination,
          origin,
          service ? listenerKey(destination, service) : destination,
          `${user}@${node}`,
          true,
        ));
    if (circuit) circuit.accept(body);
    else if (service && !accept) this.network.emit("undeliverable", datagram, Unreachable.Service);
    else this.reply(datagram, Buffer.of(body[0], body[1], 0, 0, Opcode.ConnectAck | CHOKE, 0));
    if (circuit && !repeated) accept?.(circuit);
  }

  private reply({ origin, destination }: Datagram, body: Buffer): void {
    this.network.send({ origin: destination, destination: origin, ttl: this.network.settings.ttl, body });
  }
}
