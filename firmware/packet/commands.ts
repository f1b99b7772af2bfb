import { AudioBoard } from "../../hal/audio";
import { label, reboot, reportSave, writeHelp, writeIdentity, writeScope } from "../console/board-commands";
import { CommandLine } from "../console/command-line";
import { Counters, writeCount } from "../console/counters";
import { CommandHandler } from "../console/terminal";
import { Writer } from "../console/writer";
import { SelfTest } from "../selftest/self-test";
import { MONITOR_STYLES, Monitor, MonitorStyle } from "./monitor";
import { Receiver } from "./receiver";
import { SendQueue } from "./send-queue";
import { SettingCommands } from "./setting-commands";
import { Settings } from "./settings";
import { PATTERN_NAMES } from "./test-pattern";
import { Transmitter } from "./transmitter";
import { Unattended } from "./unattended";

const HELP: StaticArray<string> = [
  "status",
  "what the board is doing",
  "get [NAME]",
  "show settings",
  "set NAME VALUE",
  "change one",
  "save",
  "store the settings",
  "defaults",
  "undo every set",
  "stats",
  "frame and drop counters",
  "level",
  "audio level, with advice",
  "calibrate mark|space|both|off [SECONDS]",
  "send a test tone",
  "monitor on|json|off",
  "show received frames",
  "heard",
  "stations, with * if digipeated",
  "why",
  "what the digipeater did",
  "beacon",
  "send it now",
  "scope",
  "10 ms of audio",
  "selftest [loopback]",
  "check the board",
  "reboot [bootloader]",
  "restart",
];

const DEFAULT_TONE_SECONDS = 10;
const QUIET_PERCENT = 5;
const LOUD_PERCENT = 90;

/** The console commands of the packet image. Every refusal starts with "error: ". */
export class Commands implements CommandHandler {
  constructor(
    private readonly board: AudioBoard,
    private readonly settings: Settings,
    private readonly counters: Counters,
    private readonly receiver: Receiver,
    private readonly transmitter: Transmitter,
    private readonly queue: SendQueue,
    private readonly monitor: Monitor,
    private readonly unattended: Unattended,
    private readonly selfTest: SelfTest,
    private readonly settingCommands: SettingCommands,
  ) {}

  handleCommand(line: CommandLine, out: Writer): void {
    if (line.wordIs("help") || line.wordIs("?")) writeHelp(out, HELP, 41);
    else if (line.wordIs("status")) this.status(out);
    else if (line.wordIs("get")) this.settingCommands.show(line, out);
    else if (line.wordIs("set")) this.settingCommands.change(line, out);
    else if (line.wordIs("save")) this.save(out);
    else if (line.wordIs("defaults")) this.restoreDefaults(out);
    else if (line.wordIs("stats")) this.stats(out);
    else if (line.wordIs("level")) this.level(out);
    else if (line.wordIs("scope")) writeScope(out, this.board.audio, this.receiver.hearsCarrier());
    else if (line.wordIs("calibrate")) this.calibrate(line, out);
    else if (line.wordIs("monitor")) this.chooseMonitor(line, out);
    else if (line.wordIs("heard")) this.unattended.heard.write(out, this.receiver.seconds);
    else if (line.wordIs("why")) this.unattended.digipeater.log.write(out);
    else if (line.wordIs("beacon"))
      out.line(
        this.unattended.beacon.send() ? "queued" : "error: set call first, and beacon_text or latitude and longitude",
      );
    else if (line.wordIs("selftest"))
      this.selfTest.start(line, out, this.receiver.seconds, this.transmitter.isKeyed ? "the transmitter is busy" : "");
    else if (line.wordIs("reboot")) reboot(this.board, line, out);
    else out.line("error: no such command; try help");
  }

  handleInterrupt(): void {
    this.transmitter.stopCalibrating();
  }

  private status(out: Writer): void {
    const settings = this.settings;
    writeIdentity(out, this.board, "packet", this.receiver.seconds);
    settings.call.write(label(out, "call")).line();
    settings.mode.write(label(out, "mode"), settings.mode.value).line();
    label(out, "ptt").line(this.transmitter.isKeyed ? "on" : "off");
    label(out, "carrier").line(this.receiver.hearsCarrier() ? "on" : "off");
    label(out, "queued").number(this.queue.frameCount).line(" frames");
    this.level(out);
  }

  private level(out: Writer): void {
    const meter = this.receiver.meter;
    const percent = meter.peakPercent;
    label(out, "level").number(percent).text("%: ");
    if (this.receiver.seconds === 0) out.line("not measured yet");
    else if (meter.clippedBlocks > 1 || percent > LOUD_PERCENT) out.line("too loud, turn the radio down");
    else if (percent === 0) out.line("no audio, open the squelch or check the cable");
    else out.line(percent < QUIET_PERCENT ? "too quiet, turn the radio up" : "good");
  }

  private stats(out: Writer): void {
    const ports = this.board.dataPorts;
    let lostBytes = this.board.consolePort.lostBytes;
    for (let i = 0; i < ports.length; i++) lostBytes += ports[i].lostBytes;
    this.counters.write(out);
    writeCount(out, "drop_serial_bytes", lostBytes);
    writeCount(out, "drop_audio_samples", this.board.audio.lostSamples());
  }

  /** Writing flash stops the audio for a moment, which would spoil a transmission. */
  private save(out: Writer): void {
    if (this.transmitter.isKeyed) out.line("error: the transmitter is busy");
    else reportSave(out, this.settings.stored.save());
  }

  private restoreDefaults(out: Writer): void {
    this.settings.stored.restoreDefaults();
    out.line("defaults in force; save stores them");
  }

  private calibrate(line: CommandLine, out: Writer): void {
    const limit = this.settings.txLimitSeconds.value;
    line.nextWord();
    if (line.wordIs("off")) {
      this.transmitter.stopCalibrating();
      return;
    }
    if (!this.transmitter.isKeyed) this.receiver.configure(this.settings);
    const pattern = line.wordAmong(PATTERN_NAMES);
    const seconds = min(limit, line.nextWord() ? line.wordAsNumber() : DEFAULT_TONE_SECONDS);
    if (pattern < 0 || seconds < 1) out.text("error: use ").line(HELP[14]);
    else if (!this.settings.call.isSet) out.line("error: set call first, because this transmits");
    else if (!this.transmitter.calibrate(pattern, seconds, this.board.clock.nowUs()))
      out.line("error: the transmitter is busy");
    else out.text("sending for ").number(seconds).line(" s; calibrate off stops it");
  }

  private chooseMonitor(line: CommandLine, out: Writer): void {
    const style = line.nextWord() ? line.wordAmong(MONITOR_STYLES) : MonitorStyle.Text;
    if (style < 0) {
      out.line("error: monitor is on, json or off");
      return;
    }
    this.monitor.reset(style);
    label(out, "monitor").line(MONITOR_STYLES[style]);
  }
}
