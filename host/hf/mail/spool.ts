// Mail on disk. A file has a line of JSON and then the message; it gets its name only when it is safely written.

import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { z } from "zod";
import { causeOf } from "../../base/errors.js";
import { prepareFolder, removeLeftovers, syncFolder, syncToDisk, temporaryPath } from "../../base/inbox.js";
import type { Log } from "../../base/log.js";
import { MailError } from "./mail.js";

const FORMAT_VERSION = 1;
const MAX_WAITING = 10_000;
const MAX_ENVELOPE_BYTES = 256 * 1024;
/** Longer than a sender goes on trying. */
const SEEN_MS = 14 * 86_400_000;

const ENVELOPE = z.object({
  version: z.literal(FORMAT_VERSION),
  from: z.string(),
  to: z.array(z.string()).min(1),
  acceptedMs: z.number(),
  /** The node that it came from. A bounce has its cause's, and goes back that way if no route says otherwise. */
  source: z.string().optional(),
  /** Its name in seen/, in case the gateway was killed before it could write that. */
  seen: z
    .string()
    .regex(/^[0-9a-f-]+$/)
    .optional(),
});

export type Envelope = Omit<z.infer<typeof ENVELOPE>, "version">;

function writeSafely(path: string, content: Buffer): void {
  const temporary = temporaryPath(dirname(path));
  try {
    writeFileSync(temporary, content, { flag: "wx", mode: 0o600 });
    syncToDisk(temporary);
    renameSync(temporary, path);
    syncFolder(dirname(path));
  } finally {
    rmSync(temporary, { force: true });
  }
}

function readEnvelope(path: string): Envelope {
  const [fd, head] = [openSync(path, "r"), Buffer.alloc(Math.min(MAX_ENVELOPE_BYTES, statSync(path).size))];
  readSync(fd, head);
  closeSync(fd);
  return ENVELOPE.parse(JSON.parse(head.toString("utf8", 0, head.indexOf("\n"))));
}

const visible = (folder: string): string[] =>
  readdirSync(folder)
    .filter((name) => !name.startsWith("."))
    .sort();

export class Spool {
  /** By ID, oldest first. */
  readonly waiting = new Map<string, Envelope>();

  constructor(
    private readonly folder: string,
    log: Log,
  ) {
    for (const part of ["queue", "seen", "boxes"]) prepareFolder(join(folder, part));
    removeLeftovers(join(folder, "queue"));
    this.forgetOld();
    for (const id of visible(join(folder, "queue"))) {
      try {
        const envelope = readEnvelope(this.pathOf(id));
        this.waiting.set(id, envelope);
        if (envelope.seen && !this.hasSeen(envelope.seen)) this.noteSeen(envelope.seen);
      } catch (error) {
        log(
          `${this.pathOf(id)} is left alone: it is damaged, or from a newer Ferrite (${causeOf(error).split("\n")[0]})`,
        );
      }
    }
  }

  /** Also to change an envelope. */
  put(id: string, envelope: Envelope, message: Buffer): void {
    if (!this.waiting.has(id) && this.waiting.size >= MAX_WAITING)
      throw new MailError(452, `${MAX_WAITING} messages are waiting already`);
    writeSafely(
      this.pathOf(id),
      Buffer.concat([Buffer.from(`${JSON.stringify({ ...envelope, version: FORMAT_VERSION })}\n`), message]),
    );
    this.waiting.set(id, envelope);
  }

  message(id: string): Buffer {
    const file = readFileSync(this.pathOf(id));
    return file.subarray(file.indexOf("\n") + 1);
  }

  remove(id: string): void {
    rmSync(this.pathOf(id), { force: true });
    this.waiting.delete(id);
    syncFolder(join(this.folder, "queue"));
  }

  /** A mail whose acknowledgement was lost comes again. */
  hasSeen(hash: string): boolean {
    return existsSync(join(this.folder, "seen", hash));
  }

  noteSeen(hash: string): void {
    writeFileSync(join(this.folder, "seen", hash), "");
    syncFolder(join(this.folder, "seen"));
  }

  forgetOld(): void {
    for (const path of visible(join(this.folder, "seen")).map((name) => join(this.folder, "seen", name)))
      if (Date.now() - statSync(path).mtimeMs > SEEN_MS) rmSync(path);
  }

  /** Counts the files sent to a node, across restarts. */
  nextFileId(node: string): number {
    const path = join(this.folder, `last-id-${node}`);
    const id = (existsSync(path) ? Number(readFileSync(path, "utf8")) + 1 : 0) & 0xff;
    writeSafely(path, Buffer.from(String(id)));
    return id;
  }

  putInBox(user: string, id: string, message: Buffer): void {
    if (this.box(user).length >= MAX_WAITING) throw new MailError(452, "the mailbox is full");
    syncFolder(join(this.folder, "boxes"));
    writeSafely(join(this.folder, "boxes", user, id), message);
  }

  /** The paths of a user's messages, oldest first. */
  box(user: string): string[] {
    const folder = join(this.folder, "boxes", user);
    mkdirSync(folder, { recursive: true });
    return visible(folder).map((name) => join(folder, name));
  }

  private pathOf(id: string): string {
    return join(this.folder, "queue", id);
  }
}
