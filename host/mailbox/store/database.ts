import type { DatabaseSync, StatementSync } from "node:sqlite";
import { asBuffer } from "../../base/as-buffer.js";
import { causeOf } from "../../base/errors.js";
import { Refusal } from "../model.js";
import { KEPT_BYTES, type Room, TIGHT_BYTES } from "./room.js";
import { inTransaction, Result, resultOf } from "./sqlite.js";

type Value = string | number | Uint8Array | null;

const FULL = "the disk is full";
/** A server waits this long for another program's lock, and then not at all until a write has got through. */
const SERVERS_WAIT_MS = 200;

const DISK_FAULTS = [
  Result.Full,
  Result.IoError,
  Result.Busy,
  Result.ReadOnly,
  Result.CannotOpen,
  Result.Corrupt,
  Result.NoMemory,
];

/** SQLite's text functions stop at a zero, which would make "N0CALL\0x" pass for N0CALL. No name has a control character. */
const whole = (values: Value[]): Value[] =>
  values.map((value) => (typeof value === "string" ? value.replaceAll("\0", "\x01") : value));

function withBuffers<Shape>(row: Record<string, unknown>): Shape {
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
  private readonly statements = new Map<string, StatementSync>();

  private lockWaitMs: number | undefined;

  constructor(
    private readonly sqlite: DatabaseSync,
    private readonly room: Room,
  ) {}

  /** For a server, whose other clients must not wait, and which must be able to delete on a full disk. */
  prepareToServe(): void {
    this.room.keepReserve();
    this.waitForLocks(SERVERS_WAIT_MS);
  }

  /** Refuses what would take the room that deleting needs. Pages that deleting has freed count, but the log cannot use them. */
  needRoom(kind: keyof typeof KEPT_BYTES, bytes = 0): void {
    const freeBytes = this.room.freeBytes;
    if (freeBytes > TIGHT_BYTES) return;
    const spareBytes = this.number("PRAGMA freelist_count") * this.number("PRAGMA page_size");
    const forLog = KEPT_BYTES.note + bytes;
    if (freeBytes < forLog || freeBytes + spareBytes < KEPT_BYTES[kind] + 2 * bytes) throw this.refusal(FULL);
  }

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
    return this.writing(() => Number(this.prepared(sql).run(...whole(values)).lastInsertRowid));
  }

  /** All of it is on the disk when this returns, or none of it. */
  atomically<Outcome>(work: () => Outcome): Outcome {
    return this.writing(() => inTransaction(this.sqlite, work));
  }

  /** For work whose loss must not stop the rest, such as notes of what has been read. Returns why it was not done. */
  ifPossible(work: () => void): Refusal | undefined {
    const wasInside = this.sqlite.isTransaction;
    try {
      this.atomically(work);
      return undefined;
    } catch (error) {
      // A fault of the disk may undo the outer transaction too, which must then not go on.
      if (!(error instanceof Refusal) || wasInside !== this.sqlite.isTransaction) throw error;
      return error;
    }
  }

  close(): void {
    this.sqlite.close();
  }

  private prepared(sql: string): StatementSync {
    const statement = this.statements.get(sql) ?? this.sqlite.prepare(sql);
    this.statements.set(sql, statement);
    return statement;
  }

  private writing<Outcome>(work: () => Outcome): Outcome {
    if (this.sqlite.isTransaction) return this.guarded(work);
    if (this.room.freeBytes < TIGHT_BYTES) this.emptyLog();
    this.room.mendReserve();
    const outcome = this.guarded(work);
    if (this.lockWaitMs === 0) this.waitForLocks(SERVERS_WAIT_MS);
    return outcome;
  }

  /** For what frees room or loses nothing, which may use the reserve. */
  removing(sql: string, ...values: Value[]): void {
    if (this.room.freeBytes < KEPT_BYTES.note / 2) this.room.spendReserve();
    this.run(sql, ...values);
  }

  private emptyLog(): void {
    try {
      // The first waits for no reader, such as an export, and tells whether there is one.
      const { log, checkpointed } = this.prepared("PRAGMA wal_checkpoint(PASSIVE)").get() ?? {};
      if (log && log === checkpointed) this.sqlite.exec("PRAGMA wal_checkpoint(TRUNCATE)");
    } catch {
      // The write that follows says what is wrong.
    }
  }

  private waitForLocks(ms: number): void {
    this.lockWaitMs = ms;
    this.sqlite.exec(`PRAGMA busy_timeout = ${ms}`);
  }

  private refusal(cause: string): Refusal {
    this.onFault(cause);
    return new Refusal("full", `the mailbox cannot store it: ${cause}`);
  }

  private guarded<Outcome>(work: () => Outcome): Outcome {
    try {
      return work();
    } catch (error) {
      const result = resultOf(error);
      if (result === Result.ForeignKey) throw new Refusal("missing", "that user or board has been removed");
      if (!DISK_FAULTS.includes(result & 0xff)) throw error;
      if ((result & 0xff) === Result.Busy && this.lockWaitMs !== undefined) this.waitForLocks(0);
      if ((result & 0xff) !== Result.Corrupt) throw this.refusal(result === Result.Full ? FULL : causeOf(error));
      this.onFault(`it is damaged; "ferrite mailbox export" rescues what it can`);
      throw new Refusal("full", "the mailbox's database is damaged there");
    }
  }
}
