import type { Port } from "../ax25/port.js";
import { Unreachable } from "../netrom/network.js";
import {
  type Datagram,
  MAX_DATA_BYTES,
  OPCODE_AT,
  Opcode,
  parseDatagram,
  parseNodes,
  ROUTING,
  TRANSPORT_BYTES,
} from "../netrom/wire.js";
import type { Netrom } from "../node/parts.js";
import {
  type Addresses,
  callIn,
  type Family,
  type PacketMode,
  portFilter,
  type StreamMode,
  tapped,
  watch,
} from "./family.js";
import { Code, type Message, RhpError } from "./wire.js";

/** XRouter's number for its datagram protocol. Its header is not published: here the other two bytes are the service. */
const NDP = Buffer.of(0x0f, 0x01);
const MAX_SERVICE = 0xffff;
const OPCODE_NAMES = [
  "PROT EXT",
  "CONN REQ",
  "CONN ACK",
  "DISC REQ",
  "DISC ACK",
  "INFO",
  "INFO ACK",
  "RSET",
  "CONN REQX",
];

interface NetromAddress {
  user: string;
  node: string;
  service: number;
}

/** USER[@NODE][:SERVICE]. A name may be an alias. */
function parseName(text: string | undefined, code: Code): NetromAddress {
  const [, user, node = user, service = 0] =
    /^([#\w-]{1,9})(?:@([#\w-]{1,9}))?(?::(\d{1,5}))?$/.exec(text?.toUpperCase() ?? "") ?? [];
  if (!user || Number(service) > MAX_SERVICE) throw new RhpError(code, "a NET/ROM address is CALL[@NODE][:SERVICE]");
  return { user: code === Code.BadLocal ? callIn(user, code) : user, node, service: Number(service) };
}

/** How a mode's data lies in a datagram's body. `read` gives undefined for a body that is not the socket's. */
interface Layout {
  write(data: Buffer, service: number): Buffer;
  read(body: Buffer, service: number): Buffer | undefined;
}

const isExtension = (body: Buffer): boolean => (body[OPCODE_AT] & 15) === Opcode.Extension;
const ndpHeader = (service: number): Buffer => Buffer.of(...NDP, service, service >> 8, Opcode.Extension);

const DGRAM: Layout = {
  write: (data, service) => Buffer.concat([ndpHeader(service), data]),
  read: (body, service) =>
    ndpHeader(service).equals(body.subarray(0, TRANSPORT_BYTES)) ? body.subarray(TRANSPORT_BYTES) : undefined,
};
/** The data is a protocol extension's frame, less the opcode. */
const CUSTOM: Layout = {
  write: (data) => Buffer.concat([data.subarray(0, OPCODE_AT), Buffer.of(Opcode.Extension), data.subarray(OPCODE_AT)]),
  read: (body) =>
    isExtension(body) ? Buffer.concat([body.subarray(0, OPCODE_AT), body.subarray(TRANSPORT_BYTES)]) : undefined,
};
const SEMIRAW: Layout = { write: (data) => data, read: (body) => body };

function traceOf(bytes: Buffer): Message {
  const nodes = parseNodes(bytes);
  const datagram = parseDatagram(bytes);
  if (nodes || !datagram) return { l3type: "Routing info", fromAlias: nodes?.alias, nodes: nodes?.entries };
  const { origin, destination, ttl, body } = datagram;
  const l4type = OPCODE_NAMES[body[OPCODE_AT] & 15] ?? "?";
  return { l3type: "NetRom", l3src: origin, l3dst: destination, ttl, l4type, data: body.subarray(TRANSPORT_BYTES) };
}

export function netromFamily({ network, transport, ncmp }: Netrom): Family {
  const claims = new Set<(datagram: Datagram) => Buffer | undefined>();
  ncmp.isClaimed = (datagram) => [...claims].some((claim) => claim(datagram));

  const check = ({ port, local, remote }: Addresses): void => {
    portFilter(network.stack, port);
    if (local !== undefined) parseName(local, Code.BadLocal);
    if (remote !== undefined) parseName(remote, Code.BadRemote);
  };

  const send = (datagram: Datagram | undefined): void => {
    if (!datagram || datagram.body.length < TRANSPORT_BYTES || datagram.body.length > TRANSPORT_BYTES + MAX_DATA_BYTES)
      throw new RhpError(Code.BadParameter, `a datagram has its headers and up to ${MAX_DATA_BYTES} bytes`);
    const fault = network.send(datagram);
    if (fault !== undefined) throw new RhpError(fault === Unreachable.Congested ? Code.NoBuffers : Code.NoRoute);
  };

  const stream: StreamMode = {
    check,
    connect: ({ local, remote }) => {
      const [{ user }, { node, service }] = [parseName(local, Code.BadLocal), parseName(remote, Code.BadRemote)];
      return transport.connect(user, node, service);
    },
    listen: ({ local, remote }, accept) => {
      const { node, service } = parseName(local, Code.BadLocal);
      const only = remote && `${parseName(remote, Code.BadRemote).user}@`;
      return transport.listen(callIn(node, Code.BadLocal), service, (circuit) =>
        circuit.remote.startsWith(only ?? "") ? accept(circuit) : circuit.close(),
      );
    },
  };

  const ownName = (local = network.settings.call): NetromAddress => {
    const name = parseName(local, Code.BadLocal);
    return { ...name, node: callIn(name.node, Code.BadLocal) };
  };

  const packets = ({ read, write }: Layout): PacketMode => ({
    check,
    receive: ({ local }, _flags, deliver) => {
      const { node, service } = ownName(local);
      const claim = ({ destination, body }: Datagram): Buffer | undefined =>
        destination === node ? read(body, service) : undefined;
      const stops = [
        network.host(node),
        () => claims.delete(claim),
        watch(network, "datagram" as const, (datagram: Datagram) => {
          const data = claim(datagram);
          if (data) deliver({ local: node, remote: datagram.origin, data });
        }),
      ];
      claims.add(claim);
      return () => {
        for (const stop of stops) stop();
      };
    },
    send: ({ local, remote }, data) => {
      const { node, service } = parseName(remote, Code.BadRemote);
      send({
        origin: ownName(local).node,
        destination: network.routes.find(node)?.call ?? node,
        ttl: network.settings.ttl,
        body: write(data, service),
      });
    },
  });

  const tap = (describe: (bytes: Buffer) => Message): PacketMode => ({
    isTap: true,
    check,
    receive: (addresses, flags, deliver) =>
      watch(
        network,
        "traffic" as const,
        ({ port, bytes, wasSent }: { port: Port; bytes: Buffer; wasSent: boolean }) => {
          const common = tapped(addresses, flags, port, wasSent);
          if (common) deliver({ ...common, ...describe(bytes) });
        },
      ),
  });

  const sendRaw = (addresses: Addresses, data: Buffer): void => {
    const port = portFilter(network.stack, addresses.port);
    if (data[0] === ROUTING) network.broadcast(data, port && [port]);
    else send(parseDatagram(data));
  };

  return new Map<string, () => StreamMode | PacketMode>([
    ["stream", () => stream],
    ["dgram", () => packets(DGRAM)],
    ["custom", () => packets(CUSTOM)],
    ["semiraw", () => packets(SEMIRAW)],
    ["trace", () => tap(traceOf)],
    ["raw", () => ({ ...tap((data) => ({ data })), send: sendRaw })],
  ]);
}
