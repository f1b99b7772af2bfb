import { asBuffer } from "../../base/as-buffer.js";
import { causeOf } from "../../base/errors.js";
import { Refusal } from "../model.js";
import { inTransaction, Result, type Row, resultOf, type Sqlite, type Statement, type Value } from "./sqlite.js";

const DISK_FAULTS = [
  Result.Full,
  Result.IoError,
  Result.Busy,
  Result.ReadOnly,
  Result.CannotOpen,
  Result.Corrupt,
  Result.NoMemory,
];

/** The driver ends a text at its first zero, which would make "N0CALL\0x" pass for N0CALL. No name has a control character. */
const whole = (values: Value[]): Value[] =>
  values.map((value) => (typeof value === "string" ? value.replaceAll("\0", "\x01") : value));

function withBuffers<Shape>(row: Row): Shape {
  for (const name in row) {
    const value = row[name];
    if (value instanceof Uint8Array) row[name] = asBuffer(value);
  }
  return row as Shape;
}

/** Prepared statements, and failures of the disk as refusals. The SQL is always ours; values go as parameters. */
export class Database {
  /** For the operator. */
  onFault: (cause: string) => void = () => {};
  private readonly statements = new Map<string, Statement>();

  constructor(private readonly sqlite: Sqlite) {}

  one<Shape>(sql: string, ...values: Value[]): Shape | undefined {
    const row = this.guarded(() => this.prepared(sql).get(...whole(values)));
    return row && withBuffers(row);
  }

  all<Shape>(sql: string, ...values: Value[]): Shape[] {
    return this.guarded(() => this.prepared(sql).all(...whole(values))).map(withBuffers<Shape>);
  }

  /** The first column of the first row, or 0. */
  number(sql: string, ...values: Value[]): number {
    return Object.values(this.one<Record<string, number | null>>(sql, ...values) ?? {})[0] ?? 0;
  }

  /** Returns the ID of the last row inserted. */
  run(sql: string, ...values: Value[]): number {
    return this.guarded(() => Number(this.prepared(sql).run(...whole(values)).lastInsertRowid));
  }

  /** All of it is on the disk when this returns, or none of it. */
  atomically<Outcome>(work: () => Outcome): Outcome {
    return this.guarded(() => inTransaction(this.sqlite, work));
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

  private prepared(sql: string): Statement {
    const statement = this.statements.get(sql) ?? this.sqlite.prepare(sql);
    this.statements.set(sql, statement);
    return statement;
  }

  private guarded<Outcome>(work: () => Outcome): Outcome {
    try {
      return work();
    } catch (error) {
      const result = resultOf(error);
      if (result === Result.ForeignKey) throw new Refusal("missing", "that user or board has been removed");
      if (!DISK_FAULTS.includes(result & 0xff)) throw error;
      const cause = result === Result.Full ? "the disk is full" : causeOf(error);
      this.onFault(cause);
      throw new Refusal("full", `the mailbox cannot store it: ${cause}`);
    }
  }
}
