import { CommandLine } from "./command-line";
import { Writer } from "./writer";

export function findSetting(all: StaticArray<Setting>, line: CommandLine): Setting | null {
  for (let i = 0; i < all.length; i++) if (line.wordIs(all[i].name)) return all[i];
  return null;
}

export function showSetting(out: Writer, setting: Setting, nameColumns: i32): void {
  setting.write(out.column(setting.name, nameColumns), setting.value).line();
}

/** To the line's next word. If that will not do, it says what would and returns false. */
export function changeSetting(out: Writer, setting: Setting, line: CommandLine): bool {
  line.nextWord();
  if (setting.configureFromWord(line)) return true;
  setting.writeRange(out.text("error: ").text(setting.name).text(" is ")).line();
  return false;
}

export const OFF_ON: StaticArray<string> = ["off", "on"];

/** A number, or one of a list of words, that the console can set and the board can store. */
export class Setting {
  /** What the operator set; only this is ever stored. */
  configured: i32;
  /** What is in force, which a host program may have changed. */
  value: i32;

  /** `id` names it in stored settings, and must never be given to another. */
  constructor(
    public readonly id: i32,
    public readonly name: string,
    public readonly initial: i32,
    protected readonly lowest: i32,
    protected readonly highest: i32,
    private readonly unit: string,
    private readonly words: StaticArray<string> | null = null,
  ) {
    this.configured = initial;
    this.value = initial;
  }

  static choice(id: i32, name: string, initial: i32, words: StaticArray<string>): Setting {
    return new Setting(id, name, initial, 0, words.length - 1, "", words);
  }

  get isOn(): bool {
    return this.value !== 0;
  }

  /** Returns false, changing nothing, if the value is out of range. */
  configure(value: i32): bool {
    if (value < this.lowest || value > this.highest) return false;
    this.configured = this.value = value;
    return true;
  }

  configureFromWord(line: CommandLine): bool {
    const words = this.words;
    return this.configure(words ? line.wordAmong(words) : line.wordAsNumber());
  }

  write(out: Writer, value: i32): Writer {
    const words = this.words;
    return words ? out.text(words[value]) : out.number(value).text(this.unit);
  }

  writeRange(out: Writer): Writer {
    const words = this.words;
    if (!words) return out.number(this.lowest).text(" to ").number(this.highest).text(this.unit);
    for (let i = 0; i < words.length; i++)
      out.text(i === 0 ? "" : i === words.length - 1 ? " or " : ", ").text(words[i]);
    return out;
  }
}
