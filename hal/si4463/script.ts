import { SettingsStore } from "../board";
import { copyBytes } from "../copy-bytes";
import { ChipScript, MAX_CHIP_COMMAND_BYTES, RadioSetup } from "../packet-radio";
import { Command } from "./bus";

/** An export from WDS with its ROM patch has about 1300. */
export const MAX_SCRIPT_BYTES = 2800;

const MODEM_MOD_TYPE = 0x2000;
const MODEM_DATA_RATE = 0x2003;
const MODEM_TX_NCO_MODE = 0x2006;
const MODEM_FREQ_DEV = 0x200a;
const MODEM_CLKGEN_BAND = 0x2051;
const GFSK_2 = 3;
const GFSK_4 = 5;
/** What the chip has until it is told otherwise. */
const DEFAULT_BAND = 0x08;
const BAND_70_CM = 0x0a;
const BAND_2_M = 0x0d;
const NCO_MODULO_MASK = 0x3ffffff;
const OVERSAMPLING: StaticArray<u8> = [10, 40, 20, 10];
const FRACTION_BITS = 19;

function isNear(value: i64, wanted: i32): bool {
  return 100 * abs(value - wanted) <= i64(wanted);
}

/** Stored as WDS lays it out: each command's length, then the command. */
export class Si4463Script implements ChipScript {
  readonly bytes: StaticArray<u8> = new StaticArray<u8>(MAX_SCRIPT_BYTES);
  length: i32 = 0;
  private count: i32 = 0;
  private announced: i32 = 0;
  private isStored: bool = true;

  constructor(private readonly store: SettingsStore) {
    const length = store.load(this.bytes);
    let at = 0;
    for (; at < length; at += 1 + this.bytes[at]) this.count++;
    this.length = at === length ? length : 0;
    this.announced = at === length ? this.count : 0;
  }

  begin(commandCount: i32): bool {
    if (commandCount < 1 || commandCount > MAX_SCRIPT_BYTES / 2) return false;
    this.announced = commandCount;
    this.length = this.count = 0;
    this.isStored = false;
    return true;
  }

  append(command: StaticArray<u8>, length: i32): bool {
    if (this.count >= this.announced || length > MAX_CHIP_COMMAND_BYTES || this.length + 1 + length > MAX_SCRIPT_BYTES)
      return false;
    this.bytes[this.length] = u8(length);
    copyBytes(command, 0, this.bytes, this.length + 1, length);
    this.length += 1 + length;
    this.count++;
    return true;
  }

  commandCount(): i32 {
    return this.count === this.announced ? this.count : 0;
  }

  /** Half a script never replaces a whole one. */
  save(): bool {
    if (this.isStored || this.commandCount() === 0) return true;
    this.isStored = this.store.save(this.bytes, this.length);
    return this.isStored;
  }

  /** Why the chip cannot be given this script for this setup; empty if it can. */
  problemWith(setup: RadioSetup): string {
    if (this.commandCount() === 0)
      return "the Si4463 has no modem settings; load an export from WDS with ferrite --chip-config";
    if (this.find(Command.StartTx) >= 0 || this.find(Command.ChangeState) >= 0)
      return "the chip settings would start the transmitter";
    if (this.crystalHz <= 0) return "the chip settings have no POWER_UP command";
    if (this.band !== (setup.sendKhz < 200000 ? BAND_2_M : BAND_70_CM)) return "the chip settings are for another band";
    const type = this.property(MODEM_MOD_TYPE, 1, 0);
    const deviationHz = (i64(this.property(MODEM_FREQ_DEV, 3, 0)) * this.stepHz) >> FRACTION_BITS;
    const matches =
      type === (setup.bitsPerSymbol === 1 ? GFSK_2 : GFSK_4) &&
      isNear(this.symbolRateHz, setup.symbolRateHz) &&
      isNear(deviationHz, setup.symbolRateHz / 2);
    return matches ? "" : "the chip settings are for another modulation";
  }

  /** FREQ_CONTROL_INTE in the top byte, and FREQ_CONTROL_FRAC below it. The fraction must lie from 1 to 2. */
  frequencyWord(khz: i32): i32 {
    const steps = i32(((i64(khz) * 1000) << FRACTION_BITS) / this.stepHz);
    const whole = (steps >> FRACTION_BITS) - 1;
    return (whole << 24) | (steps - (whole << FRACTION_BITS));
  }

  private get band(): i32 {
    return this.property(MODEM_CLKGEN_BAND, 1, DEFAULT_BAND) & 15;
  }

  private get crystalHz(): i32 {
    const at = this.find(Command.PowerUp);
    if (at < 0 || this.bytes[at] !== 7) return 0;
    let hz = 0;
    for (let i = 4; i < 8; i++) hz = (hz << 8) | this.bytes[at + i];
    return hz;
  }

  /** What one whole count of the synthesiser is worth at the antenna. */
  private get stepHz(): i64 {
    return max(1, this.crystalHz / (this.band === BAND_2_M ? 12 : 4));
  }

  private get symbolRateHz(): i64 {
    const mode = this.property(MODEM_TX_NCO_MODE, 4, 0);
    const divisor = i64(mode & NCO_MODULO_MASK) * OVERSAMPLING[(mode >> 26) & 3];
    return divisor === 0 ? 0 : (i64(this.property(MODEM_DATA_RATE, 3, 0)) * this.crystalHz) / divisor;
  }

  /** Where the first such command has its length, or -1. */
  private find(command: Command): i32 {
    for (let at = 0; at < this.length; at += 1 + this.bytes[at]) {
      if (this.bytes[at] > 0 && i32(this.bytes[at + 1]) === command) return at;
    }
    return -1;
  }

  /** The last value that it gives to `count` properties, high byte first. */
  private property(first: i32, count: i32, initial: i32): i32 {
    const bytes = this.bytes;
    let value = initial;
    for (let at = 0; at < this.length; at += 1 + bytes[at]) {
      if (bytes[at] < 5 || i32(bytes[at + 1]) !== Command.SetProperty || i32(bytes[at + 2]) !== first >> 8) continue;
      for (let i = 0; i < count; i++) {
        const index = (first & 0xff) + i - bytes[at + 4];
        const shift = 8 * (count - 1 - i);
        if (index >= 0 && index < i32(bytes[at]) - 4)
          value = (value & ~(0xff << shift)) | (i32(bytes[at + 5 + index]) << shift);
      }
    }
    return value;
  }
}
