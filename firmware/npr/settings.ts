import { SettingsStore } from "../../hal/board";
import { RadioSetup } from "../../hal/packet-radio";
import { Setting } from "../console/setting";
import { AddressSetting, MegahertzSetting, YesNoSetting } from "../console/setting-kinds";
import { StoredSettings } from "../console/stored-settings";
import { NETWORK_IDS, syncWordOf } from "./air-code";
import { Callsign } from "./callsign";
import { MODULATIONS, Modulation } from "./modulation";
import { isNetmask, Network } from "./peer";

/** In the order of MODULATIONS. What is stored is the place in this list. */
const MODULATION_NAMES: StaticArray<string> = ["11", "12", "13", "14", "20", "21", "22", "23", "24"];
const MAX_ADDRESSES = 65536;

function isInBand(khz: i32): bool {
  return (khz >= 144000 && khz <= 148000) || (khz >= 420000 && khz <= 450000);
}

/** The names and defaults are those of an NPR-70, but for the last two. */
export class Settings {
  readonly callsign: Callsign = new Callsign();
  readonly isMaster: Setting = new YesNoSetting(2, "is_master", false);
  readonly modulation: Setting = Setting.choice(3, "modulation", MODULATION_NAMES.length - 1, MODULATION_NAMES);
  readonly frequencyKhz: Setting = new MegahertzSetting(4, "frequency", 437000, 144000, 450000);
  /** From the downlink's frequency to the uplink's. */
  readonly shiftKhz: Setting = new MegahertzSetting(5, "freq_shift", 0, -10000, 10000);
  readonly power: Setting = new Setting(6, "RF_power", 127, 0, 127, "");
  readonly networkId: Setting = new Setting(7, "radio_netw_ID", 0, 0, NETWORK_IDS - 1, "");
  readonly onAtStart: Setting = new YesNoSetting(8, "radio_on_at_start", false);
  readonly requestedAddresses: Setting = new Setting(9, "client_req_size", 1, 1, MAX_ADDRESSES, "");
  readonly modemIp: Setting = new AddressSetting(10, "modem_IP", 0xc0a800fd);
  readonly netmask: Setting = new AddressSetting(11, "netmask", 0xffffff00);
  readonly poolStart: Setting = new AddressSetting(12, "IP_begin", 0xc0a80041);
  readonly poolSize: Setting = new Setting(13, "master_IP_size", 32, 1, MAX_ADDRESSES, "");
  readonly hasDefaultRoute: Setting = new YesNoSetting(14, "def_route_active", false);
  readonly defaultRoute: Setting = new AddressSetting(15, "def_route_val", 0xc0a80001);
  readonly hasDns: Setting = new YesNoSetting(16, "DNS_active", false);
  readonly dns: Setting = new AddressSetting(17, "DNS_value", 0xc0a80001);
  /** The master's computer. It cannot have the modem's address, which clients never send to. */
  readonly hostIp: Setting = new AddressSetting(18, "host_IP", 0xc0a800fc);
  readonly packetCheck: Setting = new YesNoSetting(19, "packet_check", true);
  readonly all!: StaticArray<Setting>;
  readonly stored!: StoredSettings;

  constructor(store: SettingsStore) {
    this.all = [
      this.isMaster,
      this.modulation,
      this.frequencyKhz,
      this.shiftKhz,
      this.power,
      this.networkId,
      this.onAtStart,
      this.requestedAddresses,
      this.modemIp,
      this.netmask,
      this.poolStart,
      this.poolSize,
      this.hasDefaultRoute,
      this.defaultRoute,
      this.hasDns,
      this.dns,
      this.hostIp,
      this.packetCheck,
    ];
    this.stored = new StoredSettings(store, [this.callsign.bytes], this.all);
    this.stored.load();
    this.callsign.read(this.callsign.bytes, 0);
  }

  get chosenModulation(): Modulation {
    return MODULATIONS[this.modulation.value];
  }

  /** Why the radio cannot be turned on with these settings; empty if it can. */
  get problem(): string {
    const downlinkKhz = this.frequencyKhz.value;
    if (!this.callsign.isSet) return "set callsign first, because the radio transmits";
    if (!isInBand(downlinkKhz)) return "frequency must be 144 to 148 or 420 to 450 MHz";
    if (!isInBand(downlinkKhz + this.shiftKhz.value)) return "freq_shift puts the uplink outside the band";
    return this.isMaster.isOn ? this.addressProblem : "";
  }

  describeRadio(setup: RadioSetup): void {
    const downlinkKhz = this.frequencyKhz.value;
    const uplinkKhz = downlinkKhz + this.shiftKhz.value;
    setup.symbolRateHz = 1000 * this.chosenModulation.symbolsPerMs;
    setup.bitsPerSymbol = this.chosenModulation.bitsPerSymbol;
    setup.sendKhz = this.isMaster.isOn ? downlinkKhz : uplinkKhz;
    setup.receiveKhz = this.isMaster.isOn ? uplinkKhz : downlinkKhz;
    setup.power = this.power.value;
    setup.syncWord = syncWordOf(this.networkId.value);
  }

  describeNetwork(network: Network): void {
    network.modemIp = this.modemIp.value;
    network.netmask = this.netmask.value;
    network.hasDefaultRoute = this.hasDefaultRoute.isOn;
    network.defaultRoute = this.defaultRoute.value;
    network.hasDns = this.hasDns.isOn;
    network.dns = this.dns.value;
  }

  private get addressProblem(): string {
    const first = u32(this.poolStart.value);
    const size = u32(this.poolSize.value);
    if (!isNetmask(this.netmask.value)) return "netmask must be ones and then zeros, such as 255.255.255.0";
    if (!this.isHostOfSubnet(first) || !this.isHostOfSubnet(first + size - 1))
      return "IP_begin and master_IP_size must lie within the subnet of modem_IP";
    if (!this.isHostOfSubnet(this.hostIp.value)) return "host_IP must lie within the subnet of modem_IP";
    if (u32(this.modemIp.value) - first < size || u32(this.hostIp.value) - first < size)
      return "modem_IP and host_IP must lie outside the clients' addresses";
    return this.hostIp.value === this.modemIp.value ? "host_IP must differ from modem_IP" : "";
  }

  private isHostOfSubnet(address: i32): bool {
    const mask = this.netmask.value;
    return ((address ^ this.modemIp.value) & mask) === 0 && (address & ~mask) !== 0 && (address | mask) !== -1;
  }
}
