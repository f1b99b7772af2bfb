import { SettingsStore } from "../board";
import { ChipScript, MAX_CHIP_COMMAND_BYTES, RadioSetup } from "../packet-radio";
import { Command } from "./bus";
import { bandOf, CommandList, GFSK_2, GFSK_4, MODEM_MOD_TYPE } from "./command-list";

/** An export from WDS with its ROM patch has about 1300. */
export const MAX_SCRIPT_BYTES = 2800;

function isNear(value: i64, wanted: i32): bool {
  return 100 * abs(value - wanted) <= i64(wanted);
}

/** Commands that the operator has loaded, to be used in place of the built-in ones. */
export class Si4463Script implements ChipScript {
  readonly commands: CommandList = new CommandList(MAX_SCRIPT_BYTES);
  private count: i32 = 0;
  private announced: i32 = 0;
  private isStored: bool = true;

  constructor(private readonly store: SettingsStore) {
    const bytes = this.commands.bytes;
    const length = store.load(bytes);
    let at = 0;
    for (; at < length; at += 1 + bytes[at]) this.count++;
    if (at !== length) this.count = 0;
    this.commands.length = at === length ? length : 0;
    this.announced = this.count;
  }

  /** Even in part. */
  get isLoaded(): bool {
    return this.announced > 0;
  }

  begin(commandCount: i32): bool {
    if (commandCount < 1 || commandCount > MAX_SCRIPT_BYTES / 2) return false;
    this.clear();
    this.announced = commandCount;
    return true;
  }

  clear(): void {
    this.commands.length = this.count = this.announced = 0;
    this.isStored = false;
  }

  append(command: StaticArray<u8>, length: i32): bool {
    const commands = this.commands;
    const fits = length <= MAX_CHIP_COMMAND_BYTES && commands.length + 1 + length <= MAX_SCRIPT_BYTES;
    if (this.count >= this.announced || !fits) return false;
    commands.command(command[0]);
    for (let i = 1; i < length; i++) commands.put(1, command[i]);
    this.count++;
    return true;
  }

  commandCount(): i32 {
    return this.count === this.announced ? this.count : 0;
  }

  /** Half a script never replaces a whole one. */
  save(): bool {
    if (this.isStored || this.count < this.announced) return true;
    this.isStored = this.store.save(this.commands.bytes, this.commands.length);
    return this.isStored;
  }

  /** Why the chip cannot be given this script for this setup; empty if it can. */
  problemWith(setup: RadioSetup): string {
    const commands = this.commands;
    if (this.count < this.announced) return "the chip settings are half loaded; load them again, or type chip clear";
    if (commands.find(Command.StartTx) >= 0 || commands.find(Command.ChangeState) >= 0)
      return "the chip settings would start the transmitter";
    if (commands.crystalHz <= 0) return "the chip settings have no POWER_UP command";
    if (commands.band !== bandOf(setup.sendKhz))
      return "the chip settings are for another band; chip clear goes back to the built-in ones";
    const matches =
      commands.property(MODEM_MOD_TYPE, 1, 0) === (setup.bitsPerSymbol === 1 ? GFSK_2 : GFSK_4) &&
      isNear(commands.symbolRateHz, setup.symbolRateHz) &&
      isNear(commands.deviationHz, setup.symbolRateHz / 2);
    return matches ? "" : "the chip settings are for another modulation; chip clear goes back to the built-in ones";
  }
}
