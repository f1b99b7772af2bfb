import type { Fec } from "./options.js";

/** A received frame and how it was heard. */
export interface HeardFrame {
  bytes: Buffer;
  /** When it ended, in seconds: from the start of a file, or from 1970 for live traffic. */
  time: number;
  /** In percent of full scale. */
  level: number;
  fec: Fec;
  /** Bytes that Reed-Solomon changed. */
  corrected: number;
  /** Decisions reversed to satisfy the FCS. */
  repairedBits: number;
}

const REPORT =
  /\{"level":(\d+),"fec":"([\w-]+)","corrected":(\d+),"repaired":(\d+),"sample":(\d+),"hex":"((?:[0-9a-f]{2})+)"\}\r$/;
/** The longest frame in hex, and its report. */
const MAX_LINE_LETTERS = 6000;

/** Picks the reports of `monitor json` out of console output, split anywhere. */
export class ReportReader {
  private line = "";

  /** `timeOf` is given the board's count of samples, which wraps at 2^32. */
  constructor(private readonly timeOf: (sample: number) => number) {}

  process(output: Uint8Array): HeardFrame[] {
    if (output.length === 0) return [];
    const lines = (this.line + Buffer.from(output).toString("latin1")).split("\n");
    this.line = (lines.pop() ?? "").slice(-MAX_LINE_LETTERS);
    return lines.flatMap((line) => {
      const match = REPORT.exec(line);
      if (!match) return [];
      const [, level, fec, corrected, repaired, sample, hex] = match;
      return {
        bytes: Buffer.from(hex, "hex"),
        time: this.timeOf(Number(sample)),
        level: Number(level),
        fec: fec as Fec,
        corrected: Number(corrected),
        repairedBits: Number(repaired),
      };
    });
  }
}
