import { ByteRing } from "../../hal/byte-ring";
import { label } from "../console/board-commands";
import { CommandLine } from "../console/command-line";
import { changeSetting, findSetting, Setting } from "../console/setting";
import { LongCommand, Terminal } from "../console/terminal";
import { Writer } from "../console/writer";
import { Settings } from "./settings";
import { MAX_TEXT_BYTES, saysNone, TextSetting } from "./text-settings";

/** The longest text, after "set beacon_text" and a few spaces. */
export const MAX_LINE_BYTES = MAX_TEXT_BYTES + 24;
const NO_SUCH_SETTING = "error: no such setting; get lists them";

/** The console's `get` and `set`. With long texts the whole list does not fit the port, and goes in two parts. */
export class SettingCommands implements LongCommand {
  private nextText: i32 = 0;

  constructor(
    private readonly settings: Settings,
    private readonly terminal: Terminal,
    private readonly toSend: ByteRing,
  ) {}

  show(line: CommandLine, out: Writer): void {
    const all = this.settings.all;
    if (line.nextWord()) {
      this.showNamed(line, out);
      return;
    }
    this.showCall(out);
    for (let i = 0; i < all.length; i++) showNumber(all[i], out);
    this.nextText = 0;
    if (this.resume(out)) return;
    this.terminal.longCommand = this;
    this.terminal.keysWait = true;
  }

  resume(out: Writer): bool {
    const texts = this.settings.texts;
    // This leaves room for the prompt too.
    while (this.nextText < texts.length && this.toSend.free >= MAX_LINE_BYTES) showText(texts[this.nextText++], out);
    return this.nextText === texts.length;
  }

  cancel(): void {}

  change(line: CommandLine, out: Writer): void {
    line.nextWord();
    const text = this.findText(line);
    const number = findSetting(this.settings.all, line);
    if (number) {
      if (changeSetting(out, number, line)) showNumber(number, out);
    } else if (text) {
      line.nextWord();
      if (text.configure(line)) showText(text, out);
      else out.text("error: ").text(text.name).text(" is ").text(text.form).line(", or none");
    } else if (line.wordIs("call")) {
      this.changeCall(line, out);
    } else {
      out.line(NO_SUCH_SETTING);
    }
  }

  private showNamed(line: CommandLine, out: Writer): void {
    const text = this.findText(line);
    const number = findSetting(this.settings.all, line);
    if (number) showNumber(number, out);
    else if (text) showText(text, out);
    else if (line.wordIs("call")) this.showCall(out);
    else out.line(NO_SUCH_SETTING);
  }

  private findText(line: CommandLine): TextSetting | null {
    const texts = this.settings.texts;
    for (let i = 0; i < texts.length; i++) if (line.wordIs(texts[i].name)) return texts[i];
    return null;
  }

  private showCall(out: Writer): void {
    this.settings.call.write(label(out, "call")).line();
  }

  private changeCall(line: CommandLine, out: Writer): void {
    const call = this.settings.call;
    line.nextWord();
    if (saysNone(line)) call.clear();
    if (saysNone(line) || (line.isLastWord && call.configureFromWord(line))) this.showCall(out);
    else out.line("error: call is up to 6 letters and digits, then -1 to -15 if wanted");
  }
}

function showNumber(setting: Setting, out: Writer): void {
  setting.write(label(out, setting.name), setting.configured);
  if (setting.value !== setting.configured) setting.write(out.text(" (now "), setting.value).text(", by KISS)");
  out.line();
}

function showText(setting: TextSetting, out: Writer): void {
  setting.write(label(out, setting.name)).line();
}
