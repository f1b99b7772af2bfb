import { ChipScript, MAX_CHIP_COMMAND_BYTES, RadioBoard, RadioState } from "../../hal/packet-radio";
import { label, reboot, reportSave, writeHelp, writeIdentity } from "../console/board-commands";
import { CommandLine } from "../console/command-line";
import { writeCount } from "../console/counters";
import { changeSetting, findSetting, OFF_ON, Setting, showSetting } from "../console/setting";
import { CommandHandler, Terminal } from "../console/terminal";
import { Writer } from "../console/writer";
import { SelfTest } from "../selftest/self-test";
import { MAX_CALL_LETTERS } from "./callsign";
import { DropCounter } from "./drop-counters";
import { NetworkCard } from "./ethernet/card";
import { BindingList, writeCardState } from "./ethernet/reports";
import { LiveReport } from "./live-report";
import { writeRadioState, writeSlots, writeStatus, writeWho } from "./reports";
import { Settings } from "./settings";
import { Station } from "./station";

const HELP: StaticArray<string> = [
  "status [live]",
  "the radio and the link; live repeats it every second",
  "who [live]",
  "the stations of the network",
  "slots",
  "the TDMA frame, in microseconds",
  "radio on|off",
  "start or stop the radio",
  "TX_test SECONDS",
  "send without a pause, to set power and measure SWR",
  "display config",
  "show the settings",
  "set NAME VALUE",
  "change one",
  "display DHCP_ARP",
  "the machines on the Ethernet",
  "save",
  "store the settings",
  "reset_to_default",
  "store the defaults, and stop the radio",
  "stats",
  "frame, packet and drop counters",
  "chip [clear|begin N|add HEX]",
  "chip settings loaded by ferrite --chip-config",
  "version",
  "the firmware and the board",
  "selftest",
  "check the board, with the radio off",
  "reboot [bootloader]",
  "restart",
];

/** An NPR-70 has these too. */
const ABSENT_SETTINGS: StaticArray<string> = [
  "Eth_mode",
  "master_down_IP",
  "master_FDD",
  "telnet_active",
  "telnet_routed",
];
const NAME_COLUMNS = 19;
const RADIO_IS_ON = "the radio is on; type radio off first";

/** The console commands of the npr image, named as on an NPR-70. Every refusal starts with "error: ". */
export class Commands implements CommandHandler {
  private readonly settings: Settings;
  private readonly live: LiveReport;
  private readonly bindingList: BindingList;
  private readonly chipCommand: StaticArray<u8> = new StaticArray<u8>(MAX_CHIP_COMMAND_BYTES);

  constructor(
    private readonly board: RadioBoard,
    private readonly station: Station,
    private readonly card: NetworkCard,
    private readonly terminal: Terminal,
    private readonly selfTest: SelfTest,
  ) {
    this.settings = station.link.settings;
    this.live = new LiveReport(board, station);
    this.bindingList = new BindingList(card, station);
  }

  handleCommand(line: CommandLine, out: Writer): void {
    if (line.wordIs("help") || line.wordIs("?")) writeHelp(out, HELP, 30);
    else if (line.wordIs("status")) this.status(line, out);
    else if (line.wordIs("who")) this.who(line, out);
    else if (line.wordIs("slots")) writeSlots(out, this.station);
    else if (line.wordIs("radio")) this.turnRadio(line, out);
    else if (line.wordIs("TX_test")) this.testTransmitter(line, out);
    else if (line.wordIs("display")) this.display(line, out);
    else if (line.wordIs("get")) this.showSettings(line, out);
    else if (line.wordIs("set")) this.changeSetting(line, out);
    else if (line.wordIs("save")) this.save(out);
    else if (line.wordIs("reset_to_default")) this.resetToDefault(out);
    else if (line.wordIs("stats")) this.stats(out);
    else if (line.wordIs("chip")) this.chip(line, out);
    else if (line.wordIs("version")) this.version(out);
    else if (line.wordIs("selftest")) this.test(line, out);
    else if (line.wordIs("reboot")) reboot(this.board, line, out);
    else out.line("error: no such command; try help");
  }

  handleInterrupt(): void {
    if (this.station.test.isOn) this.station.turn(false);
  }

  private get radioIsRunning(): bool {
    const state = this.board.radio.state();
    return state === RadioState.Starting || state === RadioState.Ready;
  }

  private test(line: CommandLine, out: Writer): void {
    this.selfTest.start(line, out, this.station.uptimeSeconds, this.radioIsRunning ? RADIO_IS_ON : "");
  }

  private version(out: Writer): void {
    writeIdentity(out, this.board, "npr", this.station.uptimeSeconds);
  }

  private status(line: CommandLine, out: Writer): void {
    if (this.goesLive(line, false, out)) return;
    this.version(out);
    writeStatus(out, this.station, this.board.radio);
    if (this.settings.usesEthernet.isOn) writeCardState(out, this.card);
  }

  private who(line: CommandLine, out: Writer): void {
    if (!this.goesLive(line, true, out)) writeWho(out, this.station);
  }

  private goesLive(line: CommandLine, showsWho: bool, out: Writer): bool {
    if (!line.nextWord() || !line.wordIs("live")) return false;
    this.terminal.longCommand = this.live.begin(showsWho, out);
    return true;
  }

  private testTransmitter(line: CommandLine, out: Writer): void {
    const limit = this.settings.txLimitSeconds.value;
    const seconds = line.nextWord() ? line.wordAsNumber() : 0;
    if (seconds < 1 || seconds > limit) {
      out.text("error: TX_test takes 1 to ").number(limit).line(" seconds, which is the setting txlimit");
    } else if (this.radioIsRunning) {
      out.text("error: ").line(RADIO_IS_ON);
    } else if (this.settings.problem.length > 0) {
      out.text("error: ").line(this.settings.problem);
    } else {
      this.station.startTest(seconds);
      if (this.board.radio.state() === RadioState.Failed) this.refuseTest(out);
      else out.text("sending for ").number(seconds).line(" s; radio off or Control-C stops it");
    }
  }

  private refuseTest(out: Writer): void {
    out.text("error: ").line(this.board.radio.fault());
    this.station.turn(false);
  }

  private stats(out: Writer): void {
    this.station.link.counters.writeFrom(out, DropCounter.Count);
    writeCount(out, "drop_radio", this.board.radio.lostFrames());
  }

  private turnRadio(line: CommandLine, out: Writer): void {
    const radio = this.board.radio;
    const choice = line.nextWord() ? line.wordAmong(OFF_ON) : -1;
    const on = choice === 1;
    if (choice < 0) {
      out.line("error: use radio on, or radio off");
    } else if (on && this.settings.problem.length > 0) {
      out.text("error: ").line(this.settings.problem);
    } else {
      if (!on || !this.radioIsRunning || this.station.test.isOn) this.station.turn(on);
      if (radio.state() === RadioState.Failed) out.text("error: ").line(radio.fault());
      else writeRadioState(out, this.station, radio);
    }
  }

  private display(line: CommandLine, out: Writer): void {
    line.nextWord();
    if (line.wordIs("config")) this.showSettings(line, out);
    else if (line.wordIs("DHCP_ARP")) this.terminal.longCommand = this.bindingList.begin();
    else out.line("error: use display config or display DHCP_ARP; who lists the clients' addresses");
  }

  private showSettings(line: CommandLine, out: Writer): void {
    const all = this.settings.all;
    const named = line.nextWord();
    if (!named || line.wordIs("callsign")) {
      this.showCallsign(out);
      for (let i = 0; !named && i < all.length; i++) showSetting(out, all[i], NAME_COLUMNS);
      return;
    }
    const setting = this.findSetting(line, out);
    if (setting) showSetting(out, setting, NAME_COLUMNS);
  }

  private showCallsign(out: Writer): void {
    this.settings.callsign.write(out.column("callsign", NAME_COLUMNS)).line();
  }

  private findSetting(line: CommandLine, out: Writer): Setting | null {
    const setting = findSetting(this.settings.all, line);
    if (line.wordAmong(ABSENT_SETTINGS) >= 0)
      out.line("error: this board has no Ethernet socket, telnet or FDD pairing");
    else if (!setting) out.line("error: no such setting; display config lists them");
    return setting;
  }

  private changeSetting(line: CommandLine, out: Writer): void {
    line.nextWord();
    if (line.wordIs("callsign") || line.wordIs("call")) {
      this.changeCallsign(line, out);
      return;
    }
    const setting = this.findSetting(line, out);
    if (!setting) return;
    const before = setting.value;
    if (!changeSetting(out, setting, line)) return;
    showSetting(out, setting, NAME_COLUMNS);
    if (setting.value !== before && this.settings.concernsRadio(setting)) this.restart(out);
    if (setting === this.settings.usesEthernet && setting.isOn && !this.card.isInUse) writeCardState(out, this.card);
  }

  private changeCallsign(line: CommandLine, out: Writer): void {
    line.nextWord();
    if (!this.settings.callsign.configureFromWord(line)) {
      out.text("error: callsign is 1 to ").number(MAX_CALL_LETTERS).line(" characters, with no space");
      return;
    }
    this.showCallsign(out);
    this.restart(out);
  }

  private restart(out: Writer): void {
    this.station.turn(this.station.isWantedOn);
    if (this.station.isWantedOn) writeRadioState(out, this.station, this.board.radio);
  }

  private save(out: Writer): void {
    const script = this.board.chipScript;
    reportSave(out, this.settings.stored.save() && (!script || script.save()));
  }

  private resetToDefault(out: Writer): void {
    this.settings.stored.restoreDefaults();
    this.station.turn(false);
    reportSave(out, this.settings.stored.save());
  }

  private chip(line: CommandLine, out: Writer): void {
    const script = this.board.chipScript;
    if (!script) out.line("error: this board's radio needs no chip settings");
    else if (!line.nextWord()) label(out, "chip").number(script.commandCount()).line(" commands");
    else if (line.wordIs("clear")) this.clearScript(script, out);
    else if (line.wordIs("begin")) this.beginScript(script, line, out);
    else if (line.wordIs("add")) this.addToScript(script, line, out);
    else out.line("error: use chip, chip clear, chip begin COUNT or chip add HEX");
  }

  private clearScript(script: ChipScript, out: Writer): void {
    script.clear();
    label(out, "chip").line("the built-in settings apply");
    this.restart(out);
  }

  private beginScript(script: ChipScript, line: CommandLine, out: Writer): void {
    line.nextWord();
    if (script.begin(line.wordAsNumber())) this.station.turn(false);
    else out.line("error: that is no number of commands that the board can hold");
  }

  private addToScript(script: ChipScript, line: CommandLine, out: Writer): void {
    line.nextWord();
    const length = line.wordAsHex(this.chipCommand);
    if (length <= 0) out.text("error: a command is 1 to ").number(MAX_CHIP_COMMAND_BYTES).line(" bytes in hex");
    else if (!script.append(this.chipCommand, length))
      out.line("error: there is no room for another command; start with chip begin");
  }
}
