import { once } from "node:events";
import { type AddressInfo, BlockList, connect, isIPv6, type Server, type Socket } from "node:net";
import { causeOf, errorCode, Failure, UsageError } from "./errors.js";
import { quoted } from "./text.js";

export const LOOPBACK = "127.0.0.1";
const GOODBYE_MS = 500;
const RESET_CHECK_MS = 1000;
const CONNECT_TIMEOUT_MS = 10_000;
/** What an interface or a network namespace may be called. */
export const SYSTEM_NAME = /^[a-z][\w-]{0,14}$/i;

/** A web page can make a browser post to a loopback port, and the body would pass for frames or commands. */
export function isHttpRequest(firstBytes: Buffer): boolean {
  return /^(GET|POST|PUT|HEAD|OPTIONS) \//.test(firstBytes.toString("latin1", 0, 16));
}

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
): Promise<Socket> {
  const socket = connect({ host, port, noDelay: true, keepAlive: true });
  try {
    await once(socket, "connect", { signal: AbortSignal.timeout(CONNECT_TIMEOUT_MS) });
    return socket.on("error", () => {});
  } catch (error) {
    const cause = errorCode(error) === "ABORT_ERR" ? "no answer" : causeOf(error);
    socket.destroy();
    throw new Failure(`${failure}: ${cause}`);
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

/** A socket that is not being read never learns of a reset, and would keep its client's place. An empty write finds out. */
export function noticeResets(socket: Socket): void {
  const timer = setInterval(() => {
    if (socket.isPaused() && socket.writable && socket.writableLength === 0) socket.write("");
  }, RESET_CHECK_MS).unref();
  socket.on("close", () => clearInterval(timer));
}

/** Gives clients a moment to take what is on its way. */
export async function closeServer(server: Server, sockets: Set<Socket>): Promise<void> {
  const closed = new Promise((resolve) => server.close(resolve));
  const timer = setTimeout(() => {
    for (const socket of sockets) socket.destroy();
  }, GOODBYE_MS);
  for (const socket of sockets) socket.destroySoon();
  await closed;
  clearTimeout(timer);
}

export const familyOf = (address: string): "ipv4" | "ipv6" => (isIPv6(address) ? "ipv6" : "ipv4");

/** Each is ADDRESS or ADDRESS/BITS. */
export function networkList(networks: string[]): BlockList {
  const list = new BlockList();
  for (const [address, bits] of networks.map((network) => network.split("/")))
    list.addSubnet(address, Number(bits ?? (isIPv6(address) ? 128 : 32)), familyOf(address));
  return list;
}
