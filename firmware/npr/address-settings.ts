import { Setting } from "../console/setting";
import { AddressSetting, YesNoSetting } from "../console/setting-kinds";
import { isNetmask, Network } from "./peer";

const MAX_ADDRESSES = 65536;

/** The IP network, as an NPR master or a VSAT hub sets it out. They have the IDs 9 to 18. */
export class AddressSettings {
  readonly requested: Setting = new Setting(9, "client_req_size", 1, 1, MAX_ADDRESSES, "");
  readonly modemIp: Setting = new AddressSetting(10, "modem_IP", 0xc0a800fd);
  readonly netmask: Setting = new AddressSetting(11, "netmask", 0xffffff00);
  readonly poolStart: Setting = new AddressSetting(12, "IP_begin", 0xc0a80041);
  readonly poolSize: Setting;
  readonly hasDefaultRoute: Setting = new YesNoSetting(14, "def_route_active", false);
  readonly defaultRoute: Setting = new AddressSetting(15, "def_route_val", 0xc0a80001);
  readonly hasDns: Setting = new YesNoSetting(16, "DNS_active", false);
  readonly dns: Setting = new AddressSetting(17, "DNS_value", 0xc0a80001);
  /** The master's computer. It cannot have the modem's address, which clients never send to. */
  readonly hostIp: Setting = new AddressSetting(18, "host_IP", 0xc0a800fc);

  constructor(poolName: string, poolSize: i32) {
    this.poolSize = new Setting(13, poolName, poolSize, 1, MAX_ADDRESSES, "");
  }

  /** Empty if they go together. */
  get problem(): string {
    const first = u32(this.poolStart.value);
    const size = u32(this.poolSize.value);
    if (!isNetmask(this.netmask.value)) return "netmask must be ones and then zeros, such as 255.255.255.0";
    if (!this.isHostOfSubnet(first) || !this.isHostOfSubnet(first + size - 1))
      return "the clients' addresses, from IP_begin on, must lie within the subnet of modem_IP";
    if (!this.isHostOfSubnet(this.hostIp.value)) return "host_IP must lie within the subnet of modem_IP";
    if (u32(this.modemIp.value) - first < size || u32(this.hostIp.value) - first < size)
      return "modem_IP and host_IP must lie outside the clients' addresses";
    return this.hostIp.value === this.modemIp.value ? "host_IP must differ from modem_IP" : "";
  }

  describe(network: Network): void {
    network.modemIp = this.modemIp.value;
    network.netmask = this.netmask.value;
    network.hasDefaultRoute = this.hasDefaultRoute.isOn;
    network.defaultRoute = this.defaultRoute.value;
    network.hasDns = this.hasDns.isOn;
    network.dns = this.dns.value;
  }

  private isHostOfSubnet(address: i32): bool {
    const mask = this.netmask.value;
    return ((address ^ this.modemIp.value) & mask) === 0 && (address & ~mask) !== 0 && (address | mask) !== -1;
  }
}
