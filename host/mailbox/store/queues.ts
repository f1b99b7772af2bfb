// What waits for each partner, and how its last session went. The operator's commands reach a running mailbox through these tables.

import type { Header } from "../model.js";
import type { Database } from "./database.js";

export interface PartnerRecord {
  call: string;
  /** How many calls the operator has asked for, and how many of those have been made. */
  asked: number;
  answered: number;
  /** When the last session ended, or 0. */
  lastMs: number;
  outcome: string;
  hasFailed: number;
}

const PAGE = 200;

export class Queues {
  constructor(private readonly database: Database) {}

  add(partner: string, { id, kind }: Header): void {
    this.database.run("INSERT OR IGNORE INTO queue VALUES (?, ?, ?)", partner, kind, id);
  }

  /** From every queue, unless one is named. */
  remove(id: number, partner: string | null = null): void {
    this.database.removing("DELETE FROM queue WHERE message = ? AND partner = coalesce(?, partner)", id, partner);
  }

  next(partner: string, kind: "letter" | "bulletin", afterId: number): Header | undefined {
    return this.database.one<Header>(
      `SELECT messages.* FROM queue CROSS JOIN messages ON id = message
       WHERE partner = ? AND queue.kind = ? AND message > ? ORDER BY message LIMIT 1`,
      partner,
      kind,
      afterId,
    );
  }

  hasMail(partner: string): boolean {
    return this.database.one("SELECT 1 FROM queue WHERE partner = ?", partner) !== undefined;
  }

  count(partner: string): number {
    return this.database.number("SELECT count(*) FROM queue WHERE partner = ?", partner);
  }

  partnersOf(id: number): string[] {
    return this.database
      .all<{ partner: string }>("SELECT partner FROM queue WHERE message = ?", id)
      .map(({ partner }) => partner);
  }

  /** Of the messages in any queue, oldest first. */
  *ids(): Generator<number> {
    const sql = `SELECT DISTINCT message FROM queue WHERE message > ? ORDER BY message LIMIT ${PAGE}`;
    for (let last = 0, isWhole = true; isWhole;) {
      const page = this.database.all<{ message: number }>(sql, last).map(({ message }) => message);
      yield* page;
      [last, isWhole] = [page.at(-1) ?? 0, page.length === PAGE];
    }
  }

  partners(): PartnerRecord[] {
    return this.database.all("SELECT * FROM partners ORDER BY call");
  }

  /** Calls that were asked of an earlier run are forgotten. */
  setPartners(calls: string[]): void {
    this.database.run("DELETE FROM partners WHERE call NOT IN (SELECT value FROM json_each(?))", JSON.stringify(calls));
    for (const call of calls) this.database.run("INSERT OR IGNORE INTO partners (call) VALUES (?)", call);
    this.database.run("UPDATE partners SET asked = 0, answered = 0");
  }

  askForCall(call: string): void {
    this.database.run("UPDATE partners SET asked = asked + 1 WHERE call = ?", call);
  }

  noteSession(call: string, outcome: string, hasFailed: boolean, answered = 0): void {
    this.database.run(
      "UPDATE partners SET lastMs = ?, outcome = ?, hasFailed = ?, answered = max(answered, ?) WHERE call = ?",
      ...[Date.now(), outcome, +hasFailed, answered, call],
    );
  }
}
