// What a protocol family gives the RHP2 server, for each of its modes.

import type { Connection } from "../../base/connection.js";
import { causeOf } from "../../base/errors.js";
import { normalCall } from "../../wire/packet/ax25.js";
import type { Port } from "../ax25/port.js";
import type { Ax25Stack } from "../ax25/stack.js";
import { Code, type Message, OpenFlag, RhpError } from "./wire.js";

export interface Addresses {
  port?: string;
  local?: string;
  remote?: string;
  /** These two are INET's. */
  protocol?: number;
  tos?: number;
}

export type Stop = () => void;

interface Mode {
  /** Throws for an address that is given and wrong. */
  check(addresses: Addresses): void;
}

export interface StreamMode extends Mode {
  connect(addresses: Addresses): Connection;
  listen?(addresses: Addresses, accept: (connection: Connection, port?: Port) => void): Stop | Promise<Stop>;
  /** Where that is not the connection's own `send`. */
  send?(connection: Connection, data: Buffer): void;
}

export interface PacketMode extends Mode {
  /** It sees a port's traffic, as its flags choose, and has no address. */
  isTap?: boolean;
  receive(addresses: Addresses, flags: number, deliver: (fields: Message) => void): Stop | Promise<Stop>;
  send?(addresses: Addresses, data: Buffer): void;
}

/** Each socket gets a mode of its own. */
export type Family = Map<string, () => StreamMode | PacketMode>;

export function callIn(text: string | undefined, code: Code): string {
  try {
    return normalCall(text ?? "");
  } catch (error) {
    throw new RhpError(code, causeOf(error));
  }
}

/** Undefined for every port. */
export function portFilter({ ports }: Ax25Stack, name: string | undefined): Port | undefined {
  if (name !== undefined && !ports.has(name))
    throw new RhpError(Code.NoSuchPort, `the ports are ${[...ports.keys()].join(", ")}`);
  return ports.get(name ?? "");
}

/** A station with one port need not name it. */
export function sendingPort(stack: Ax25Stack, name: string | undefined): Port {
  return portFilter(stack, name ?? (stack.ports.size === 1 ? [...stack.ports.keys()][0] : "")) as Port;
}

/** The fields that every tap's `recv` has; or undefined if the tap does not want this. */
export function tapped({ port: wanted }: Addresses, flags: number, port: Port, wasSent: boolean): Message | undefined {
  const isWanted = (wanted ?? port.name) === port.name && flags & (wasSent ? OpenFlag.Outgoing : OpenFlag.Incoming);
  return isWanted ? { action: wasSent ? "sent" : "rcvd", port: Number(port.name) } : undefined;
}

/** Calls `listener` for an event, until that is stopped. */
export function watch<Name, Listener>(
  emitter: { on(name: Name, listener: Listener): unknown; off(name: Name, listener: Listener): unknown },
  name: Name,
  listener: Listener,
): Stop {
  emitter.on(name, listener);
  return () => void emitter.off(name, listener);
}
