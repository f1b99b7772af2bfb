// SQLite's result codes, and transactions.

import type { DatabaseSync } from "node:sqlite";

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

/** Takes the write lock at once. Inside another transaction, a failure undoes only this one's work. */
export function inTransaction<Outcome>(sqlite: DatabaseSync, work: () => Outcome): Outcome {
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
