import type { Clock } from "../../base/clock.js";
import type { Connection } from "../../base/connection.js";
import { isCallsign } from "../../wire/packet/ax25.js";
import type { Link } from "../ax25/link.js";
import type { Port } from "../ax25/port.js";
import { Ax25Stack } from "../ax25/stack.js";
import { Ncmp } from "../netrom/ncmp.js";
import { DEFAULT_NETROM_SETTINGS, NetromNetwork, type PortQualities } from "../netrom/network.js";
import { NetromTransport } from "../netrom/transport.js";
import type { IpInterface } from "./ip.js";
import type { Netrom, NodeParts, NodeSettings } from "./parts.js";
import { Prompt } from "./prompt.js";

const DEFAULT_QUALITY = 192;

export interface NodePort {
  port: Port;
  /** NET/ROM's, for the neighbours heard on it. 0 keeps NET/ROM off the port. */
  quality?: number;
  /** The least quality of a node that is announced on it. */
  announceQuality?: number;
  /** Known without a broadcast. */
  neighbours?: string[];
}

/** A station's packet stack. With `settings` it is also a NET/ROM node, whose prompt answers to its call and alias. */
export class PacketNode implements NodeParts {
  readonly stack: Ax25Stack;
  readonly netrom: Netrom | undefined;
  readonly prompts = new Set<Prompt>();
  mailbox: ((caller: Connection) => void) | undefined;
  readonly ipInterfaces: IpInterface[] = [];

  constructor(
    readonly clock: Clock,
    ports: NodePort[],
    readonly settings?: NodeSettings,
    readonly call = settings?.call,
  ) {
    this.stack = new Ax25Stack(clock);
    for (const { port } of ports) this.stack.addPort(port);
    if (!settings) return;
    const qualities = new Map(
      ports.flatMap(({ port, quality = DEFAULT_QUALITY, announceQuality = 0 }): [Port, PortQualities][] =>
        quality > 0 ? [[port, { quality, announced: announceQuality }]] : [],
      ),
    );
    const network = new NetromNetwork(this.stack, { ...DEFAULT_NETROM_SETTINGS, ...settings }, qualities);
    const [transport, ncmp] = [new NetromTransport(network), new Ncmp(network)];
    this.netrom = { network, transport, ncmp };
    ncmp.on("unreachable", (datagram, code) => transport.handleUnreachable(datagram, code));
    for (const { port, quality, neighbours = [] } of ports)
      for (const call of neighbours) network.routes.addNeighbour(port, call, quality || DEFAULT_QUALITY, true);
    for (const call of this.ownCalls) this.stack.listen({ call, accept: (link) => this.acceptLink(link, network) });
    transport.listen(settings.call, undefined, (circuit) => this.openPrompt(circuit));
  }

  /** Those that the node itself answers to. */
  get ownCalls(): string[] {
    return [...new Set([this.settings?.call, this.settings?.alias])].filter((call): call is string =>
      isCallsign(call ?? ""),
    );
  }

  get name(): string {
    return [this.settings?.alias, this.settings?.call].filter(Boolean).join(":") || "Ferrite";
  }

  openPrompt(connection: Connection, greets = true): void {
    const prompt = new Prompt(this, connection, greets);
    this.prompts.add(prompt);
    connection.once("closed", () => this.prompts.delete(prompt));
  }

  /** Ends every link without waiting for what is queued. */
  stop(): void {
    this.netrom?.network.stop();
    for (const connection of [...(this.netrom?.transport.circuits ?? []), ...this.stack.links])
      connection.abort("ABANDONED", "the station is closing");
  }

  private acceptLink(link: Link, network: NetromNetwork): void {
    if (link.local === network.settings.call) network.attach(link);
    this.openPrompt(link, !network.routes.neighbour(link.port, link.remote));
  }
}
