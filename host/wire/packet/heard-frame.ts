import { fromHex } from "../../base/bytes.js";
import { LineReader } from "../../base/splitter.js";
import type { Fec } from "./options.js";

/** A received frame and how it was heard. */
export interface HeardFrame {
  /** Without the FCS. */
  bytes: Uint8Array;
  /** When it ended, in seconds: from the start of a file, or from 1970 for live traffic. */
  time: number;
  /** In percent of full scale. */
  level: number;
  /** The error correction that it was sent with. */
  fec: Fec;
  /** Bytes that Reed-Solomon changed. */
  corrected: number;
  /** Decisions reversed to satisfy the FCS. */
  repairedBits: number;
}

const REPORT =
  /\{"level":(\d+),"fec":"([\w-]+)","corrected":(\d+),"repaired":(\d+),"sample":(\d+),"hex":"((?:[0-9a-f]{2})+)"\}\r\n$/;
/** The longest frame in hex, and its report. */
const MAX_LINE_LETTERS = 6000;

/** Picks the reports of `monitor json` out of console output, split anywhere. */
export class ReportReader {
  private readonly lines = new LineReader(MAX_LINE_LETTERS);

  /** `timeOf` is given the board's count of samples, which wraps at 2^32. */
  constructor(private readonly timeOf: (sample: number) => number) {}

  process(output: Uint8Array): HeardFrame[] {
    return this.lines.process(output).flatMap((line) => {
      const match = REPORT.exec(line);
      if (!match) return [];
      const [, level, fec, corrected, repaired, sample, hex] = match;
      return {
        bytes: fromHex(hex),
        time: this.timeOf(Number(sample)),
        level: Number(level),
        fec: fec as Fec,
        corrected: Number(corrected),
        repairedBits: Number(repaired),
      };
    });
  }
}
