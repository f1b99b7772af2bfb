import { Network } from "../peer";

/** Which addresses lie on the cable to the computer, and which beyond the radio. One subnet spans both (NPR 8). */
export class AddressPlan {
  readonly network: Network = new Network();
  isMaster: bool = false;
  /** A master's addresses for its clients, or a client's lease. */
  first: u32 = 0;
  count: u32 = 0;

  isOnCable(address: u32): bool {
    return address !== this.network.modemIp && (this.isMaster ? this.isOnMastersSide(address) : this.holds(address));
  }

  isBeyondRadio(address: u32): bool {
    return address !== this.network.modemIp && (this.isMaster ? this.holds(address) : this.isOnMastersSide(address));
  }

  /** Whom a packet from the radio is handed to; 0 for nobody. */
  nextHop(destination: u32): u32 {
    const network = this.network;
    const goesFurther = this.isMaster && network.hasDefaultRoute && !this.isInSubnet(destination);
    const hop = goesFurther ? network.defaultRoute : destination;
    return this.isOnCable(hop) ? hop : 0;
  }

  isBroadcast(address: u32): bool {
    return address === u32.MAX_VALUE || address === (this.network.modemIp | ~this.network.netmask);
  }

  private holds(address: u32): bool {
    return address - this.first < this.count;
  }

  private isInSubnet(address: u32): bool {
    return ((address ^ this.network.modemIp) & this.network.netmask) === 0;
  }

  private isOnMastersSide(address: u32): bool {
    const network = this.network;
    if (address === 0 || this.holds(address) || this.isBroadcast(address)) return false;
    return this.isInSubnet(address) || (network.hasDefaultRoute && address === network.defaultRoute);
  }
}
