import { toHex } from "../../base/bytes.js";
import { LinkType, pcapHeader, pcapRecord } from "../../base/pcap.js";
import { tryParseFrame } from "./ax25.js";
import { formatFrame, frameFields } from "./frame-text.js";
import type { HeardFrame } from "./heard-frame.js";

export const OUTPUT_FORMATS = ["text", "hex", "json", "pcap"] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

/** What comes before the first frame. */
export function outputHeader(format: OutputFormat): Buffer {
  return format === "pcap" ? pcapHeader(LinkType.Ax25) : Buffer.alloc(0);
}

/** `origin` adds fields to JSON. */
export function outputRecord(format: OutputFormat, heard: HeardFrame, origin: object = {}): string | Buffer {
  const { bytes, time, level, fec, corrected, repairedBits } = heard;
  if (format === "text") return `${formatFrame(bytes)}\n`;
  if (format === "hex") return `${toHex(bytes)}\n`;
  if (format === "pcap") return pcapRecord(time, bytes);
  const frame = tryParseFrame(bytes);
  const record = {
    ...origin,
    time: Math.round(time * 1000) / 1000,
    ...(frame && frameFields(frame)),
    text: formatFrame(bytes),
    hex: toHex(bytes),
    level,
    fec,
    corrected,
    repaired: repairedBits > 0,
    repairedBits,
  };
  return `${JSON.stringify(record)}\n`;
}

/** Level and repairs, as the board's own monitor words them. */
export function describeReception({ level, fec, corrected, repairedBits }: HeardFrame): string {
  const notes = [`level ${level}%`];
  if (fec !== "none") notes.push(fec);
  if (corrected > 0) notes.push(`corrected ${corrected}`);
  if (repairedBits > 0) notes.push(`repaired ${repairedBits}`);
  return `[${notes.join(" ")}]`;
}
