// DIDADIT 0.9.1: blocks, stuffed as in KISS, and the tags of INFO and START.

import { createHash } from "node:crypto";

export const VERSION = "0.9.1";
export const MAX_FILE_BYTES = 64 * 1024 * 1024;
export const MAX_BLOCK_BYTES = 0xffff;
/** The offset and the length. */
export const DATA_HEADER_BYTES = 6;
const MD5_BYTES = 16;
const MAX_STUFFED_BYTES = 2 * (MAX_BLOCK_BYTES + 32);
const MAX_TAG_BYTES = 512;
const END = "\xc0";

export enum BlockType {
  Info = 1,
  Start = 2,
  Error = 3,
  Data = 4,
  Fin = 5,
  Request = 6,
  FinAck = 7,
  EchoRequest = 9,
  EchoReply = 10,
  Abort = 11,
  Chat = 12,
}

export interface Block {
  type: number;
  /** Of the whole file, in the types that have it. */
  md5?: Buffer;
  data: Buffer;
}

const hasMd5 = (type: number): boolean => type >= BlockType.Error && type <= BlockType.FinAck;
export const md5Of = (data: Buffer): Buffer => createHash("md5").update(data).digest();

/** AutoBIN's: the plain remainder, with no zeros appended. */
export function autobinCrc(bytes: Uint8Array): number {
  let register = 0;
  for (const byte of bytes)
    for (let bit = 7; bit >= 0; bit--)
      register = ((register << 1) | ((byte >> bit) & 1)) ^ (register & 0x8000 ? 0x11021 : 0);
  return register;
}

export function emitBlock({ type, md5 = Buffer.alloc(MD5_BYTES), data }: Block): Buffer {
  const body = Buffer.concat([Buffer.of(type, type >> 8), ...(hasMd5(type) ? [md5] : []), data]);
  const crc = autobinCrc(body);
  const plain = Buffer.concat([body, Buffer.of(crc, crc >> 8)]).toString("latin1");
  return Buffer.from(END + plain.replaceAll("\xdb", "\xdb\xdd").replaceAll(END, "\xdb\xdc") + END, "latin1");
}

function parseBlock(stuffed: string): Block | undefined {
  const bytes = Buffer.from(stuffed.replaceAll("\xdb\xdc", END).replaceAll("\xdb\xdd", "\xdb"), "latin1");
  const dataAt = 2 + (bytes.length >= 2 && hasMd5(bytes.readUInt16LE()) ? MD5_BYTES : 0);
  if (bytes.length < dataAt + 2 || autobinCrc(bytes.subarray(0, -2)) !== bytes.readUInt16LE(bytes.length - 2))
    return undefined;
  return {
    type: bytes.readUInt16LE(),
    md5: dataAt > 2 ? bytes.subarray(2, dataAt) : undefined,
    data: bytes.subarray(dataAt, -2),
  };
}

/** Finds blocks in a stream. Damaged ones and the text around them are passed over. */
export class BlockReader {
  /** Since the last delimiter. */
  held = "";

  process(bytes: Buffer): Block[] {
    const parts = (this.held + bytes.toString("latin1")).split(END).map((part) => part.slice(-MAX_STUFFED_BYTES));
    this.held = parts.pop() ?? "";
    // The first block may follow its greeting with no delimiter.
    return parts.flatMap((part) => parseBlock(part) ?? parseBlock(part.replace(/^.*#(DIDADIT|[O0]K)#\r/s, "")) ?? []);
  }
}

export function emitTags(tags: Record<string, string | number | undefined>): Buffer {
  const lines = Object.entries(tags).flatMap(([tag, value]) =>
    value === undefined ? [] : `${tag}=${value}`.replace(/[^ -\xff]/g, "_"),
  );
  return Buffer.from(lines.map((line) => `${line.slice(0, MAX_TAG_BYTES)}\r`).join(""), "latin1");
}

/** Undefined if a line is no tag. */
export function parseTags(data: Buffer): Map<string, string> | undefined {
  const lines = data
    .toString("latin1")
    .split(/[\r\n\0]+/)
    .filter(Boolean);
  if (lines.some((line) => line.length > MAX_TAG_BYTES || !line.includes("="))) return undefined;
  return new Map(
    lines.map((line) => [
      line.slice(0, line.indexOf("=")).trim().toUpperCase(),
      line.slice(line.indexOf("=") + 1).trim(),
    ]),
  );
}

/** NaN if it is no whole number. */
export const decimal = (text: string | undefined): number =>
  /^\d{1,12}$/.test(text?.trim() ?? "") ? Number(text) : Number.NaN;
