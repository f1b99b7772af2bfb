// A file on its way in. It is kept under a hidden name made from its MD5, so that a later transfer resumes it.

import {
  closeSync,
  constants,
  fstatSync,
  ftruncateSync,
  openSync,
  readdirSync,
  readSync,
  rmSync,
  statSync,
  utimesSync,
  writeSync,
} from "node:fs";
import { join } from "node:path";
import { storeFile } from "../../base/inbox.js";
import { TransferError } from "./exchange.js";

const PARTIAL_NAME = /^\.didadit-[0-9a-f]{32}\.\w+$/;
/** The oldest goes to make room. */
const MAX_PARTIALS = 64;
const MAX_GAPS = 512;
const OPEN_FLAGS = constants.O_RDWR | constants.O_CREAT | constants.O_NOFOLLOW;

const openPaths = new Set<string>();

export const partialPath = (folder: string, md5: string, encoding: string): string =>
  join(folder, `.didadit-${md5}.${encoding}`);

function makeRoom(folder: string, wanted: string): void {
  const others = readdirSync(folder)
    .filter((name) => PARTIAL_NAME.test(name))
    .map((name) => join(folder, name))
    .filter((path) => path !== wanted && !openPaths.has(path));
  for (const path of others.sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs).slice(MAX_PARTIALS - 1))
    rmSync(path);
}

export class Download {
  /** What has not come, in order. */
  gaps: { start: number; end: number }[] = [];
  private readonly fd: number;

  constructor(
    private readonly folder: string,
    private readonly path: string,
    readonly size: number,
  ) {
    if (openPaths.has(path)) throw new TransferError(300, "that file is coming from another station");
    makeRoom(folder, path);
    this.fd = openSync(path, OPEN_FLAGS);
    openPaths.add(path);
    const had = fstatSync(this.fd).size;
    this.restartAt(had > size ? 0 : had);
  }

  /** How much has come with no gap. */
  get offset(): number {
    return this.gaps[0]?.start ?? this.size;
  }

  restartAt(offset: number): void {
    ftruncateSync(this.fd, offset);
    this.gaps = offset < this.size ? [{ start: offset, end: this.size }] : [];
  }

  write(offset: number, data: Buffer): void {
    const around = ({ start, end }: Download["gaps"][0]): Download["gaps"] => [
      { start, end: Math.min(end, offset) },
      { start: Math.max(start, offset + data.length), end },
    ];
    const gaps = this.gaps.flatMap(around).filter(({ start, end }) => end > start);
    if (gaps.length > MAX_GAPS) return;
    for (let done = 0; done < data.length;) done += writeSync(this.fd, data, done, data.length - done, offset + done);
    this.gaps = gaps;
  }

  read(): Buffer {
    const data = Buffer.alloc(this.offset);
    readSync(this.fd, data, 0, data.length, 0);
    return data;
  }

  /** Gives the checked file a name that no other has, and returns its path. */
  finish(name: string, content: Buffer, time: number): string {
    const path = storeFile(this.folder, name, content);
    if (time > 0 && time <= Date.now() / 1000) utimesSync(path, time, time);
    this.restartAt(0);
    return path;
  }

  /** Keeps what can be resumed. */
  close(): void {
    ftruncateSync(this.fd, this.offset);
    closeSync(this.fd);
    if (this.offset === 0) rmSync(this.path, { force: true });
    openPaths.delete(this.path);
  }
}
