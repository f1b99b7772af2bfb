import { MAX_LONG_SETTINGS_BYTES, SettingsStore } from "../../hal/board";
import { CommandLine } from "../console/command-line";
import { OFF_ON, Setting } from "../console/setting";
import { AddressSetting } from "../console/setting-kinds";
import { StoredSettings } from "../console/stored-settings";
import { Writer } from "../console/writer";
import { morseCode } from "../modem/morse";
import { ADDRESS_MASK, MAX_SEGMENT_BYTES } from "./wire/dpdu";
import { INTERLEAVE_NAMES, RATE_NAMES, USUAL_RATE } from "./wire/eow";

/** With sequence numbers of 8 bits. */
export const SHORT_WINDOW = 128;
export const MAX_RING_NODES = 32;
const HOUR_SECONDS = 3600;

export enum Service {
  Normal,
  Broadcast,
  Emcon,
}

enum Access {
  Listen,
  Ring,
}

export enum WaveformChoice {
  Keep,
  Stanag4285,
  Stanag4529,
  Mil110a,
  High,
}

const SERVICE_NAMES: StaticArray<string> = ["normal", "broadcast", "emcon"];
const ACCESS_NAMES: StaticArray<string> = ["listen", "ring"];
export const WAVEFORM_NAMES: StaticArray<string> = ["keep", "4285", "4529", "110A", "HIGH"];

/** 0.0.0.0 stands for none. */
class NodeAddress extends AddressSetting {
  configure(value: i32): bool {
    return (value & ~ADDRESS_MASK) === 0 && super.configure(value);
  }

  writeRange(out: Writer): Writer {
    return out.text("0.0.0.0 to 15.255.255.255");
  }
}

const MAX_CALL_LETTERS = 12;

/** Its letters are stored beside the numbers. */
class MorseCall extends Setting {
  readonly letters: StaticArray<u8> = new StaticArray<u8>(MAX_CALL_LETTERS);

  configureFromWord(line: CommandLine): bool {
    const length = line.wordIs("none") ? 0 : line.wordLength;
    if (line.wordLength === 0 || length > MAX_CALL_LETTERS) return false;
    for (let i = 0; i < length; i++) if (morseCode(capitalAt(line, i)) === 0) return false;
    for (let i = 0; i < MAX_CALL_LETTERS; i++) this.letters[i] = u8(i < length ? capitalAt(line, i) : 0);
    return true;
  }

  write(out: Writer, _value: i32): Writer {
    for (let i = 0; i < MAX_CALL_LETTERS && morseCode(this.letters[i]) !== 0; i++) out.letter(this.letters[i]);
    return out.text(morseCode(this.letters[0]) === 0 ? "none" : "");
  }

  writeRange(out: Writer): Writer {
    return out.text("none, or up to 12 letters, digits and strokes");
  }
}

function capitalAt(line: CommandLine, index: i32): i32 {
  const letter = i32(line.letters[line.wordStart + index]);
  return letter >= 0x61 ? letter - 0x20 : letter;
}

/** Table L-19, with its defaults. */
export class RingSettings {
  readonly claimSeconds: Setting = new Setting(64, "tclt", 120, 1, HOUR_SECONDS, " s");
  readonly claimHeardSeconds: Setting = new Setting(65, "tclt_trans_heard", 360, 1, HOUR_SECONDS, " s");
  readonly seekSlots: Setting = new Setting(66, "num_sek_slots", 3, 1, 100, "");
  readonly seekSlotMs: Setting = new Setting(67, "sek_slot_time", 5000, 100, 60000, " ms");
  readonly joinSlots: Setting = new Setting(68, "num_sls_slots", 5, 1, 100, "");
  readonly joinSlotMs: Setting = new Setting(69, "sls_interval", 5000, 100, 60000, " ms");
  readonly joinPercent: Setting = new Setting(70, "tcon_factor", 120, 100, 1000, "%");
  readonly idlePercent: Setting = new Setting(71, "tidl_factor", 120, 100, 1000, "%");
  readonly passMs: Setting = new Setting(72, "tpst", 3000, 100, 60000, " ms");
  readonly maxPasses: Setting = new Setting(73, "max_token_pass", 3, 1, 20, "");
  readonly maxNodes: Setting = new Setting(74, "max_net_size", MAX_RING_NODES, 2, MAX_RING_NODES, "");
  readonly inviteSeconds: Setting = new Setting(75, "min_invite_interval", 900, 1, 24 * HOUR_SECONDS, " s");
  readonly inviteCycles: Setting = new Setting(76, "min_invite_cycles", 4, 1, 10000, "");
  readonly earlyInvites: Setting = new Setting(77, "early_invite_count", 2, 0, 100, "");
  readonly earlyCycles: Setting = new Setting(78, "early_invite_cycles", 1, 1, 100, "");
  readonly tableAgeCycles: Setting = new Setting(79, "rtea_factor", 3, 1, 10, "");
  readonly otherRingCount: Setting = new Setting(80, "num_other_ring_heard", 3, 1, 100, "");
  readonly otherRingSeconds: Setting = new Setting(81, "other_ring_time", 600, 1, HOUR_SECONDS, " s");
  readonly regenerates: Setting = Setting.choice(82, "regenerate", 1, OFF_ON);
  readonly joinsAtRandom: Setting = Setting.choice(83, "join_at_random", 0, OFF_ON);
}

/** The console shows the settings from each of these ids up on a page of their own. */
export const FIRST_LINK_ID = 34;
export const FIRST_RING_ID = 64;

export class Settings {
  readonly address: Setting = new NodeAddress(2, "address", 0);
  readonly groups: StaticArray<Setting> = [
    new NodeAddress(3, "group1", 0),
    new NodeAddress(4, "group2", 0),
    new NodeAddress(5, "group3", 0),
    new NodeAddress(6, "group4", 0),
  ];
  readonly broadcast: Setting = new NodeAddress(7, "broadcast", ADDRESS_MASK);
  readonly service: Setting = Setting.choice(8, "service", Service.Normal, SERVICE_NAMES);
  readonly access: Setting = Setting.choice(9, "access", Access.Listen, ACCESS_NAMES);
  readonly fullDuplex: Setting = Setting.choice(10, "duplex", 0, OFF_ON);
  /** These three are codes of wire/eow.ts. Links are made at `rate`. */
  readonly rate: Setting = Setting.choice(11, "rate", USUAL_RATE, RATE_NAMES);
  readonly lowestRate: Setting = Setting.choice(12, "rate_min", 0, RATE_NAMES);
  readonly highestRate: Setting = Setting.choice(13, "rate_max", RATE_NAMES.length - 1, RATE_NAMES);
  readonly adapts: Setting = Setting.choice(14, "adapt", 0, OFF_ON);
  readonly interleave: Setting = Setting.choice(15, "interleave", 1, INTERLEAVE_NAMES);
  /** From keying up until another node has the first byte. */
  readonly turnaroundMs: Setting = new Setting(16, "turnaround", 1000, 50, 30000, " ms");
  readonly maxTxSeconds: Setting = new Setting(17, "max_tx", 127, 2, 127, " s");
  /** 0 follows the error rate. */
  readonly segmentBytes: Setting = new Setting(18, "segment", 0, 0, MAX_SEGMENT_BYTES, "");
  readonly window: Setting = new Setting(19, "window", SHORT_WINDOW, 1, SHORT_WINDOW, "");
  readonly retries: Setting = new Setting(20, "retries", 10, 1, 100, "");
  readonly linkTries: Setting = new Setting(21, "link_tries", 8, 1, 100, "");
  readonly linkIdleSeconds: Setting = new Setting(22, "link_idle", 30, 1, HOUR_SECONDS, " s");
  readonly linkSilenceSeconds: Setting = new Setting(23, "link_silence", 600, 10, 24 * HOUR_SECONDS, " s");
  readonly confirmSeconds: Setting = new Setting(24, "confirm_wait", 1800, 10, 24 * HOUR_SECONDS, " s");
  readonly keepAliveSeconds: Setting = new Setting(25, "keepalive", 0, 0, HOUR_SECONDS, " s");
  readonly changesFrequency: Setting = Setting.choice(26, "frequency_change", 0, OFF_ON);
  readonly txDelayMs: Setting = new Setting(27, "txdelay", 300, 0, 2550, " ms");
  readonly txLevelPercent: Setting = new Setting(28, "txlevel", 50, 1, 100, "%");
  readonly modemAddress: Setting = new Setting(29, "modem_address", 1, 0, 255, "");
  readonly waveform: Setting = Setting.choice(30, "waveform", 0, WAVEFORM_NAMES);
  readonly modemBaud: Setting = new Setting(31, "modem_baud", 19200, 1200, 115200, "");
  readonly morseCall: MorseCall = new MorseCall(32, "morse_call", 0, 0, 0, "");
  readonly morseMinutes: Setting = new Setting(33, "morse_interval", 10, 5, 60, " min");
  readonly edition: Setting = new Setting(34, "edition", 4, 3, 4, "");
  /** An external modem finds the rate of what it hears, whatever `waveform` says. */
  readonly autobaud: Setting = Setting.choice(35, "autobaud", 0, OFF_ON);
  readonly duplexPeer: Setting = new NodeAddress(36, "duplex_peer", 0);
  readonly linkRefusals: Setting = new Setting(37, "link_refusals", 0, 0, 1000, "");
  readonly firstDataSeconds: Setting = new Setting(38, "link_first_data", 300, 10, 24 * HOUR_SECONDS, " s");
  readonly opensWithReset: Setting = Setting.choice(39, "link_reset", 1, OFF_ON);
  readonly breakTries: Setting = new Setting(40, "break_tries", 3, 1, 100, "");
  readonly rateRetries: Setting = new Setting(41, "rate_retries", 3, 1, 100, "");
  readonly ring: RingSettings = new RingSettings();
  readonly all!: StaticArray<Setting>;
  readonly stored!: StoredSettings;

  constructor(store: SettingsStore) {
    const groups = this.groups;
    const ring = this.ring;
    this.all = [
      this.address,
      groups[0],
      groups[1],
      groups[2],
      groups[3],
      this.broadcast,
      this.service,
      this.access,
      this.fullDuplex,
      this.rate,
      this.adapts,
      this.lowestRate,
      this.highestRate,
      this.interleave,
      this.turnaroundMs,
      this.maxTxSeconds,
      this.segmentBytes,
      this.window,
      this.retries,
      this.linkTries,
      this.linkIdleSeconds,
      this.linkSilenceSeconds,
      this.confirmSeconds,
      this.keepAliveSeconds,
      this.changesFrequency,
      this.txDelayMs,
      this.txLevelPercent,
      this.modemAddress,
      this.waveform,
      this.modemBaud,
      this.morseCall,
      this.morseMinutes,
      this.edition,
      this.autobaud,
      this.duplexPeer,
      this.linkRefusals,
      this.firstDataSeconds,
      this.opensWithReset,
      this.breakTries,
      this.rateRetries,
      ring.claimSeconds,
      ring.claimHeardSeconds,
      ring.seekSlots,
      ring.seekSlotMs,
      ring.joinSlots,
      ring.joinSlotMs,
      ring.joinPercent,
      ring.idlePercent,
      ring.passMs,
      ring.maxPasses,
      ring.maxNodes,
      ring.inviteSeconds,
      ring.inviteCycles,
      ring.earlyInvites,
      ring.earlyCycles,
      ring.tableAgeCycles,
      ring.otherRingCount,
      ring.otherRingSeconds,
      ring.regenerates,
      ring.joinsAtRandom,
    ];
    this.stored = new StoredSettings(store, [this.morseCall.letters], this.all, MAX_LONG_SETTINGS_BYTES);
    this.stored.load();
  }

  get usesRing(): bool {
    return this.access.value === Access.Ring;
  }

  /** A ring shares one channel. */
  get isFullDuplex(): bool {
    return this.fullDuplex.isOn && !this.usesRing;
  }

  isInGroup(group: i32): bool {
    for (let i = 0; i < this.groups.length; i++) if (this.groups[i].value === group && group !== 0) return true;
    return group === this.broadcast.value;
  }
}
