// HFFTP 1.1: what its two ends share. Files pass through a piece at a time.

import { rmSync } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { finished } from "node:stream/promises";
import { asBuffer } from "../../base/as-buffer.js";
import { crc32c } from "../../base/checksums.js";
import { every, WALL_CLOCK } from "../../base/clock.js";
import { publish, temporaryPath } from "../../base/inbox.js";
import { byLine, Splitter } from "../../base/splitter.js";
import { Reason, SlepError } from "../slep/pdu.js";
import type { SlepStream } from "../slep/stream.js";

export const HFFTP_SAP = 14;
export const GREETING = "HFFTP";
export const DEFAULT_MAX_MIB = 256;
const MAX_LINE_BYTES = 1024;
const PROGRESS_MS = 500;
const PIECE_BYTES = 16 * 1024;

export type OnProgress = (bytes: number, size: number | undefined) => void;

export const escapeName = (name: string): string => name.replace(/[\\ ]/g, "\\$&");

export function wordsOf(line: string): string[] {
  return [...line.matchAll(/(?:\\.|[^ ])+/g)].map(([word]) => word.replace(/\\(.)/g, "$1"));
}

/** Lines, and then whatever follows. Nothing here ends the stream's other direction. */
export class StreamReader {
  private readonly chunks: AsyncIterator<Buffer>;
  private readonly splitter = new Splitter(byLine(MAX_LINE_BYTES));

  constructor(stream: SlepStream) {
    this.chunks = stream.iterator({ destroyOnReturn: false });
  }

  /** Undefined at the end. */
  async read(): Promise<Buffer | undefined> {
    const held = asBuffer(this.splitter.take());
    return held.length > 0 ? held : (await this.chunks.next()).value;
  }

  async line(): Promise<string> {
    for (;;) {
      const line = this.splitter.next();
      const text = line && asBuffer(line).toString();
      if (text?.endsWith("\n")) return text.replace(/\r?\n$/, "");
      const more = !line && (await this.chunks.next()).value;
      if (!more) throw new SlepError(Reason.ParseError, "the other end does not speak HFFTP");
      this.splitter.add(more);
    }
  }

  /** Waits for the other end to close. */
  async end(): Promise<void> {
    if (await this.read()) throw new SlepError(Reason.ParseError, "the other end sends more than HFFTP allows");
  }
}

async function* piecesOf(file: FileHandle): AsyncGenerator<Buffer> {
  const buffer = Buffer.alloc(PIECE_BYTES);
  for (let at = 0; ;) {
    const { bytesRead } = await file.read(buffer, 0, PIECE_BYTES, at);
    if (bytesRead === 0) return;
    at += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

/** Resolves when the other end has it all. */
export async function closeSending(stream: SlepStream): Promise<void> {
  await finished(stream.end(), { readable: false });
}

/** Sends `heading` with the file's length and checksum, and then the file. */
export async function sendFile(
  stream: SlepStream,
  heading: string,
  file: FileHandle,
  onProgress?: OnProgress,
): Promise<void> {
  let [size, sum] = [0, 0];
  for await (const piece of piecesOf(file)) [size, sum] = [size + piece.length, crc32c(piece, sum)];
  const stopShowing = every(WALL_CLOCK, PROGRESS_MS, () =>
    onProgress?.(Math.floor(stream.confirmedShare * sent), size),
  );
  let sent = 0;
  try {
    stream.write(`${heading} ${size} ${sum.toString(16).padStart(8, "0")}\r\n`);
    for await (const piece of piecesOf(file)) {
      await stream.send(piece);
      sent += piece.length;
    }
    await closeSending(stream);
  } finally {
    stopShowing();
  }
}

export interface Arrival {
  folder: string;
  name: string;
  /** As announced: the length and the checksum, if any. */
  words: string[];
  maxBytes: number;
  onProgress?: OnProgress;
}

/** Returns its path. It has no name in the folder until it is whole and right. */
export async function receiveFile(
  reader: StreamReader,
  { folder, name, words, maxBytes, onProgress }: Arrival,
): Promise<string> {
  if (!/^(\d{1,15}( [0-9a-f]{8})?)?$/i.test(words.join(" ")))
    throw new SlepError(Reason.ParseError, "its length or checksum is malformed");
  const [size, checksum] = words.map((word, at) => Number.parseInt(word, at === 0 ? 10 : 16)) as (number | undefined)[];
  const tooLarge = new SlepError(Reason.TooLarge, `it is larger than ${Math.min(maxBytes, size ?? maxBytes)} bytes`);
  if ((size ?? 0) > maxBytes) throw tooLarge;
  const temporary = temporaryPath(folder);
  const file = await open(temporary, "wx");
  try {
    let [bytes, sum] = [0, 0];
    for (let piece = await reader.read(); piece; piece = await reader.read()) {
      [bytes, sum] = [bytes + piece.length, crc32c(piece, sum)];
      if (bytes > (size ?? maxBytes)) throw tooLarge;
      await file.writeFile(piece);
      onProgress?.(bytes, size);
    }
    if (bytes !== (size ?? bytes) || sum !== (checksum ?? sum))
      throw new SlepError(Reason.ParseError, "it does not have the length and checksum that were announced");
    return publish(temporary, folder, name);
  } finally {
    await file.close();
    rmSync(temporary, { force: true });
  }
}
