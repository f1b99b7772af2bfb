import { MAX_SETTINGS_BYTES, SettingsStore } from "../../hal/board";
import { OFF_ON, Setting } from "../console/setting";
import { Mode } from "../modem/modem";
import { ADDRESS_BYTES, isCall } from "./ax25";
import { Callsign } from "./callsign";
import { FRAMING_NAMES, Framing } from "./frame";
import { Il2pParity } from "./il2p-encoder";

// Stored as a version byte, then records of id, length and value (low byte first). A reader skips
// the ids that it does not know, so adding a setting needs no new version.
const FORMAT_VERSION = 1;
const CALL_ID = 1;
const NUMBER_BYTES = 4;

const MODE_NAMES: StaticArray<string> = ["afsk1200", "afsk300", "g3ruh9600"];
const IL2P_PARITY_NAMES: StaticArray<string> = ["full", "baseline", "unannounced"];
/** The most that a KISS byte can say, in milliseconds. */
const LONGEST_MS = 2550;

export class Settings {
  readonly call: Callsign = new Callsign();
  readonly mode: Setting = Setting.choice(2, "mode", Mode.Afsk1200, MODE_NAMES);
  readonly fec: Setting = Setting.choice(3, "fec", Framing.Plain, FRAMING_NAMES);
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
  readonly all!: StaticArray<Setting>;
  private readonly stored: StaticArray<u8> = new StaticArray<u8>(MAX_SETTINGS_BYTES);

  constructor(private readonly store: SettingsStore) {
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
    ];
    this.load();
  }

  restoreDefaults(): void {
    this.call.clear();
    for (let i = 0; i < this.all.length; i++) this.all[i].configure(this.all[i].initial);
  }

  save(): bool {
    const stored = this.stored;
    let at = 0;
    stored[at++] = u8(FORMAT_VERSION);
    stored[at++] = u8(CALL_ID);
    stored[at++] = u8(ADDRESS_BYTES);
    for (let i = 0; i < ADDRESS_BYTES; i++) stored[at++] = this.call.address[i];
    for (let i = 0; i < this.all.length; i++) {
      stored[at++] = u8(this.all[i].id);
      stored[at++] = u8(NUMBER_BYTES);
      for (let byte = 0; byte < NUMBER_BYTES; byte++) stored[at++] = u8(this.all[i].configured >> (8 * byte));
    }
    return this.store.save(stored, at);
  }

  private load(): void {
    const stored = this.stored;
    const length = this.store.load(stored);
    if (length === 0 || i32(stored[0]) !== FORMAT_VERSION) return;
    for (let at = 1; at + 2 <= length && at + 2 + stored[at + 1] <= length; at += 2 + stored[at + 1]) {
      this.loadRecord(stored[at], at + 2, stored[at + 1]);
    }
  }

  private loadRecord(id: i32, at: i32, length: i32): void {
    if (id === CALL_ID && length === ADDRESS_BYTES && isCall(this.stored, at)) {
      for (let i = 0; i < ADDRESS_BYTES; i++) this.call.address[i] = this.stored[at + i];
    }
    if (length !== NUMBER_BYTES) return;
    let value = 0;
    for (let byte = 0; byte < NUMBER_BYTES; byte++) value |= i32(this.stored[at + byte]) << (8 * byte);
    for (let i = 0; i < this.all.length; i++) if (this.all[i].id === id) this.all[i].configure(value);
  }
}
