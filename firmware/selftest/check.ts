import { label } from "../console/board-commands";
import { Writer } from "../console/writer";

export enum Verdict {
  Ok,
  /** The board works, but something deserves a look. */
  Note,
  Fail,
}

const VERDICT_NAMES: StaticArray<string> = ["ok", "note", "FAIL"];

/** A line for each thing checked: its name, its verdict, and what was found. */
export class Report {
  failures: i32 = 0;

  constructor(readonly out: Writer) {}

  begin(name: string, verdict: Verdict): Writer {
    if (verdict === Verdict.Fail) this.failures++;
    return label(this.out, name).column(VERDICT_NAMES[verdict], 6);
  }

  judge(name: string, isRight: bool): Writer {
    return this.begin(name, isRight ? Verdict.Ok : Verdict.Fail);
  }
}

/** A part of the self-test. */
export interface Check {
  hasLoopback(): bool;
  /** At the start of the whole test. With `loopbackAtUs`, it may play audio from that time on. */
  begin(wantsLoopback: bool, loopbackAtUs: u32): void;
  /** Writes a few lines at most. Returns whether it is over. */
  poll(report: Report): bool;
  /** At the end of the whole test, however that comes. */
  end(): void;
}
