import { Board } from "../../hal/board";
import { label, reportSave, writeHelp, writeIdentity } from "../console/board-commands";
import { CommandLine } from "../console/command-line";
import { changeSetting, findSetting, OFF_ON, showSetting } from "../console/setting";
import { CommandHandler } from "../console/terminal";
import { Writer } from "../console/writer";
import { MAX_CALL_LETTERS } from "../npr/callsign";
import { DropCounter } from "../npr/drop-counters";
import { MAX_HUB_ROUTES, wordAsPrefix } from "./link/routes";
import { Station } from "./link/station";
import { writeRadioState, writeStatus, writeWho } from "./reports";

const HELP: StaticArray<string> = [
  "status",
  "the radio, the link and the channels",
  "who",
  "the stations of the network",
  "slots",
  "the newest TDMA frame, a row for each channel",
  "radio on|off",
  "start or stop the radio",
  "get",
  "show the settings",
  "set NAME VALUE",
  "change one",
  "route [add|remove ADDRESS/BITS]",
  "the networks beyond the hub",
  "save",
  "store the settings",
  "stats",
  "frame, packet and drop counters",
];
const NAME_COLUMNS = 18;

/** The console commands of the vsat image. Every refusal starts with "error: ". */
export class Commands implements CommandHandler {
  constructor(
    private readonly board: Board,
    private readonly station: Station,
  ) {}

  handleCommand(line: CommandLine, out: Writer): void {
    const link = this.station.link;
    if (line.wordIs("help") || line.wordIs("?")) writeHelp(out, HELP, 33);
    else if (line.wordIs("status")) this.status(out);
    else if (line.wordIs("who")) writeWho(out, this.station);
    else if (line.wordIs("slots")) link.slots.write(out, link.channels.count);
    else if (line.wordIs("radio")) this.turnRadio(line, out);
    else if (line.wordIs("get")) this.showSettings(out);
    else if (line.wordIs("set")) this.changeSetting(line, out);
    else if (line.wordIs("route")) this.route(line, out);
    else if (line.wordIs("save")) reportSave(out, link.settings.stored.save());
    else if (line.wordIs("stats")) link.counters.writeFrom(out, DropCounter.Count);
    else out.line("error: no such command; try help");
  }

  handleInterrupt(): void {
    // No command outlasts its reply.
  }

  private status(out: Writer): void {
    writeIdentity(out, this.board, "vsat", this.station.uptimeSeconds);
    writeStatus(out, this.station);
  }

  private turnRadio(line: CommandLine, out: Writer): void {
    const station = this.station;
    const choice = line.nextWord() ? line.wordAmong(OFF_ON) : -1;
    if (choice === 0 || (choice === 1 && !station.role)) station.turn(choice === 1);
    if (choice < 0) out.line("error: use radio on, or radio off");
    else if (choice === 1 && !station.role) out.text("error: ").line(station.problem);
    else writeRadioState(out, station);
  }

  /** A client lists those that it has heard. */
  private route(line: CommandLine, out: Writer): void {
    const settings = this.station.link.settings;
    const isChange = line.nextWord();
    if (isChange && !this.changeRoutes(line, out)) return;
    const routes = isChange || settings.isHub.isOn ? settings.routes : this.station.client.directory.routes;
    for (let i = 0; i < routes.count; i++) routes.write(label(out, "route"), i).line();
    if (routes.count === 0) label(out, "route").line("none");
  }

  private changeRoutes(line: CommandLine, out: Writer): bool {
    const routes = this.station.link.settings.routes;
    const isAdded = line.wordIs("add");
    const prefix = (isAdded || line.wordIs("remove")) && line.nextWord() ? wordAsPrefix(line) : 0;
    if (prefix === 0) out.line("error: use route add or route remove, with a network such as 44.128.0.0/10");
    else if (isAdded ? routes.add(prefix) : routes.remove(prefix)) return true;
    else if (isAdded) out.text("error: a hub can announce ").number(MAX_HUB_ROUTES).line(" routes");
    else out.line("error: there is no such route; route lists them");
    return false;
  }

  private showSettings(out: Writer): void {
    const settings = this.station.link.settings;
    settings.callsign.write(out.column("callsign", NAME_COLUMNS)).line();
    for (let i = 0; i < settings.all.length; i++) showSetting(out, settings.all[i], NAME_COLUMNS);
  }

  private changeSetting(line: CommandLine, out: Writer): void {
    const station = this.station;
    const settings = station.link.settings;
    line.nextWord();
    const setting = findSetting(settings.all, line);
    if (setting) {
      if (!changeSetting(out, setting, line)) return;
      showSetting(out, setting, NAME_COLUMNS);
    } else if (!line.wordIs("callsign") && !line.wordIs("call")) {
      out.line("error: no such setting; get lists them");
      return;
    } else if (!line.nextWord() || !settings.callsign.configureFromWord(line)) {
      out.text("error: callsign is 1 to ").number(MAX_CALL_LETTERS).line(" characters, with no space");
      return;
    }
    station.turn(station.isWantedOn);
    if (station.isWantedOn) writeRadioState(out, station);
  }
}
