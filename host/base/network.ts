import { once } from "node:events";
import { type AddressInfo, BlockList, connect, isIPv6, type Server, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { WALL_CLOCK } from "./clock.js";
import { causeOf, Failure, UsageError } from "./errors.js";
import { quoted } from "./text.js";

export const LOOPBACK = "127.0.0.1";
export const LOOPBACK_NETWORKS = ["127.0.0.0/8", "::1"];
const CONNECT_TIMEOUT_MS = 10_000;
/** What an interface or a network namespace may be called. */
export const SYSTEM_NAME = /^[a-z][\w-]{0,14}$/i;

export interface Endpoint {
  host: string;
  port: number;
}

/** PORT, HOST:PORT or [IPV6]:PORT. The host is loopback unless given. */
export function parseEndpoint(text: string): Endpoint {
  const match = /^(?:\/\/)?(?:(?:\[([0-9a-f:.]+)\]|([\w.-]+)):)?(\d{1,5})$/i.exec(text);
  const port = Number(match?.[3]);
  if (!match || port < 1 || port > 65535)
    throw new UsageError(`${quoted(text)} is not PORT or HOST:PORT, with a port from 1 to 65535`);
  return { host: match[1] ?? match[2] ?? LOOPBACK, port };
}

export async function connectTcp(
  { host, port }: Endpoint,
  failure = `cannot connect to ${host}:${port}`,
  patienceMs = CONNECT_TIMEOUT_MS,
): Promise<Socket> {
  const socket = connect({ host, port, noDelay: true, keepAlive: true });
  const cancel = WALL_CLOCK.after(patienceMs, () => socket.destroy(new Failure("no answer")));
  try {
    await once(socket, "connect");
    return socket.on("error", () => {});
  } catch (error) {
    socket.destroy();
    throw new Failure(`${failure}: ${causeOf(error)}`);
  } finally {
    cancel();
  }
}

/** Returns the port, which the system picks if 0 is asked for. `flag` is what the user can change. */
export function listen(server: Server, { host, port }: Endpoint, flag: string): Promise<number> {
  return new Promise((resolve, reject) => {
    server.on("error", (error) => {
      reject(new Failure(`cannot listen on ${host}:${port}: ${causeOf(error)}; choose another with ${flag}`));
    });
    server.listen(port, host, () => resolve((server.address() as AddressInfo).port));
  });
}

export const familyOf = (address: string): "ipv4" | "ipv6" => (isIPv6(address) ? "ipv6" : "ipv4");

/** Each is ADDRESS or ADDRESS/BITS. */
export function networkList(networks: string[]): BlockList {
  const list = new BlockList();
  for (const [address, bits] of networks.map((network) => network.split("/")))
    list.addSubnet(address, Number(bits ?? (isIPv6(address) ? 128 : 32)), familyOf(address));
  return list;
}

/** For a socket that only this computer can reach. On Linux and Windows it is no file, and goes with its program. */
export function localSocketPath(name: string): string {
  if (process.platform === "win32") return `\\\\.\\pipe\\${name}`;
  return process.platform === "linux" ? `\0${name}` : join(tmpdir(), name);
}

export const isLoopback = (host: string): boolean => /^(localhost|::1|127(\.\d+){3})$/i.test(host);
