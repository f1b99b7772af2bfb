// Linux TUN and TAP interfaces. The kernel is reached through the C library, and addresses are set with iproute2.

import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { closeSync, constants, openSync } from "node:fs";
import { type Ioctl, loadCLibrary } from "../../base/c-library.js";
import { causeOf, errorCode, Failure } from "../../base/errors.js";
import { isIpv4 } from "../../wire/ipv4.js";

const DEVICE = "/dev/net/tun";
const TUNSETIFF = 0x400454ca;
const TUNSETCARRIER = 0x400454e2;
const TUN_WITHOUT_HEADER = 0x1001;
const TAP_WITHOUT_HEADER = 0x1002;
const REQUEST_BYTES = 40;
const FLAGS_AT = 16;
const MAX_PACKET_BYTES = 65536;
/** Higher than the system's own routes, so that they win wherever both apply. */
const ROUTE_METRIC = "2000";
const NEEDS_ROOT = "making a network interface needs root; run this with sudo";

interface Kernel {
  ioctl: Ioctl;
  read(fd: number, bytes: Buffer, count: number): number;
  write(fd: number, bytes: Uint8Array, count: number): number;
}

async function loadKernel(): Promise<Kernel> {
  if (process.platform !== "linux") throw new Failure("network interfaces can be made only on Linux");
  const { ioctl, func } = await loadCLibrary("a network interface");
  return {
    ioctl,
    read: func("long read(int fd, void *bytes, size_t count)"),
    write: func("long write(int fd, const void *bytes, size_t count)"),
  };
}

export function ip(...words: string[]): string {
  try {
    const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
    return execFileSync("ip", words, { encoding: "utf8", stdio: "pipe", env });
  } catch (error) {
    if (errorCode(error) === "ENOENT") throw new Failure('the "ip" command is missing; install iproute2');
    const cause = (error as { stderr?: string }).stderr?.trim() || causeOf(error);
    throw new Failure(
      /not permitted|Permission denied/.test(cause) ? NEEDS_ROOT : `"ip ${words.join(" ")}" failed: ${cause}`,
    );
  }
}

export interface Addressing {
  address: string;
  /** Prefixes, or "default". */
  routes: string[];
}

interface TunOptions {
  /** With %d for the first number that is free. */
  name: string;
  mtu: number;
  /** A network namespace to put it in. */
  namespace?: string;
  /** With this Ethernet address, as twelve hex digits, it is a TAP interface. Its carrier is then off at first. */
  mac?: string;
}

function attach(library: Kernel, name: string, flags: number): { fd: number; name: string } {
  let fd: number;
  try {
    fd = openSync(DEVICE, constants.O_RDWR | constants.O_NONBLOCK);
  } catch (error) {
    throw new Failure(errorCode(error) === "ENOENT" ? `there is no ${DEVICE}; run "sudo modprobe tun"` : NEEDS_ROOT);
  }
  const request = Buffer.alloc(REQUEST_BYTES);
  request.write(name);
  request.writeUInt16LE(flags, FLAGS_AT);
  try {
    library.ioctl(fd, TUNSETIFF, request);
    return { fd, name: request.toString("latin1", 0, request.indexOf(0)) };
  } catch (error) {
    closeSync(fd);
    const isDenied = errorCode(error) === "EPERM";
    throw new Failure(isDenied ? NEEDS_ROOT : `cannot make the interface ${name}: is that name in use?`);
  }
}

/** An interface that lasts until it is closed or the program ends. It carries only IPv4, or as a TAP whole Ethernet frames. */
export class Tun {
  private readonly buffer = Buffer.alloc(MAX_PACKET_BYTES);
  private addressing = "";

  private constructor(
    private readonly library: Kernel,
    private readonly fd: number,
    readonly name: string,
    readonly namespace: string | undefined,
    private readonly isTap: boolean,
  ) {}

  static async open({ name, mtu, namespace, mac }: TunOptions): Promise<Tun> {
    const library = await loadKernel();
    const isTap = mac !== undefined;
    const firstName = namespace ? `ferrite${randomBytes(4).toString("hex")}` : name;
    const made = attach(library, firstName, isTap ? TAP_WITHOUT_HEADER : TUN_WITHOUT_HEADER);
    const tun = new Tun(library, made.fd, namespace ? name : made.name, namespace, isTap);
    try {
      if (namespace) ip("link", "set", "dev", made.name, "netns", namespace, "name", name);
      if (isTap) {
        tun.setCarrier(false);
        tun.ip("link", "set", "dev", tun.name, "address", mac.replace(/..(?!$)/g, "$&:"));
      }
      tun.ip("link", "set", "dev", tun.name, "mtu", String(mtu), "up");
      return tun;
    } catch (error) {
      tun.close();
      throw error;
    }
  }

  /** Replaces its address and routes, unless they are the same. Returns the routes that another interface has too. */
  configure(addressing: Addressing): string[] {
    const { address, routes } = addressing;
    if (JSON.stringify(addressing) === this.addressing) return [];
    this.addressing = "";
    this.ip("-4", "address", "flush", "dev", this.name);
    const shared = routes.filter((route) => this.ip("-4", "route", "show", "exact", route) !== "");
    this.ip("address", "add", `${address}/32`, "dev", this.name);
    for (const route of routes) this.ip("route", "append", route, "dev", this.name, "metric", ROUTE_METRIC);
    this.addressing = JSON.stringify(addressing);
    return shared;
  }

  /** As when a cable is plugged in or pulled out. */
  setCarrier(isOn: boolean): void {
    this.library.ioctl(this.fd, TUNSETCARRIER, Buffer.from(Int32Array.of(Number(isOn)).buffer));
  }

  /** The next packet that the system has sent, if there is one. Never waits. */
  read(): Buffer | undefined {
    for (;;) {
      const length = Number(this.library.read(this.fd, this.buffer, MAX_PACKET_BYTES));
      if (length <= 0) return undefined;
      const packet = this.buffer.subarray(0, length);
      if (this.isTap || isIpv4(packet)) return Buffer.from(packet);
    }
  }

  /** A packet that the system refuses is lost, as on any link. */
  write(packet: Uint8Array): void {
    this.library.write(this.fd, packet, packet.length);
  }

  close(): void {
    closeSync(this.fd);
  }

  private ip(...words: string[]): string {
    return ip(...(this.namespace ? ["-n", this.namespace] : []), ...words);
  }
}
