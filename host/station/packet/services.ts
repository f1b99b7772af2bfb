// A station's packet node, with its AGW and RHP2 servers.

import type { Clock } from "../../base/clock.js";
import { every, WAKEFUL_CLOCK } from "../../base/clock.js";
import { UsageError } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { LOOPBACK } from "../../base/network.js";
import { Tun } from "../../device/tun/tun.js";
import { AgwServer } from "../../packet/agw/server.js";
import { DEFAULT_AGW_PORT } from "../../packet/agw/wire.js";
import type { Port } from "../../packet/ax25/port.js";
import type { KissServer } from "../../packet/kiss/server.js";
import { IpInterface } from "../../packet/node/ip.js";
import { PacketNode } from "../../packet/node/node.js";
import type { NodeSettings } from "../../packet/node/parts.js";
import { RhpServer } from "../../packet/rhp/server.js";
import { DEFAULT_RHP_PORT } from "../../packet/rhp/wire.js";
import { parseIp } from "../../wire/ipv4.js";
import { modemsOf } from "./modems.js";
import { nodePort, openMedia, sharedMedium, type Tnc } from "./ports.js";
import type { PacketStation } from "./tables.js";

/** What Linux and KA9Q use on AX.25. */
const IP_MTU = 256;
const TUN_POLL_MS = 20;

function nodeSettings({ node, call: stationCall }: PacketStation): NodeSettings | undefined {
  const call = node?.call ?? stationCall;
  if (node && !call) throw new UsageError('[node] needs a callsign; set "call"');
  return node && call ? { ...node, call } : undefined;
}

export class PacketServices {
  private constructor(
    readonly node: PacketNode,
    readonly rhp: RhpServer,
    private readonly agw: AgwServer,
    /** The node's ports that are on the station's own TNC, by their KISS port numbers. */
    private readonly tncPorts: Map<number, Port>,
    private readonly closers: (() => unknown)[],
  ) {}

  /** Port 1 is `tnc`, which `kiss` shares out. The [[port]] tables follow, and then its extra modems. */
  static async open(
    station: PacketStation,
    clock: Clock,
    tnc: Tnc,
    kiss: KissServer,
    log: Log,
  ): Promise<PacketServices> {
    const settings = nodeSettings(station);
    const tables = [station.link ?? {}, ...(station.port ?? [])];
    const [modem, ...extras] = modemsOf(station);
    const media = [sharedMedium(clock, tnc, kiss, tables[0], modem)];
    const closers: (() => unknown)[] = [];
    try {
      for (const medium of await openMedia(clock, station.port ?? [], closers, log))
        log(`port ${media.push(medium)}: ${medium.description}`);
      for (const extra of extras) {
        const { ip: _, bit_rate: __, ...table } = tables[0];
        const description = `${extra.settings.mode} on KISS port ${extra.channel}`;
        tables.push(table);
        log(`port ${media.push(sharedMedium(clock, { description }, kiss, table, extra))}: ${description}`);
      }
      const calls = [station.call, settings?.call].filter((call) => call !== undefined);
      const ports = tables.map((table, at) => nodePort(clock, at + 1, media[at], table, calls));
      const node = new PacketNode(clock, ports, settings, calls[0]);
      closers.push(() => node.stop());
      const shared = [ports[0], ...ports.slice(ports.length - extras.length)];
      const tncPorts = new Map([modem, ...extras].map(({ channel }, at) => [channel, shared[at].port]));
      const [rhp, agw] = [new RhpServer(node, station.rhp, log), new AgwServer(node.stack, log)];
      const services = new PacketServices(node, rhp, agw, tncPorts, closers);
      for (const [at, { ip }] of tables.entries()) if (ip) await services.addIp(ports[at].port, ip, calls[0], log);
      await services.listen(station, log);
      return services;
    } catch (error) {
      for (const close of closers.reverse()) await close();
      throw error;
    }
  }

  /** Shows AGW monitors a frame that the TNC is sending for someone other than the node. */
  showSent(channel: number, frame: Uint8Array): void {
    const port = this.tncPorts.get(channel);
    if (port) this.agw.showSent(port, frame);
  }

  async close(): Promise<void> {
    for (const close of this.closers.splice(0).reverse()) await close();
  }

  private async listen({ agw, rhp }: PacketStation, log: Log): Promise<void> {
    const servers = [
      { name: "AGW", table: agw, usualPort: DEFAULT_AGW_PORT, server: this.agw },
      { name: "RHP2", table: rhp, usualPort: DEFAULT_RHP_PORT, server: this.rhp },
    ];
    for (const { name, table, usualPort, server } of servers) {
      if (!table) continue;
      const { bind: host = LOOPBACK, port = usualPort } = table;
      log(`${name} on ${host}:${await server.listen({ host, port })}`);
      this.closers.push(() => server.close());
    }
  }

  private async addIp(port: IpInterface["port"], network: string, call: string | undefined, log: Log): Promise<void> {
    if (!call) throw new UsageError('a port with "ip" needs a callsign; set "call"');
    const [address, bits] = network.split("/");
    const ip = new IpInterface(this.node.stack, port, call, parseIp(address), Number(bits));
    const tun = await Tun.open({ name: "packet%d", mtu: IP_MTU });
    const stopPolling = every(WAKEFUL_CLOCK, TUN_POLL_MS, () => {
      for (let packet = tun.read(); packet; packet = tun.read()) ip.send(packet);
    });
    const deliver = (packet: Buffer, wasSent: boolean): void => void (wasSent || tun.write(packet));
    this.closers.push(() => {
      stopPolling();
      ip.off("packet", deliver);
      tun.close();
    });
    tun.configure({ address, routes: [ip.network] });
    this.node.ipInterfaces.push(ip.on("packet", deliver));
    log(`port ${port.name}: ${network} on ${tun.name}`);
  }
}
