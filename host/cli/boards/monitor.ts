import { UsageError } from "../../base/errors.js";
import { Output, STANDARD_STREAM } from "../../base/files.js";
import { counted } from "../../base/text.js";
import { describeReception, type OutputFormat, outputHeader, outputRecord } from "../../wire/packet/frame-output.js";
import { type HeardFrame, ReportReader } from "../../wire/packet/heard-frame.js";
import type { StationFlags } from "../shared/station-flags.js";
import { log } from "../shared/terminal.js";
import { withConsole } from "./with-console.js";

interface MonitorOptions extends StationFlags {
  format: OutputFormat;
  pcap?: string;
}

function show(format: OutputFormat, heard: HeardFrame): string | Buffer {
  const record = outputRecord(format, heard);
  return format === "text"
    ? `${new Date(1000 * heard.time).toTimeString().slice(0, 8)} ${describeReception(heard)} ${record}`
    : record;
}

export async function monitor({ format, pcap, ...flags }: MonitorOptions): Promise<void> {
  if (format === "pcap" && process.stdout.isTTY) throw new UsageError("pcap is binary; use --pcap FILE");
  await withConsole(flags, "monitor json", async (console, ended) => {
    const reports = new ReportReader(() => Date.now() / 1000);
    const [screen, capture] = await Promise.all(
      [STANDARD_STREAM, pcap].map((path) => (path === undefined ? undefined : Output.open(path))),
    );
    let count = 0;
    let written = Promise.all([screen?.write(outputHeader(format)), capture?.write(outputHeader("pcap"))]);
    const failed = new Promise<never>((_resolve, reject) => {
      written.catch(reject);
      console.on("data", (bytes: Buffer) => {
        for (const heard of reports.process(bytes)) {
          count++;
          written = Promise.all([screen?.write(show(format, heard)), capture?.write(outputRecord("pcap", heard))]);
          written.catch(reject);
        }
      });
    });
    console.resume();
    log("monitoring; Control-C stops");
    try {
      await Promise.race([ended, failed]);
    } finally {
      await written.catch(() => {});
      await capture?.close();
    }
    log(counted(count, "frame"));
  });
}
