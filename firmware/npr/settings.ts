import { SettingsStore } from "../../hal/board";
import { RadioSetup } from "../../hal/packet-radio";
import { Setting } from "../console/setting";
import { MegahertzSetting, YesNoSetting } from "../console/setting-kinds";
import { StoredSettings } from "../console/stored-settings";
import { AddressSettings } from "./address-settings";
import { NETWORK_IDS, syncWordOf } from "./air-code";
import { Callsign } from "./callsign";
import { MODULATIONS, Modulation } from "./modulation";
import { ModuleSettings } from "./module-settings";

/** In the order of MODULATIONS. What is stored is the place in this list. */
const MODULATION_NAMES: StaticArray<string> = ["11", "12", "13", "14", "20", "21", "22", "23", "24"];
const DATA_PORT_NAMES: StaticArray<string> = ["serial", "ethernet"];

function isInBand(khz: i32): bool {
  return (khz >= 144000 && khz <= 148000) || (khz >= 420000 && khz <= 450000);
}

/** Those that an NPR-70 has too have its names, and its defaults but for the gateway and DNS server. */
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
  readonly addresses: AddressSettings = new AddressSettings("master_IP_size", 32);
  readonly packetCheck: Setting = new YesNoSetting(19, "packet_check", true);
  readonly module: ModuleSettings = new ModuleSettings();
  /** The longest that TX_test may send. No other transmission outlasts a TDMA frame. */
  readonly txLimitSeconds: Setting = new Setting(24, "txlimit", 90, 1, 600, " s");
  readonly usesEthernet: Setting = Setting.choice(25, "data_port", 0, DATA_PORT_NAMES);
  readonly servesDhcp: Setting = new YesNoSetting(26, "DHCP_active", true);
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
      this.addresses.requested,
      this.addresses.modemIp,
      this.addresses.netmask,
      this.addresses.poolStart,
      this.addresses.poolSize,
      this.addresses.hasDefaultRoute,
      this.addresses.defaultRoute,
      this.addresses.hasDns,
      this.addresses.dns,
      this.addresses.hostIp,
      this.packetCheck,
      this.module.crystalKhz,
      this.module.crystalTrim,
      this.module.hasTcxo,
      this.module.antennaSwitch,
      this.txLimitSeconds,
      this.usesEthernet,
      this.servesDhcp,
    ];
    this.stored = new StoredSettings(store, [this.callsign.bytes], this.all);
    this.stored.load();
    this.callsign.endLetters();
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
    return this.isMaster.isOn ? this.addresses.problem : "";
  }

  /** Whether the radio must start afresh when this one changes. */
  concernsRadio(setting: Setting): bool {
    return setting !== this.onAtStart && setting !== this.servesDhcp;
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
    this.module.describe(setup);
  }
}
