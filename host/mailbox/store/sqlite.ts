// The little that is used of SQLite. The package has the API of Node's own node:sqlite, and its binaries come inside it.

import { loadOptional } from "../../base/optional-package.js";

export type Value = string | number | Uint8Array | null;
export type Row = Record<string, Value>;

export interface Statement {
  get(...values: Value[]): Row | undefined;
  all(...values: Value[]): Row[];
  run(...values: Value[]): { lastInsertRowid: number | bigint };
}

export interface Sqlite {
  readonly isTransaction: boolean;
  prepare(sql: string): Statement;
  exec(sql: string): void;
  close(): void;
}

type SqliteClass = new (path: string, options: { timeout: number }) => Sqlite;

export enum Result {
  Busy = 5,
  NoMemory = 7,
  ReadOnly = 8,
  IoError = 10,
  Corrupt = 11,
  Full = 13,
  CannotOpen = 14,
  NotDatabase = 26,
  ForeignKey = 787,
}

/** Its low byte is the kind, and the rest says more. 0 if the error is not SQLite's. */
export function resultOf(error: unknown): number {
  return error instanceof Error && "errcode" in error ? Number(error.errcode) : 0;
}

export async function loadSqlite(): Promise<SqliteClass> {
  const remedy = "It comes built for 64-bit systems; a 32-bit one needs a C++ compiler, make and Python. ";
  return (await loadOptional<{ DatabaseSync: SqliteClass }>("@photostructure/sqlite", "the mailbox", remedy))
    .DatabaseSync;
}

/** Takes the write lock at once. Inside another transaction, a failure undoes only this one's work. */
export function inTransaction<Outcome>(sqlite: Sqlite, work: () => Outcome): Outcome {
  const [begin, commit, undo] = sqlite.isTransaction
    ? ["SAVEPOINT nested", "RELEASE nested", "ROLLBACK TO nested; RELEASE nested"]
    : ["BEGIN IMMEDIATE", "COMMIT", "ROLLBACK"];
  sqlite.exec(begin);
  try {
    const outcome = work();
    sqlite.exec(commit);
    return outcome;
  } catch (error) {
    // After some faults, such as a full disk, SQLite has undone it already.
    if (sqlite.isTransaction) sqlite.exec(undo);
    throw error;
  }
}
