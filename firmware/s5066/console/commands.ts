import { Board } from "../../../hal/board";
import { label, reboot, reportSave, writeHelp, writeIdentity } from "../../console/board-commands";
import { CommandLine } from "../../console/command-line";
import { changeSetting, findSetting, OFF_ON, Setting, showSetting } from "../../console/setting";
import { CommandHandler, Terminal } from "../../console/terminal";
import { Writer } from "../../console/writer";
import { SelfTest } from "../../selftest/self-test";
import { MAX_LINKS } from "../access/links";
import { Context } from "../context";
import { Counter } from "../counters";
import { HfModem } from "../modem/modem";
import { FIRST_LINK_ID, FIRST_RING_ID } from "../settings";
import { Station } from "../station";
import { Manageable, Subnetwork } from "../subnet/subnetwork";
import { DataTransfer } from "../transfer/data-transfer";
import { Phase } from "../transfer/management";
import { BreakReason } from "../wire/cpdu";
import { Dpdu } from "../wire/dpdu";
import { INTERLEAVE_NAMES, RATE_NAMES, ResponseReason } from "../wire/eow";
import {
  MONITOR_LINE_BYTES,
  writeDpdu,
  writeHeard,
  writeHops,
  writeLinks,
  writeMembers,
  writeQueues,
  writeRing,
  writeTable,
} from "./pages";

const HELP: StaticArray<string> = [
  "status",
  "the node and its modem",
  "links, queues, heard",
  "peers, clients, stations",
  "ring [leave|join]",
  "the token ring",
  "members [ID]",
  "its nodes, or whom one hears",
  "hops",
  "how each is reached",
  "get [NAME|link|ring]",
  "show settings",
  "set NAME VALUE",
  "change one",
  "save, defaults",
  "store them, or start again",
  "rate BPS",
  "change the link's rate",
  "close",
  "end the links cleanly",
  "frequency change|done",
  "pause the link to retune",
  "modem COMMAND",
  "initialize, identify, snr; scope",
  "monitor on|off",
  "show each D_PDU",
  "time DAY HH:MM:SS",
  "GMT, by day of the year",
  "stats",
  "counters",
  "selftest [loopback]",
  "check the board",
  "reboot [bootloader]",
  "restart",
];
const NAME_COLUMNS = 22;
const COLON = 0x3a;

/** The console of the hf image, which SIS clients also reach. Every refusal starts with "error: ". */
export class Commands implements CommandHandler, Manageable {
  private isMonitoring: bool = false;

  constructor(
    private readonly board: Board,
    private readonly context: Context,
    private readonly modem: HfModem,
    private readonly station: Station,
    private readonly transfer: DataTransfer,
    private readonly subnetwork: Subnetwork,
    private readonly selfTest: SelfTest,
  ) {}

  handleCommand(line: CommandLine, out: Writer): void {
    // An audio modem, which the test borrows, goes on for a moment after it is unkeyed.
    const isSending = this.station.transmitter.isKeyed || (this.modem.check() !== null && !this.modem.isReady());
    if (!line.wordIs("selftest")) this.handleRemoteCommand(line, out, true);
    else this.selfTest.start(line, out, this.context.uptimeSeconds, isSending ? "the transmitter is busy" : "");
  }

  handleRemoteCommand(line: CommandLine, out: Writer, mayChange: bool): void {
    if (line.wordIs("help") || line.wordIs("?")) writeHelp(out, HELP, 24);
    else if (line.wordIs("status")) this.status(out);
    else if (line.wordIs("links")) writeLinks(out, this.transfer.links, this.subnetwork.hardLink);
    else if (line.wordIs("queues")) writeQueues(out, this.context, this.subnetwork.saps);
    else if (line.wordIs("heard")) writeHeard(out, this.context);
    else if (line.wordIs("ring")) this.ring(line, out, mayChange);
    else if (line.wordIs("members")) this.members(line, out);
    else if (line.wordIs("hops")) this.hops(out);
    else if (line.wordIs("get")) this.showSettings(line, out);
    else if (line.wordIs("stats")) this.context.counters.write(out);
    else if (!mayChange) out.line("error: no such command below rank 15");
    else if (line.wordIs("set")) this.changeSetting(line, out);
    else if (line.wordIs("save")) reportSave(out, this.context.settings.stored.save());
    else if (line.wordIs("defaults")) this.restoreDefaults(out);
    else if (line.wordIs("rate")) this.changeRate(line, out);
    else if (line.wordIs("close")) this.closeLinks(out);
    else if (line.wordIs("frequency")) this.changeFrequency(line, out);
    else if (line.wordIs("modem")) this.modem.handleCommand(line, out);
    else if (line.wordIs("monitor")) this.turnMonitor(line, out);
    else if (line.wordIs("time")) this.setTime(line, out);
    else if (line.wordIs("selftest")) out.line("error: that needs the board's own console");
    else if (line.wordIs("reboot")) reboot(this.board, line, out);
    else out.line("error: no such command; try help");
  }

  handleInterrupt(): void {
    this.isMonitoring = false;
  }

  monitor(terminal: Terminal, dpdu: Dpdu, wasSent: bool): void {
    const port = this.board.consolePort;
    if (!this.isMonitoring) return;
    // With keys waiting, the port must empty for the terminal to take them.
    if (port.toSend.free < MONITOR_LINE_BYTES || port.received.length > 0) {
      this.context.count(Counter.MonitorFull);
      return;
    }
    terminal.interrupt();
    writeDpdu(terminal.out, dpdu, wasSent);
    terminal.showPrompt();
  }

  private status(out: Writer): void {
    const context = this.context;
    const settings = context.settings;
    const management = this.transfer.management;
    writeIdentity(out, this.board, "hf", context.uptimeSeconds);
    if (context.address === 0) label(out, "address").line("none, so nothing is sent");
    else label(out, "address").dotted(context.address).line();
    settings.service.write(label(out, "service"), settings.service.value).line();
    label(out, "access").line(
      settings.usesRing ? "token ring" : settings.isFullDuplex ? "full duplex" : "listen first",
    );
    label(out, "channel").line(
      this.station.transmitter.isKeyed ? "sending" : this.station.channel.isBusy ? "busy" : "free",
    );
    label(out, "rate")
      .text(RATE_NAMES[context.rate])
      .text(" bit/s, ")
      .text(INTERLEAVE_NAMES[context.interleave])
      .line(" interleaver");
    if (management.phase === Phase.Retuning) label(out, "change").line("retune the radio, then type frequency done");
    else if (management.phase !== Phase.Idle) label(out, "change").line("under way");
    else if (management.refusal !== ResponseReason.None)
      label(out, "change").text("refused, reason ").number(management.refusal).line();
    this.modem.writeStatus(out);
  }

  private ring(line: CommandLine, out: Writer, mayChange: bool): void {
    const ring = this.station.ring;
    const changes = line.nextWord();
    if (!this.context.settings.usesRing) {
      out.line("error: this node listens first; set access ring");
    } else if (changes && !(mayChange && (line.wordIs("leave") || line.wordIs("join")))) {
      out.line("error: use ring, or at rank 15 ring leave or ring join");
    } else {
      if (changes) ring.staysOut = line.wordIs("leave");
      writeRing(out, ring);
    }
  }

  private members(line: CommandLine, out: Writer): void {
    const ring = this.station.ring;
    const isNamed = line.nextWord();
    const member = line.wordAsNumber() >= 0 ? ring.roster.members.withId(line.wordAsNumber()) : null;
    if (!ring.isMember) out.line("error: this node is in no ring");
    else if (!isNamed) writeMembers(out, ring);
    else if (member) writeTable(out, member);
    else out.line("error: no member has that ID");
  }

  private hops(out: Writer): void {
    if (this.station.ring.isMember) writeHops(out, this.station.ring);
    else out.line("error: this node is in no ring");
  }

  private showSettings(line: CommandLine, out: Writer): void {
    const all = this.context.settings.all;
    const isNamed = line.nextWord();
    const firstId = !isNamed ? 0 : line.wordIs("link") ? FIRST_LINK_ID : FIRST_RING_ID;
    if (isNamed && !line.wordIs("ring") && !line.wordIs("link")) {
      const setting = this.findSetting(line, out);
      if (setting) showSetting(out, setting, NAME_COLUMNS);
      return;
    }
    for (let i = 0; i < all.length; i++) {
      const id = all[i].id;
      const pageId = id >= FIRST_RING_ID ? FIRST_RING_ID : id >= FIRST_LINK_ID ? FIRST_LINK_ID : 0;
      if (pageId === firstId) showSetting(out, all[i], NAME_COLUMNS);
    }
  }

  private findSetting(line: CommandLine, out: Writer): Setting | null {
    const setting = findSetting(this.context.settings.all, line);
    if (!setting) out.line("error: no such setting; get, get link and get ring list them");
    return setting;
  }

  private changeSetting(line: CommandLine, out: Writer): void {
    line.nextWord();
    const setting = this.findSetting(line, out);
    if (!setting) return;
    const before = setting.value;
    if (!changeSetting(out, setting, line)) return;
    if (setting !== this.context.settings.rate || this.modem.supports(setting.value)) {
      showSetting(out, setting, NAME_COLUMNS);
      return;
    }
    setting.configure(before);
    out.line(
      "error: rate is 300, 1200 or 9600 with the board's own modem, or 75 to 2400 once its waveform is 110A or 4285",
    );
  }

  private restoreDefaults(out: Writer): void {
    this.context.settings.stored.restoreDefaults();
    out.line("defaults restored; save keeps them");
  }

  private changeRate(line: CommandLine, out: Writer): void {
    const rate = line.nextWord() ? line.wordAmong(RATE_NAMES) : -1;
    const link = this.transfer.links.sole;
    if (rate < 0 || !this.transfer.ladder.allows(rate)) {
      out.line("error: that is no rate of this modem from rate_min to rate_max");
    } else if (link && link.connection.isEdition4 && this.context.variesRate) {
      this.transfer.rateChoice.change(link, rate);
      out.line("this end now sends at that rate");
    } else {
      this.request(out, rate, false);
    }
  }

  private closeLinks(out: Writer): void {
    for (let i = 0; i < MAX_LINKS; i++) {
      const link = this.transfer.links.all[i];
      if (link.isUp) link.drain(link.connection.isEdition4 ? BreakReason.Operator : BreakReason.AskedFor);
    }
    out.line("closing; data that still waits will make a new link");
  }

  private changeFrequency(line: CommandLine, out: Writer): void {
    const management = this.transfer.management;
    line.nextWord();
    if (line.wordIs("change")) {
      this.request(out, this.context.settings.rate.value, true);
    } else if (line.wordIs("done") && management.phase === Phase.Retuning) {
      management.handleRetuned();
      out.line("resuming");
    } else {
      out.line("error: use frequency change, and frequency done when status says so");
    }
  }

  private request(out: Writer, rate: i32, isForFrequency: bool): void {
    const management = this.transfer.management;
    const link = this.transfer.links.sole;
    if (link && management.isAvailable(link)) {
      management.request(link, rate, this.context.settings.interleave.value, isForFrequency);
      out.line("asking the peer; status shows the outcome");
    } else if (link && link.connection.isEdition4 && !this.context.settings.usesRing) {
      out.text("error: that needs an Edition 3 link; turn on ").text(isForFrequency ? "frequency_change" : "adapt");
      out.line(" at both ends, and close this one");
    } else {
      out.line("error: that needs just one link, no ring, and no change under way");
    }
  }

  private turnMonitor(line: CommandLine, out: Writer): void {
    const choice = line.nextWord() ? line.wordAmong(OFF_ON) : 1;
    if (choice >= 0) this.isMonitoring = choice === 1;
    out.line(choice < 0 ? "error: use monitor on, or monitor off" : choice === 1 ? "monitor on" : "monitor off");
  }

  private setTime(line: CommandLine, out: Writer): void {
    const day = line.nextWord() ? line.wordAsNumber() : 0;
    let seconds = line.nextWord() && day >= 1 && day <= 366 ? 0 : -1;
    for (let part = 0, from = 0; part < 3 && seconds >= 0; part++) {
      const to = part < 2 ? line.wordIndexOf(COLON, from) : line.wordLength;
      const value = line.wordAsNumber(from, to);
      seconds = value < 0 || value >= (part === 0 ? 24 : 60) ? -1 : 60 * seconds + value;
      from = to + 1;
    }
    if (seconds >= 0) this.subnetwork.calendar.set(day, seconds);
    out.line(seconds >= 0 ? "time set" : "error: use time DAY HH:MM:SS, with a day from 1 to 366");
  }
}
