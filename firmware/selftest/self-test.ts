import { Board } from "../../hal/board";
import { label, writeIdentity } from "../console/board-commands";
import { CommandLine } from "../console/command-line";
import { LongCommand, Terminal } from "../console/terminal";
import { Writer } from "../console/writer";
import { Check, Report } from "./check";
import { ChipCheck } from "./chip-check";

/** To read the warning, and stop. */
const WARNING_US = 10000000;

/** The console's `selftest`: the chip, and then whatever joins the image to its radio. An image must not key while it runs. */
export class SelfTest implements LongCommand {
  isRunning: bool = false;
  private readonly chip: ChipCheck;
  private readonly report: Report;
  private isChipDone: bool = false;

  constructor(
    private readonly board: Board,
    private readonly image: string,
    private readonly terminal: Terminal,
    private readonly radio: Check | null,
  ) {
    this.chip = new ChipCheck(board);
    this.report = new Report(terminal.out);
  }

  /** `obstacle` says why it cannot run now, or is empty. */
  start(line: CommandLine, out: Writer, uptimeSeconds: u32, obstacle: string): void {
    const radio = this.radio;
    const wantsLoopback = line.nextWord();
    const isUnderstood = !wantsLoopback || line.wordIs("loopback");
    const isWarned = line.nextWord();
    if (!isUnderstood || (isWarned && !line.wordIs("now"))) out.line("error: use selftest, or selftest loopback [now]");
    else if (wantsLoopback && !(radio !== null && radio.hasLoopback()))
      out.line("error: this board has no audio to loop back");
    else if (obstacle.length > 0) out.text("error: ").line(obstacle);
    else {
      if (wantsLoopback && !isWarned)
        out.line(
          "Tones start in 10 s, and a radio with VOX would transmit them. Unplug it, or stop this with Control-C.",
        );
      writeIdentity(out, this.board, this.image, uptimeSeconds);
      this.chip.begin();
      if (radio) radio.begin(wantsLoopback, this.board.clock.nowUs() + (isWarned ? 0 : WARNING_US));
      this.report.failures = 0;
      this.isChipDone = false;
      this.isRunning = true;
      this.terminal.longCommand = this;
    }
  }

  resume(out: Writer): bool {
    const radio = this.radio;
    if (!this.isChipDone) {
      this.isChipDone = this.chip.poll(this.report);
      return false;
    }
    if (radio && !radio.poll(this.report)) return false;
    if (this.report.failures === 0) label(out, "result").line("passed");
    else label(out, "result").number(this.report.failures).line(" FAILED");
    this.cancel();
    return true;
  }

  cancel(): void {
    const radio = this.radio;
    if (radio) radio.end();
    this.isRunning = false;
  }
}
