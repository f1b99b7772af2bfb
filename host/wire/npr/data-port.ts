// The host's end of an npr board's data port. See firmware/npr/host-port.ts.

import { z } from "zod";
import { asBuffer } from "../../base/as-buffer.js";
import { toLatin1 } from "../../base/bytes.js";
import { isIpv4 } from "../ipv4.js";
import { encodeKiss, KissDecoder, KissType } from "../packet/kiss.js";

const REPORT_PREFIX = "LINK:";

const ADDRESSES = { address: z.ipv4(), count: z.int().min(1) };
const LINK_REPORT = z.discriminatedUnion("state", [
  z.object({ state: z.enum(["off", "searching"]) }),
  z.object({ state: z.literal("rejected"), reason: z.string().regex(/^[ -~]*$/) }),
  z.object({ state: z.enum(["master", "hub"]), ...ADDRESSES, pool: z.ipv4() }),
  z.object({
    state: z.literal("connected"),
    ...ADDRESSES,
    modem: z.ipv4(),
    netmask: z.ipv4(),
    gateway: z.ipv4().optional(),
    dns: z.ipv4().optional(),
    routes: z.array(z.cidrv4()).optional(),
  }),
]);

export type LinkReport = z.infer<typeof LINK_REPORT>;

export const REPORT_REQUEST = encodeKiss(KissType.SetHardware, Buffer.from(REPORT_PREFIX));

export function encodePacket(packet: Uint8Array): Uint8Array {
  return encodeKiss(KissType.Data, packet);
}

function parseReport(text: string): LinkReport | undefined {
  try {
    return text.startsWith(REPORT_PREFIX) ? LINK_REPORT.parse(JSON.parse(text.slice(REPORT_PREFIX.length))) : undefined;
  } catch {
    return undefined;
  }
}

interface DataPortHandlers {
  onPacket(packet: Buffer): void;
  /** Only when it differs from the last. */
  onReport(report: LinkReport): void;
}

/** Takes the port's bytes, split anywhere. Whatever is neither a packet nor a report is passed over. */
export class DataPortReader {
  private readonly decoder = new KissDecoder();
  private lastReport = "";

  constructor(private readonly handlers: DataPortHandlers) {}

  process(bytes: Uint8Array): void {
    for (const { type, body } of this.decoder.process(bytes)) {
      if (type === KissType.Data && isIpv4(body)) this.handlers.onPacket(asBuffer(body));
      else if (type === KissType.SetHardware) this.handleReport(toLatin1(body));
    }
  }

  private handleReport(text: string): void {
    const report = text === this.lastReport ? undefined : parseReport(text);
    if (!report) return;
    this.lastReport = text;
    this.handlers.onReport(report);
  }
}

export function describeLink(report: LinkReport): string {
  if (report.state === "rejected") return `rejected: ${report.reason}`;
  if ("pool" in report)
    return `${report.state} at ${report.address}, leasing ${report.count} addresses from ${report.pool}`;
  if (report.state !== "connected")
    return report.state === "off" ? "the radio is off" : "searching for a master or hub";
  const { address, count, netmask, gateway, dns } = report;
  const extras = [
    count > 1 && `${count} addresses`,
    `netmask ${netmask}`,
    gateway && `gateway ${gateway}`,
    dns && `DNS ${dns}`,
  ];
  return [`connected as ${address}`, ...extras.filter(Boolean)].join(", ");
}
