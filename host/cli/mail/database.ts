// Opening the mailbox's database for one of the operator's commands.

import { copyFileSync, existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { errorCode, UsageError } from "../../base/errors.js";
import { Output, STANDARD_STREAM } from "../../base/files.js";
import { Mailbox } from "../../mailbox/store/mailbox.js";
import { Unwritable } from "../../mailbox/store/schema.js";
import type { MailboxTable } from "../../station/common/mailbox-table.js";

/** The [mailbox] table of --station, if that is given, with --db in place of its own. */
export async function tableOf({ db, station }: { db?: string; station?: string }): Promise<MailboxTable> {
  if (station === undefined) {
    if (db === undefined)
      throw new UsageError("give the mailbox's database with --db, or its station file with --station");
    return { db };
  }
  const { mailbox } = await (await import("../../station/station-file.js")).loadStation(station);
  if (!mailbox) throw new UsageError(`${station} has no [mailbox]`);
  return { ...mailbox, db: db ?? mailbox.db };
}

export interface Flags {
  db: string;
  json?: boolean;
}

export async function withMailbox(db: string, use: (mailbox: Mailbox) => unknown, mustExist = true): Promise<void> {
  const mailbox = await Mailbox.open(db, {}, mustExist);
  try {
    await use(mailbox);
  } finally {
    mailbox.close();
  }
}

/** On a disk that is full or read-only, a copy is read instead, with its log of writes. */
export async function reading(db: string, use: (mailbox: Mailbox) => unknown): Promise<void> {
  try {
    await withMailbox(db, use);
  } catch (error) {
    if (!(error instanceof Unwritable)) throw error;
    let folder: string | undefined;
    try {
      folder = mkdtempSync(join(tmpdir(), "ferrite-"));
      for (const ending of ["", "-wal"])
        if (existsSync(db + ending)) copyFileSync(db + ending, join(folder, `copy${ending}`));
      await withMailbox(join(folder, "copy"), use);
    } catch (second) {
      throw errorCode(second) ? error : second;
    } finally {
      if (folder) rmSync(folder, { recursive: true, force: true });
    }
  }
}

export async function printAll(lines: Iterable<string>): Promise<void> {
  const screen = await Output.open(STANDARD_STREAM);
  for (const line of lines) await screen.write(`${line}\n`);
}
