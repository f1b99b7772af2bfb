// What `run` prints of each frame, and what it writes to its log file.

import { toHex } from "../../base/bytes.js";
import type { Reception, Sender } from "../../packet/kiss/hub.js";
import { contentFields, jsonLine } from "../../wire/packet/frame-output.js";
import { formatTraffic } from "../../wire/packet/frame-text.js";
import { MonitorText, withNotes } from "../../wire/packet/monitor-text.js";
import type { TrafficFormat } from "../../wire/packet/options.js";
import type { StationOutput } from "../common/output.js";
import type { LogFile } from "./log-file.js";

interface StationFrame {
  bytes: Uint8Array;
  /** The TNC's, from 0. */
  port: number;
  /** Undefined for one that was heard. */
  sender?: Sender;
  reception?: Reception;
  /** What the IGate did with it. */
  igate?: string;
  /** It was given to the TNC, but cannot reach the air. */
  isLost?: boolean;
}

const MARKS: Record<Sender, string> = {
  client: "",
  node: "",
  repeat: "a repeat: ",
  beacon: "a beacon: ",
  message: "a message: ",
  igate: "a gated packet: ",
};

function jsonOf({ bytes, port, sender, reception, igate, isLost }: StationFrame, timeMs: number): string {
  return jsonLine({
    time: timeMs / 1000,
    direction: sender ? "tx" : "rx",
    sender,
    lost: isLost || undefined,
    port,
    ...contentFields(bytes),
    ...(reception && { ...reception, repaired: reception.repairedBits > 0 }),
    igate,
  });
}

export class TrafficPrinter {
  private readonly monitor = new MonitorText();

  constructor(
    private readonly format: TrafficFormat,
    private readonly namesPorts: boolean,
    private readonly output: StationOutput,
    private readonly file?: LogFile,
  ) {}

  print(frame: StationFrame): void {
    const { format, output, file } = this;
    if (format === "text" || format === "hex") this.printPlain(frame);
    if (format === "json") {
      const line = jsonOf(frame, Date.now());
      output.traffic(line);
      file?.write(line);
    } else if (format === "monitor" || file) {
      const now = new Date();
      const lines = `${now.toTimeString().slice(0, 8)} ${this.monitored(frame)}`;
      if (format === "monitor") output.traffic(lines);
      file?.write(`${now.toISOString().slice(0, 19)}Z${lines.slice(8)}`);
    }
  }

  private portMark(port: number): string {
    return this.namesPorts ? `[${port}] ` : "";
  }

  /** Only what was heard is a result. The rest goes with the messages. */
  private printPlain({ bytes, port, sender, igate, isLost }: StationFrame): void {
    const { traffic, log } = this.output;
    const line = this.portMark(port) + formatTraffic(bytes);
    if (sender) log(`${isLost ? "not " : ""}sending ${MARKS[sender]}${line}`);
    else traffic(this.format === "hex" ? toHex(bytes) : line);
    if (igate?.startsWith("not")) log(`${igate}: ${line}`);
  }

  private monitored({ bytes, port, sender, reception, igate, isLost }: StationFrame): string {
    const { line, words } = this.monitor.describe(bytes);
    const level = reception && `[level ${reception.level}%${reception.repairedBits > 0 ? " repaired" : ""}] `;
    const head = sender ? `tx ${sender} ` : `rx ${level ?? ""}`;
    return withNotes(head + this.portMark(port) + line, [
      words,
      igate,
      isLost ? "this did not go on the air" : undefined,
    ]);
  }
}
