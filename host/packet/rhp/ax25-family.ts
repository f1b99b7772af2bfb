import type { Connection } from "../../base/connection.js";
import { formatAddress, MAX_DIGIPEATERS, NO_LAYER_3, SUPERVISORY_TYPES } from "../../wire/packet/ax25.js";
import { Link } from "../ax25/link.js";
import { addressed, bodyOf, type Route } from "../ax25/link-frame.js";
import type { Ax25Stack, Datagram, Traffic } from "../ax25/stack.js";
import { LocalConnection } from "../node/local-connection.js";
import type { PacketNode } from "../node/node.js";
import {
  type Addresses,
  callIn,
  type Family,
  type PacketMode,
  portFilter,
  type StreamMode,
  sendingPort,
  tapped,
  watch,
} from "./family.js";
import { Code, type Message, OpenFlag, RhpError } from "./wire.js";

/** As a remote address, the node's prompt. */
const SWITCH = "SWITCH";
const PID_NAMES = new Map([
  [0x08, "SEG"],
  [0xcc, "IP"],
  [0xcd, "ARP"],
  [0xcf, "NET/ROM"],
  [NO_LAYER_3, "DATA"],
]);
/** XRouter's names, where they are not AX.25's. */
const TRACE_TYPES = new Map([
  ["SABM", "C"],
  ["DISC", "D"],
]);

/** CALL, or CALL via DIGI,DIGI. */
function remoteOf(text = ""): Omit<Route, "local"> {
  const words = text
    .trim()
    .split(/[\s,]+/)
    .filter((word, at) => at !== 1 || !/^(v|via)$/i.test(word));
  if (words.length > 1 + MAX_DIGIPEATERS)
    throw new RhpError(Code.BadRemote, `a path may have ${MAX_DIGIPEATERS} digipeaters`);
  const [remote, ...path] = words.map((word) => callIn(word, Code.BadRemote));
  return { remote, path };
}

const routeOf = ({ local, remote }: Addresses): Route => ({ local: callIn(local, Code.BadLocal), ...remoteOf(remote) });

function checkAddresses(stack: Ax25Stack, { port, local, remote }: Addresses): void {
  portFilter(stack, port);
  if (local !== undefined) callIn(local, Code.BadLocal);
  if (remote !== undefined) remoteOf(remote);
}

function openPrompt(node: PacketNode, user: string): Connection {
  const [near, far] = LocalConnection.pair(node.clock, user, SWITCH);
  node.openPrompt(far);
  return near;
}

function stream(node: PacketNode): StreamMode {
  const { stack } = node;
  return {
    check: (addresses) => {
      checkAddresses(stack, addresses);
      if (addresses.local !== undefined && node.ownCalls.includes(callIn(addresses.local, Code.BadLocal)))
        throw new RhpError(Code.BadLocal, "that is the node's own call; use another SSID");
    },
    connect: (addresses) => {
      const route = routeOf(addresses);
      return route.remote === SWITCH
        ? openPrompt(node, route.local)
        : stack.connect(sendingPort(stack, addresses.port), route);
    },
    listen: ({ port, local, remote }, accept) =>
      stack.listen({
        call: callIn(local, Code.BadLocal),
        port: portFilter(stack, port),
        remote: remote && remoteOf(remote).remote,
        accept: (link) => accept(link, link.port),
      }),
  };
}

function isFor({ port, local, remote }: Addresses, heard: Pick<Datagram, "port" | "local" | "remote">): boolean {
  return (
    (port ?? heard.port.name) === heard.port.name &&
    (local === undefined || callIn(local, Code.BadLocal) === heard.local) &&
    (remote === undefined || remoteOf(remote).remote === heard.remote)
  );
}

/** With `hasPid`, the PID is the first byte of the data. */
function datagrams(stack: Ax25Stack, hasPid: boolean): PacketMode {
  return {
    check: (addresses) => checkAddresses(stack, addresses),
    receive: (addresses, _flags, deliver) =>
      watch(stack, "datagram" as const, (heard: Datagram) => {
        const { port, local, remote, pid, data } = heard;
        if (isFor(addresses, heard))
          deliver({ port: port.name, local, remote, data: hasPid ? Buffer.concat([Buffer.of(pid), data]) : data });
      }),
    send: (addresses, data) => {
      const route = routeOf(addresses);
      if (data.length === 0) throw new RhpError(Code.Unspecified, "a datagram needs data");
      stack.sendDatagram(
        sendingPort(stack, addresses.port),
        route,
        data.subarray(Number(hasPid)),
        hasPid ? data[0] : NO_LAYER_3,
      );
    },
  };
}

/** The data runs from the control field on. */
function semiraw(stack: Ax25Stack): PacketMode {
  return {
    check: (addresses) => checkAddresses(stack, addresses),
    receive: (addresses, _flags, deliver) =>
      watch(stack, "traffic" as const, ({ port, frame, wasSent }: Traffic) => {
        if (!frame || wasSent) return;
        const [local, remote] = [frame.destination, frame.source].map(formatAddress);
        if (isFor(addresses, { port, local, remote })) deliver({ port: port.name, local, remote, data: bodyOf(frame) });
      }),
    send: (addresses, data) => {
      if (data.length === 0) throw new RhpError(Code.BadParameter, "the data starts with the control field");
      stack.sendRaw(sendingPort(stack, addresses.port), addressed(routeOf(addresses), true, data));
    },
  };
}

function traceOf({ frame, fields }: Traffic, flags: number): Message | undefined {
  if (!frame || !fields) return undefined;
  const { type, isCommand, pollFinal, ns, nr, pid, info } = fields;
  if (SUPERVISORY_TYPES.includes(type) && !(flags & OpenFlag.Supervisory)) return undefined;
  return {
    srce: formatAddress(frame.source),
    dest: formatAddress(frame.destination),
    digis:
      frame.path.length > 0
        ? frame.path.map((hop) => ({ digiCall: formatAddress(hop), repeated: hop.flag }))
        : undefined,
    ctrl: frame.control,
    frametype: TRACE_TYPES.get(type) ?? type,
    rseq: nr,
    tseq: ns,
    cr: isCommand ? "C" : "R",
    pf: pollFinal ? (isCommand ? "P" : "F") : undefined,
    ...(pid !== undefined && { ilen: info.length, pid, ptcl: PID_NAMES.get(pid) ?? "?", data: info }),
  };
}

function tap(stack: Ax25Stack, describe: (traffic: Traffic, flags: number) => Message | undefined): PacketMode {
  return {
    isTap: true,
    check: (addresses) => checkAddresses(stack, addresses),
    receive: (addresses, flags, deliver) =>
      watch(stack, "traffic" as const, (traffic: Traffic) => {
        const common = tapped(addresses, flags, traffic.port, traffic.wasSent);
        const fields = common && describe(traffic, flags);
        if (fields) deliver({ ...common, ...fields });
      }),
  };
}

export function ax25Family(node: PacketNode): Family {
  const { stack } = node;
  const sendWhole = (connection: Connection, data: Buffer): void =>
    connection instanceof Link ? connection.sendPacket(data) : connection.send(data);
  const sendRaw = ({ port }: Addresses, data: Buffer): void => stack.sendRaw(sendingPort(stack, port), data);
  return new Map<string, () => StreamMode | PacketMode>([
    ["stream", () => stream(node)],
    ["seqpkt", () => ({ ...stream(node), send: sendWhole })],
    ["dgram", () => datagrams(stack, false)],
    ["custom", () => datagrams(stack, true)],
    ["semiraw", () => semiraw(stack)],
    ["trace", () => tap(stack, traceOf)],
    ["raw", () => ({ ...tap(stack, ({ bytes }) => ({ data: bytes })), send: sendRaw })],
  ]);
}

/** The caller at the prompt is the local address, if that is a call. */
export function unixFamily(node: PacketNode): Family {
  const check = ({ port }: Addresses): void => void portFilter(node.stack, port);
  return new Map([
    [
      "stream",
      (): StreamMode => ({
        check,
        connect: ({ local }) => openPrompt(node, local?.toUpperCase() ?? node.call ?? "CONSOLE"),
      }),
    ],
  ]);
}
