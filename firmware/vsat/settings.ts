import { SettingsStore } from "../../hal/board";
import { ChannelPlan, MAX_CHANNELS } from "../../hal/satellite-radio";
import { Setting } from "../console/setting";
import { SignedSetting, YesNoSetting } from "../console/setting-kinds";
import { StoredSettings } from "../console/stored-settings";
import { AddressSettings } from "../npr/address-settings";
import { Callsign } from "../npr/callsign";
import { CAN_QPSK, CHANNEL_WIDTH_PERCENT } from "./choices";
import { MAX_HUB_ROUTES, Routes } from "./link/routes";

const RATE_NAMES: StaticArray<string> = ["50", "100", "200"];
const PLAN_NAMES: StaticArray<string> = ["dedicated", "interlaced"];
const MODULATION_NAMES: StaticArray<string> = ["bpsk", "qpsk"];

export function addChannel(plan: ChannelPlan, symbolsPerMs: i32, firstOffsetKhz: i32): void {
  const last = plan.count - 1;
  const gap = last < 0 ? 0 : ((plan.symbolsPerMs[last] + symbolsPerMs) * CHANNEL_WIDTH_PERCENT + 100) / 200;
  plan.symbolsPerMs[plan.count] = symbolsPerMs;
  plan.offsetKhz[plan.count++] = last < 0 ? firstOffsetKhz : plan.offsetKhz[last] + gap;
}

export class Settings {
  readonly callsign: Callsign = new Callsign();
  readonly isHub: Setting = new YesNoSetting(2, "is_hub", false);
  /** These two are all that a client needs to find the hub. */
  readonly hubRate: Setting = Setting.choice(3, "hub_rate", 2, RATE_NAMES);
  readonly hubOffsetKhz: Setting = new SignedSetting(4, "hub_offset", -150, 1600, " kHz");
  readonly sendsQpsk: Setting = Setting.choice(5, "modulation", 1, MODULATION_NAMES);
  readonly channelsAtOnce: Setting = new Setting(6, "tx_channels", 1, 1, MAX_CHANNELS, "");
  readonly isInterlaced: Setting = Setting.choice(7, "plan", 0, PLAN_NAMES);
  readonly channels: Setting = new Setting(8, "channels", 3, 2, MAX_CHANNELS, "");
  readonly clientRate: Setting = Setting.choice(19, "client_rate", 1, RATE_NAMES);
  /** To the satellite and back, with the delay of the SDR and its buffers. */
  readonly loopMs: Setting = new Setting(20, "loop_delay", 260, 40, 500, " ms");
  readonly addresses: AddressSettings = new AddressSettings("hub_IP_size", 128);
  /** What a hub announces. */
  readonly routes: Routes = new Routes(MAX_HUB_ROUTES);
  readonly all!: StaticArray<Setting>;
  readonly stored!: StoredSettings;

  constructor(store: SettingsStore) {
    const addresses = this.addresses;
    this.all = [
      this.isHub,
      this.hubRate,
      this.hubOffsetKhz,
      this.sendsQpsk,
      this.channelsAtOnce,
      this.loopMs,
      addresses.requested,
      this.isInterlaced,
      this.channels,
      this.clientRate,
      addresses.modemIp,
      addresses.netmask,
      addresses.poolStart,
      addresses.poolSize,
      addresses.hasDefaultRoute,
      addresses.hasDns,
      addresses.dns,
      addresses.hostIp,
    ];
    this.stored = new StoredSettings(store, [this.callsign.bytes, this.routes.bytes], this.all);
    this.stored.load();
    this.callsign.endLetters();
  }

  get capability(): i32 {
    return (this.sendsQpsk.isOn ? CAN_QPSK : 0) | this.channelsAtOnce.value;
  }

  /** Why the radio cannot be turned on with these settings; empty if it can. */
  get problem(): string {
    if (!this.callsign.isSet) return "set callsign first, because the radio transmits";
    if (!this.isHub.isOn) return "";
    // Signalling carries only the low half of an address (4.4.1).
    return u32(this.addresses.netmask.value) < 0xffff0000
      ? "netmask must be 255.255.0.0 or longer"
      : this.addresses.problem;
  }

  /** A hub's channels, or the one on which a client listens for it. Interlaced, all have the hub's rate (2.7). */
  describeChannels(plan: ChannelPlan): void {
    plan.count = 0;
    for (let i = 0; i < (this.isHub.isOn ? this.channels.value : 1); i++) {
      const rate = i === 0 || this.isInterlaced.isOn ? this.hubRate : this.clientRate;
      addChannel(plan, 50 << rate.value, this.hubOffsetKhz.value);
    }
  }
}
