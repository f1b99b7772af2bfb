// TCP and UDP are the computer's own. The other modes are the IP of the station's radio ports.

import { createSocket } from "node:dgram";
import { once } from "node:events";
import { type BlockList, connect, createServer, isIPv4 } from "node:net";
import { causeOf, errorCode } from "../../base/errors.js";
import type { Endpoint } from "../../base/network.js";
import { emitIpv4, formatIp, isIpv4, parseIp, parseIpv4 } from "../../wire/ipv4.js";
import type { IpInterface } from "../node/ip.js";
import type { PacketNode } from "../node/node.js";
import {
  type Addresses,
  type Family,
  type PacketMode,
  portFilter,
  type Stop,
  type StreamMode,
  tapped,
  watch,
} from "./family.js";
import { TcpConnection } from "./tcp-connection.js";
import { Code, type Message, RhpError } from "./wire.js";

const MAX_QUEUED_DATAGRAMS = 64;

function bindFailure(error: unknown): RhpError {
  return new RhpError(errorCode(error) === "EADDRINUSE" ? Code.Duplicate : Code.BadLocal, causeOf(error));
}

/** Every address at either end must be in `allowed`, so that a client cannot use the station to reach other networks. */
export function inetFamily(node: PacketNode, allowed: BlockList): Family {
  const endpoint = (text: string | undefined, code: Code): Endpoint => {
    const [, host = "", port = 0] = /^([\d.]+)(?::(\d{1,5}))?$/.exec(text ?? "") ?? [];
    if (!isIPv4(host) || Number(port) > 0xffff) throw new RhpError(code, "an INET address is A.B.C.D[:PORT]");
    if (!allowed.check(host))
      throw new RhpError(code === Code.BadRemote ? Code.NoRoute : code, `${host} is not in the station file's "inet"`);
    return { host, port: Number(port) };
  };

  const farEnd = (text: string | undefined): Endpoint => {
    const remote = endpoint(text, Code.BadRemote);
    if (remote.port === 0) throw new RhpError(Code.BadRemote, "it needs a port");
    return remote;
  };

  const check = ({ port, local, remote }: Addresses): void => {
    portFilter(node.stack, port);
    if (local !== undefined) endpoint(local, Code.BadLocal);
    if (remote !== undefined) endpoint(remote, Code.BadRemote);
  };

  const admits = ({ remote }: Addresses, host = ""): boolean =>
    isIPv4(host) && allowed.check(host) && (remote?.split(":")[0] ?? host) === host;

  const stream: StreamMode = {
    check,
    connect: ({ local, remote = "" }) => {
      const near = local === undefined ? undefined : endpoint(local, Code.BadLocal);
      return new TcpConnection(
        connect({ ...farEnd(remote), localAddress: near?.host, localPort: near?.port }),
        local ?? "",
        remote,
      );
    },
    listen: async (addresses, accept) => {
      const { local = "" } = addresses;
      const server = createServer((socket) =>
        admits(addresses, socket.remoteAddress)
          ? accept(new TcpConnection(socket, local, `${socket.remoteAddress}:${socket.remotePort}`))
          : socket.destroy(),
      );
      await once(server.on("error", () => {}).listen(endpoint(local, Code.BadLocal)), "listening").catch((error) =>
        Promise.reject(bindFailure(error)),
      );
      return () => void server.close();
    },
  };

  const udp = (): PacketMode => {
    let socket: ReturnType<typeof createSocket> | undefined;
    return {
      check,
      receive: async (addresses, _flags, deliver) => {
        const { host, port } = endpoint(addresses.local, Code.BadLocal);
        const opened = createSocket(
          "udp4",
          (data, from) => admits(addresses, from.address) && deliver({ remote: `${from.address}:${from.port}`, data }),
        );
        await once(opened.on("error", () => {}).bind(port, host), "listening").catch((error) => {
          opened.close();
          throw bindFailure(error);
        });
        socket = opened;
        return () => void opened.close();
      },
      send: ({ remote }, data) => {
        const { host, port } = farEnd(remote);
        if (!socket) throw new RhpError(Code.BadLocal, "bind the socket first");
        if (socket.getSendQueueCount() >= MAX_QUEUED_DATAGRAMS) throw new RhpError(Code.NoBuffers);
        socket.send(data, port, host);
      },
    };
  };

  const watchPackets = (listener: (packet: Buffer, wasSent: boolean, ip: IpInterface) => void): Stop => {
    const stops = node.ipInterfaces.map((ip) =>
      watch(
        ip,
        "packet" as const,
        (packet: Buffer, wasSent: boolean) => void (isIpv4(packet) && listener(packet, wasSent, ip)),
      ),
    );
    return () => {
      for (const stop of stops) stop();
    };
  };

  const interfaceTo = (host: string): IpInterface => {
    const found = node.ipInterfaces.find((ip) => ip.reaches(parseIp(endpoint(host, Code.BadRemote).host)));
    if (!found) throw new RhpError(Code.NoRoute, `no port's "ip" has ${host} in its network`);
    return found;
  };

  const sendRaw = (_: Addresses, packet: Buffer): void => {
    if (!isIpv4(packet)) throw new RhpError(Code.BadParameter, "the data is no IPv4 packet");
    if (!interfaceTo(formatIp(parseIpv4(packet).destination)).send(packet)) throw new RhpError(Code.NoBuffers);
  };

  const fieldsOf = (packet: Buffer): Message => {
    const { source, destination, protocol, payload } = parseIpv4(packet);
    return { remote: formatIp(source), local: formatIp(destination), protocol, data: payload };
  };

  const protocolOf = ({ protocol = 0 }: Addresses): number => {
    if (protocol < 1 || protocol > 255) throw new RhpError(Code.BadProtocol, 'give "protocol", from 1 to 255');
    return protocol;
  };

  const custom: PacketMode = {
    check,
    receive: (addresses, _flags, deliver) => {
      const protocol = protocolOf(addresses);
      return watchPackets((packet, wasSent) => {
        const fields = fieldsOf(packet);
        if (!wasSent && fields.protocol === protocol && admits(addresses, String(fields.remote))) deliver(fields);
      });
    },
    send: (addresses, payload) => {
      const { host } = endpoint(addresses.remote, Code.BadRemote);
      sendRaw(
        addresses,
        emitIpv4({
          source: interfaceTo(host).address,
          destination: parseIp(host),
          protocol: protocolOf(addresses),
          payload,
          tos: addresses.tos,
        }),
      );
    },
  };

  const tap = (describe: (packet: Buffer) => Message): PacketMode => ({
    isTap: true,
    check,
    receive: (addresses, flags, deliver) =>
      watchPackets((packet, wasSent, ip) => {
        const common = tapped(addresses, flags, ip.port, wasSent);
        if (common) deliver({ ...common, ...describe(packet) });
      }),
  });

  const traceOf = (packet: Buffer): Message => {
    const { remote, local, ...rest } = fieldsOf(packet);
    return { srce: remote, dest: local, ...rest };
  };

  return new Map<string, () => StreamMode | PacketMode>([
    ["stream", () => stream],
    ["dgram", udp],
    ["custom", () => custom],
    ["trace", () => tap(traceOf)],
    ["raw", () => ({ ...tap((data) => ({ data })), send: sendRaw })],
  ]);
}
