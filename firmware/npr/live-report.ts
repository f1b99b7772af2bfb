import { RadioBoard } from "../../hal/packet-radio";
import { LongCommand } from "../console/terminal";
import { Writer } from "../console/writer";
import { writeStatus, writeWho } from "./reports";
import { Station } from "./station";

const PERIOD_US: u32 = 1000000;

/** `status` or `who`, again and again, for aiming an antenna. It scrolls, so that the last readings can be compared. */
export class LiveReport implements LongCommand {
  private showsWho: bool = false;
  private shownUs: u32 = 0;

  constructor(
    private readonly board: RadioBoard,
    private readonly station: Station,
  ) {}

  begin(showsWho: bool, out: Writer): LiveReport {
    this.showsWho = showsWho;
    this.shownUs = this.board.clock.nowUs() - PERIOD_US;
    out.line("Control-C ends this.");
    return this;
  }

  resume(out: Writer): bool {
    const nowUs = this.board.clock.nowUs();
    if (nowUs - this.shownUs < PERIOD_US) return false;
    this.shownUs = nowUs;
    if (this.showsWho) writeWho(out.line(), this.station);
    else writeStatus(out.line(), this.station, this.board.radio);
    return false;
  }

  cancel(): void {
    // It holds nothing.
  }
}
