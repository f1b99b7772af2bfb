import { MAX_PACKET_SETTINGS_BYTES, SettingsStore } from "../../hal/board";
import { OFF_ON, Setting } from "../console/setting";
import { StoredSettings } from "../console/stored-settings";
import { modeNames } from "../modem/modes";
import { DegreesSetting, KindsSetting, SymbolSetting } from "./aprs-settings";
import { isCall } from "./ax25";
import { Callsign } from "./callsign";
import { Il2pParity } from "./il2p-encoder";
import { CentreSetting, FecSetting } from "./mode-settings";
import { BlockList, CallList, Text, TextSetting } from "./text-settings";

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
  /** Whether a repeat waits for a slot, as other frames do. */
  readonly repeatsWait: Setting = Setting.choice(18, "digi_wait", 0, OFF_ON);
  readonly traps: Setting = Setting.choice(19, "trap", 0, OFF_ON);
  readonly preempts: Setting = Setting.choice(20, "preempt", 0, OFF_ON);
  readonly viscousSeconds: Setting = new Setting(21, "viscous", 0, 0, 15, " s");
  readonly directOnly: Setting = Setting.choice(22, "direct_only", 0, OFF_ON);
  readonly repeatsAMinute: Setting = new Setting(23, "rate_limit", 0, 0, 30, " a minute");
  readonly blockedKinds: KindsSetting = new KindsSetting(24, "block_types");
  readonly latitude: DegreesSetting = new DegreesSetting(25, "latitude", 90, "south");
  readonly longitude: DegreesSetting = new DegreesSetting(26, "longitude", 180, "west");
  readonly symbol: SymbolSetting = new SymbolSetting(27, "symbol");
  /** Whether the position says that someone here answers messages. */
  readonly messaging: Setting = Setting.choice(28, "messaging", 0, OFF_ON);
  readonly aliases: CallList = new CallList("aliases", false);
  readonly beaconPath: CallList = new CallList("beacon_path", false);
  readonly beaconText: Text = new Text("beacon_text");
  readonly comment: Text = new Text("comment");
  readonly regions: CallList = new CallList("regions", true);
  readonly blocked: BlockList = new BlockList("block");
  readonly all!: StaticArray<Setting>;
  readonly texts!: StaticArray<TextSetting>;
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
      this.repeatsWait,
      this.traps,
      this.preempts,
      this.viscousSeconds,
      this.directOnly,
      this.repeatsAMinute,
      this.blockedKinds,
      this.latitude,
      this.longitude,
      this.symbol,
      this.messaging,
    ];
    // They are stored by their places here, so a new one goes last.
    this.texts = [this.aliases, this.beaconPath, this.beaconText, this.comment, this.regions, this.blocked];
    const strings = new StaticArray<StaticArray<u8>>(1 + this.texts.length);
    strings[0] = this.call.address;
    for (let i = 0; i < this.texts.length; i++) strings[1 + i] = this.texts[i].bytes;
    this.stored = new StoredSettings(store, strings, this.all, MAX_PACKET_SETTINGS_BYTES);
    this.stored.load();
    if (!isCall(this.call.address, 0)) this.call.clear();
  }
}
