import { SettingsStore } from "../../hal/board";
import { OFF_ON, Setting } from "../console/setting";
import { StoredSettings } from "../console/stored-settings";
import { modeNames } from "../modem/modes";
import { isCall } from "./ax25";
import { Callsign } from "./callsign";
import { Il2pParity } from "./il2p-encoder";
import { CentreSetting, FecSetting } from "./mode-settings";
import { CallList, Text } from "./text-settings";

const IL2P_PARITY_NAMES: StaticArray<string> = ["full", "baseline", "unannounced"];
/** The most that a KISS byte can say, in milliseconds. */
const LONGEST_MS = 2550;

export class Settings {
  readonly call: Callsign = new Callsign();
  readonly mode: Setting = Setting.choice(2, "mode", 0, modeNames());
  readonly fec!: FecSetting;
  readonly centre!: CentreSetting;
  readonly txDelayMs: Setting = new Setting(4, "txdelay", 300, 0, LONGEST_MS, " ms");
  readonly txTailMs: Setting = new Setting(5, "txtail", 30, 0, LONGEST_MS, " ms");
  readonly persistence: Setting = new Setting(6, "persist", 63, 0, 255, "");
  readonly slotTimeMs: Setting = new Setting(7, "slottime", 100, 0, LONGEST_MS, " ms");
  readonly fullDuplex: Setting = Setting.choice(8, "duplex", 0, OFF_ON);
  readonly txLevelPercent: Setting = new Setting(9, "txlevel", 50, 1, 100, "%");
  /** By default just enough for the longest frame at 300 baud. */
  readonly txLimitSeconds: Setting = new Setting(10, "txlimit", 90, 1, 600, " s");
  readonly repair: Setting = Setting.choice(11, "repair", 1, OFF_ON);
  readonly il2pCrc: Setting = Setting.choice(12, "il2pcrc", 1, OFF_ON);
  readonly il2pParity: Setting = Setting.choice(13, "il2pparity", Il2pParity.Full, IL2P_PARITY_NAMES);
  readonly digipeats: Setting = Setting.choice(14, "digipeat", 0, OFF_ON);
  /** The largest n of WIDEn-N that is repeated. */
  readonly wideHops: Setting = new Setting(15, "wide_hops", 2, 0, 7, "");
  readonly beaconMinutes: Setting = new Setting(16, "beacon", 0, 0, 1440, " min");
  readonly aliases: CallList = new CallList();
  readonly beaconPath: CallList = new CallList();
  readonly beaconText: Text = new Text();
  readonly all!: StaticArray<Setting>;
  readonly stored!: StoredSettings;

  constructor(store: SettingsStore) {
    this.fec = new FecSetting(3, this.mode);
    this.centre = new CentreSetting(17, this.mode);
    this.all = [
      this.mode,
      this.fec,
      this.txDelayMs,
      this.txTailMs,
      this.persistence,
      this.slotTimeMs,
      this.fullDuplex,
      this.txLevelPercent,
      this.txLimitSeconds,
      this.repair,
      this.il2pCrc,
      this.il2pParity,
      this.digipeats,
      this.wideHops,
      this.beaconMinutes,
      this.centre,
    ];
    this.stored = new StoredSettings(
      store,
      [this.call.address, this.aliases.bytes, this.beaconPath.bytes, this.beaconText.bytes],
      this.all,
    );
    this.stored.load();
    if (!isCall(this.call.address, 0)) this.call.clear();
  }
}
