import { toHex } from "../../base/bytes.js";
import { LinkType, pcapHeader, pcapRecord } from "../../base/pcap.js";
import { asciiJson } from "../../base/text.js";
import { parseAprs } from "./aprs/parse.js";
import { tryParseFrame } from "./ax25.js";
import { formatFrame, frameFields } from "./frame-text.js";
import type { HeardFrame } from "./heard-frame.js";

export const OUTPUT_FORMATS = ["text", "hex", "json", "pcap"] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

/** What comes before the first frame. */
export function outputHeader(format: OutputFormat): Buffer {
  return format === "pcap" ? pcapHeader(LinkType.Ax25) : Buffer.alloc(0);
}

/** What JSON says of any frame, however it came. */
export function contentFields(bytes: Uint8Array): object {
  const frame = tryParseFrame(bytes);
  const aprs = frame && parseAprs(frame);
  return {
    ...(frame && frameFields(frame)),
    text: formatFrame(bytes),
    hex: toHex(bytes),
    ...(aprs?.type !== "not-aprs" && { aprs }),
  };
}

/** JSON leaves the controls beyond ASCII as they are, and a terminal would obey them. */
export const jsonLine = (record: object): string =>
  JSON.stringify(record).replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, (letter) =>
    asciiJson([letter]).slice(2, -2),
  );

/** `origin` adds fields to JSON. */
export function outputRecord(format: OutputFormat, heard: HeardFrame, origin: object = {}): string | Buffer {
  const { bytes, time, level, fec, corrected, repairedBits } = heard;
  if (format === "text") return `${formatFrame(bytes)}\n`;
  if (format === "hex") return `${toHex(bytes)}\n`;
  if (format === "pcap") return pcapRecord(time, bytes);
  const record = {
    ...origin,
    time: Math.round(time * 1000) / 1000,
    ...contentFields(bytes),
    level,
    fec,
    corrected,
    repaired: repairedBits > 0,
    repairedBits,
  };
  return `${jsonLine(record)}\n`;
}

/** Level and repairs, as the board's own monitor words them. */
export function describeReception({ level, fec, corrected, repairedBits }: HeardFrame): string {
  const notes = [`level ${level}%`];
  if (fec !== "none") notes.push(fec);
  if (corrected > 0) notes.push(`corrected ${corrected}`);
  if (repairedBits > 0) notes.push(`repaired ${repairedBits}`);
  return `[${notes.join(" ")}]`;
}
