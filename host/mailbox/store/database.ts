import type Sqlite from "better-sqlite3";
import { causeOf, errorCode } from "../../base/errors.js";
import { Refusal } from "../model.js";

type Value = string | number | Buffer | null;

/** Prepared statements, and failures of the disk as refusals. The SQL is always ours; values go as parameters. */
export class Database {
  /** For the operator. */
  onFault: (cause: string) => void = () => {};
  private readonly statements = new Map<string, Sqlite.Statement>();

  constructor(private readonly sqlite: Sqlite.Database) {}

  one<Row>(sql: string, ...values: Value[]): Row | undefined {
    return this.guarded(() => this.prepared(sql).get(...values) as Row | undefined);
  }

  all<Row>(sql: string, ...values: Value[]): Row[] {
    return this.guarded(() => this.prepared(sql).all(...values) as Row[]);
  }

  /** The first column of the first row, or 0. */
  number(sql: string, ...values: Value[]): number {
    return Object.values(this.one<Record<string, number | null>>(sql, ...values) ?? {})[0] ?? 0;
  }

  /** Returns the ID of the last row inserted. */
  run(sql: string, ...values: Value[]): number {
    return this.guarded(() => Number(this.prepared(sql).run(...values).lastInsertRowid));
  }

  /** All of it is on the disk when this returns, or none of it. */
  atomically<Result>(work: () => Result): Result {
    return this.guarded(() => this.sqlite.transaction(work).immediate());
  }

  /** For notes of what has been read, whose loss must not stop the reading. */
  ifPossible(work: () => void): void {
    try {
      this.atomically(work);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
  }

  close(): void {
    this.sqlite.close();
  }

  private prepared(sql: string): Sqlite.Statement {
    const statement = this.statements.get(sql) ?? this.sqlite.prepare(sql);
    this.statements.set(sql, statement);
    return statement;
  }

  private guarded<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      const code = errorCode(error) ?? "";
      if (code === "SQLITE_CONSTRAINT_FOREIGNKEY") throw new Refusal("missing", "that user or board has been removed");
      if (!/^SQLITE_(FULL|IOERR|BUSY|READONLY|CANTOPEN|CORRUPT|NOMEM)/.test(code)) throw error;
      const cause = code === "SQLITE_FULL" ? "the disk is full" : causeOf(error);
      this.onFault(cause);
      throw new Refusal("full", `the mailbox cannot store it: ${cause}`);
    }
  }
}
