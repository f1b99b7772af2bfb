import { causeOf } from "../../base/errors.js";
import { Output } from "../../base/files.js";
import { LinkType, pcapHeader, pcapRecord } from "../../base/pcap.js";
import { describeDpdu, parseDpdu } from "./dpdu.js";

/** Wireshark leaves a shorter packet undecoded. */
const LEAST_CAPTURED_BYTES = 15;

export function dpduLine(dpdu: Buffer, wasSent: boolean): string {
  const way = wasSent ? "tx" : "rx";
  try {
    return `${way} ${describeDpdu(parseDpdu(dpdu))}`;
  } catch (error) {
    return `${way} ${dpdu.toString("hex")} (${causeOf(error)})`;
  }
}

export function dpduRecord(seconds: number, dpdu: Buffer): Buffer {
  return pcapRecord(seconds, Buffer.concat([dpdu], Math.max(dpdu.length, LEAST_CAPTURED_BYTES)));
}

/** A pcap file of D_PDUs. */
export class DpduCapture {
  private written: Promise<void>;

  private constructor(private readonly output: Output) {
    this.written = output.write(pcapHeader(LinkType.Stanag5066));
  }

  static async open(path: string): Promise<DpduCapture> {
    return new DpduCapture(await Output.open(path));
  }

  /** After a failure nothing more is written, and `close` reports it. */
  add(seconds: number, dpdu: Buffer): void {
    const record = dpduRecord(seconds, dpdu);
    this.written = this.written.then(() => this.output.write(record));
    this.written.catch(() => {});
  }

  async close(): Promise<void> {
    await this.written;
    await this.output.close();
  }
}
