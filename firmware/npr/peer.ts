import { Callsign } from "./callsign";

/** One station of the network, as a WHO message describes it (NPR 6.3). */
export class Peer {
  readonly callsign: Callsign = new Callsign();
  firstIp: u32 = 0;
  ipCount: u32 = 0;
  /** Average, in 1/512 dB above -136 dBm. */
  rssi: i32 = 0;
  /** Average share of FEC parts that fail, in 1/500 percent. */
  errorRate: i32 = 0;
  /** The round trip. */
  advanceUs: i32 = 0;
  isPresent: bool = false;
  /** Since it last showed that it is there. */
  silentTicks: i32 = 0;

  constructor(public id: i32) {}

  holds(address: u32): bool {
    return address - this.firstIp < this.ipCount;
  }

  /** Takes all that a WHO says. */
  copy(other: Peer): void {
    this.callsign.read(other.callsign.bytes, 0);
    this.firstIp = other.firstIp;
    this.ipCount = other.ipCount;
    this.rssi = other.rssi;
    this.errorRate = other.errorRate;
    this.advanceUs = other.advanceUs;
  }

  /** The weights are an NPR-70's, so that the figures mean the same on both. */
  measure(rssi: i32, badParts: i32): void {
    this.rssi = this.rssi === 0 ? rssi << 8 : min(0xffff, (9 * this.rssi) / 10 + 26 * rssi);
    this.errorRate = (9 * this.errorRate) / 10 + 1250 * badParts;
  }
}

/** What the master tells each client of the IP network. */
export class Network {
  modemIp: u32 = 0;
  netmask: u32 = 0;
  hasDefaultRoute: bool = false;
  defaultRoute: u32 = 0;
  hasDns: bool = false;
  dns: u32 = 0;

  /** NPR 8.2: only unicast, and beyond the subnet only with a default route. */
  carries(address: u32): bool {
    if (address === 0 || address >>> 28 >= 0xe) return false;
    if (((address ^ this.modemIp) & this.netmask) !== 0) return this.hasDefaultRoute;
    return (address | this.netmask) !== u32.MAX_VALUE;
  }

  copy(other: Network): void {
    this.modemIp = other.modemIp;
    this.netmask = other.netmask;
    this.hasDefaultRoute = other.hasDefaultRoute;
    this.defaultRoute = other.defaultRoute;
    this.hasDns = other.hasDns;
    this.dns = other.dns;
  }
}

export function isNetmask(mask: u32): bool {
  return (~mask & (~mask + 1)) === 0;
}
