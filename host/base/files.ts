// Files, FIFOs and the standard streams. FIFOs are opened without blocking, or Control-C could not end a wait.

import { constants, createReadStream, createWriteStream, fstatSync, openSync, statSync } from "node:fs";
import { Socket } from "node:net";
import type { Readable, Writable } from "node:stream";
import { finished } from "node:stream/promises";
import { intIoctl, loadCLibrary } from "./c-library.js";
import { sleep, WAKEFUL_CLOCK } from "./clock.js";
import { causeOf, errorCode, Failure } from "./errors.js";

export const STANDARD_STREAM = "-";
const READER_POLL_MS = 20;
/** FIONREAD. Only Linux answers it at the end that writes. */
const UNREAD_REQUESTS: Partial<Record<NodeJS.Platform, number>> = { linux: 0x541b };

/** Whatever was reading standard output has ended. */
export class ReaderGone extends Failure {}

function isFifo(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isFIFO() ?? false;
}

export function isSameFile(one: string, other: string): boolean {
  const [a, b] = [one, other].map((path) => statSync(path, { throwIfNoEntry: false }));
  return a?.isFile() === true && a.dev === b?.dev && a.ino === b.ino;
}

export interface Input {
  stream: Readable;
  /** Known only for an ordinary file. */
  size?: number;
}

export function openInput(path: string): Input {
  if (path === STANDARD_STREAM) return { stream: process.stdin };
  if (isFifo(path)) {
    return { stream: new Socket({ fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK), writable: false }) };
  }
  const fd = openSync(path, "r");
  const status = fstatSync(fd);
  return { stream: createReadStream(path, { fd }), size: status.isFile() ? status.size : undefined };
}

export async function readAtMost(stream: Readable, limitBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of stream) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > limitBytes) throw new Failure(`it is longer than the limit of ${limitBytes / 1024} KiB`);
  }
  return Buffer.concat(chunks);
}

async function openWritable(path: string, signal?: AbortSignal): Promise<[Writable, fd: number]> {
  if (path === STANDARD_STREAM) return [process.stdout, 1];
  if (!isFifo(path)) {
    const fd = openSync(path, "w");
    return [createWriteStream(path, { fd }), fd];
  }
  for (;;) {
    try {
      const fd = openSync(path, constants.O_WRONLY | constants.O_NONBLOCK);
      return [new Socket({ fd, readable: false }), fd];
    } catch (error) {
      if (errorCode(error) !== "ENXIO") throw error;
      await sleep(WAKEFUL_CLOCK, READER_POLL_MS, signal);
    }
  }
}

/** Somewhere to write, whose every failure names the path. */
export class Output {
  private constructor(
    private readonly path: string,
    private readonly stream: Writable,
    private readonly fd: number,
  ) {
    // Errors reach the caller through `write`.
    stream.on("error", () => {});
  }

  /** For a FIFO, waits for its reader. */
  static async open(path: string, signal?: AbortSignal): Promise<Output> {
    try {
      return new Output(path, ...(await openWritable(path, signal)));
    } catch (error) {
      throw writeFailure(path, error);
    }
  }

  write(bytes: Uint8Array | string): Promise<void> {
    return new Promise((resolve, reject) => {
      this.stream.write(bytes, (error) => (error ? reject(writeFailure(this.path, error)) : resolve()));
    });
  }

  /** Returns what tells how many bytes wait in the pipe. That is 0 for anything else, and where the system will not say. */
  async watchPipe(): Promise<() => number> {
    const request = UNREAD_REQUESTS[process.platform];
    const library = request && fstatSync(this.fd).isFIFO() && (await loadCLibrary("a pipe").catch(() => undefined));
    return () => (library && !this.stream.destroyed ? intIoctl(library.ioctl, this.fd, request) : 0);
  }

  async close(): Promise<void> {
    if (this.stream === process.stdout) return;
    await finished(this.stream.destroy()).catch(() => {});
  }
}

function writeFailure(path: string, error: unknown): Failure {
  if (path !== STANDARD_STREAM) return new Failure(`cannot write to ${path}: ${causeOf(error)}`);
  return new (errorCode(error) === "EPIPE" ? ReaderGone : Failure)(
    `cannot write to standard output: ${causeOf(error)}`,
  );
}
