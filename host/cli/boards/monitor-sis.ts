import type { Duplex } from "node:stream";
import { Failure, UsageError } from "../../base/errors.js";
import { Output, STANDARD_STREAM } from "../../base/files.js";
import { LinkType, pcapHeader } from "../../base/pcap.js";
import { counted } from "../../base/text.js";
import { openLink } from "../../device/open-remote.js";
import type { OutputFormat } from "../../wire/packet/frame-output.js";
import { parseDpdu } from "../../wire/s5066/dpdu.js";
import { Malformed } from "../../wire/s5066/layout.js";
import { Vendor } from "../../wire/s5066/primitives.js";
import { encodePrimitive, SisReader } from "../../wire/s5066/sis.js";
import { DpduCapture, dpduLine, dpduRecord } from "../../wire/s5066/traffic-log.js";
import { log, stopSignal } from "../shared/terminal.js";

interface SisMonitorOptions {
  sis: string;
  format: OutputFormat;
  pcap?: string;
}

function fieldsOf(dpdu: Buffer): object {
  try {
    return parseDpdu(dpdu);
  } catch (error) {
    if (error instanceof Malformed) return { error: error.message };
    throw error;
  }
}

function show(format: OutputFormat, time: number, dpdu: Buffer, sent: boolean): string | Buffer {
  const hex = dpdu.toString("hex");
  if (format === "pcap") return dpduRecord(time, dpdu);
  if (format === "json") return `${JSON.stringify({ time, sent, ...fieldsOf(dpdu), hex })}\n`;
  return format === "hex"
    ? `${hex}\n`
    : `${new Date(1000 * time).toTimeString().slice(0, 8)} ${dpduLine(dpdu, sent)}\n`;
}

async function* monitored(node: Duplex, stop: AbortSignal): AsyncGenerator<Buffer> {
  const reader = new SisReader("node");
  stop.addEventListener("abort", () => node.destroy());
  node.write(encodePrimitive({ type: "MANAGEMENT_MSG_REQUEST", messageType: Vendor.Monitor, data: Buffer.of(1) }));
  try {
    for await (const bytes of node) {
      for (const reading of reader.process(bytes)) {
        const primitive = "primitive" in reading ? reading.primitive : undefined;
        if (primitive?.type === "MANAGEMENT_MSG_INDICATION" && primitive.messageType === Vendor.Monitor)
          yield primitive.data;
      }
    }
  } catch {
    // However the connection ended, the line below says so.
  }
  if (!stop.aborted) throw new Failure("the node has gone");
}

export async function monitorSis({ sis, format, pcap }: SisMonitorOptions): Promise<void> {
  if (format === "pcap" && process.stdout.isTTY) throw new UsageError("pcap is binary; use --pcap FILE");
  const stop = stopSignal();
  const screen = await Output.open(STANDARD_STREAM);
  const node = await openLink(`tcp:${sis}`);
  let capture: DpduCapture | undefined;
  let count = 0;
  try {
    if (pcap !== undefined) capture = await DpduCapture.open(pcap);
    if (format === "pcap") await screen.write(pcapHeader(LinkType.Stanag5066));
    log("monitoring; Control-C stops");
    for await (const message of monitored(node, stop)) {
      const [time, dpdu] = [Date.now() / 1000, message.subarray(1)];
      count++;
      capture?.add(time, dpdu);
      await screen.write(show(format, time, dpdu, message[0] === 1));
    }
  } finally {
    node.destroy();
    await capture?.close();
  }
  log(counted(count, "D_PDU"));
}
