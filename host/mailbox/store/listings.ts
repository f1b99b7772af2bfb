// Lists and counts of messages. Each walks an index in order, so that its cost follows the size of the answer.

import type { Board, Header, User } from "../model.js";
import type { Database } from "./database.js";

const PAGE = 200;
/** Text in more subjects than this is soon met by walking through them. */
const RARE_MATCHES = 2000;
const NO_END = Number.MAX_SAFE_INTEGER;

export interface Filter {
  kind?: "bulletin" | "letter";
  /** These two leave only letters. */
  isRead?: boolean;
  isToUser?: boolean;
  topic?: string;
  area?: string;
  sender?: string;
  /** Part of the subject, in either case. */
  subject?: string;
  fromMs?: number;
  beforeMs?: number;
  /** The first and the last. */
  ids?: [number, number];
}

export interface BoardFilter {
  afterMs?: number;
  unseenBy?: User;
  author?: User;
  subject?: string;
}

interface Totals {
  letters: number;
  bulletins: number;
  unread: number;
  oldestMs: number;
  newestMs: number;
}

type Clause = [sql: string, ...values: (string | number)[]];

const whereAll = (clauses: (Clause | false | undefined)[]): Clause => {
  const given = clauses.filter((clause): clause is Clause => Array.isArray(clause));
  return [given.map(([sql]) => sql).join(" AND "), ...given.flatMap(([, ...values]) => values)];
};

export class Listings {
  constructor(private readonly database: Database) {}

  /** The bulletins, and the letters to or from `user`: newest first. */
  visibleTo(user: User, filter: Filter, offset: number, count: number): Header[] {
    return this.select<Header>("*", user, filter, offset, count);
  }

  /** The same in little memory, for `headersOf` to take a few at a time. */
  idsVisibleTo(user: User, filter: Filter, offset: number, count: number): number[] {
    return this.select<{ id: number }>("id, timeMs", user, filter, offset, count).map(({ id }) => id);
  }

  /** In the order given, without any that have gone. */
  headersOf(ids: number[]): Header[] {
    return this.database.all(
      "SELECT messages.* FROM json_each(?) CROSS JOIN messages ON messages.id = value",
      JSON.stringify(ids),
    );
  }

  /** The oldest that `user` may see from a time on. */
  visibleSince(user: User, fromMs: number, count: number): Header[] {
    return this.select<Header>("*", user, { fromMs }, 0, count, "ASC");
  }

  private select<Row>(
    columns: string,
    user: User,
    filter: Filter,
    offset: number,
    count: number,
    order = "DESC",
  ): Row[] {
    const { kind, isRead, isToUser, topic, area, sender, subject, fromMs = 0, beforeMs = NO_END } = filter;
    const search = this.searchFor(subject);
    const shared: (Clause | false)[] = [
      ["timeMs >= ? AND timeMs < ?", fromMs, beforeMs],
      filter.ids !== undefined && ["id BETWEEN ? AND ?", ...filter.ids],
      topic !== undefined && ["topic = ?", topic],
      area !== undefined && ["area = ?", area],
      sender !== undefined && ["sender = ?", sender],
      isRead !== undefined && ["isRead = ?", +isRead],
      ...search.clauses,
    ];
    const sources: (Clause | false)[] = [
      kind !== "letter" && isRead === undefined && !isToUser && ["kind = 'bulletin'"],
      kind !== "bulletin" && ["box = ?", user.id],
      kind !== "bulletin" && !isToUser && ["author = ? AND kind = 'letter' AND box IS NOT author", user.id],
    ];
    const parts = sources.filter(Boolean).map((source) => whereAll([source, ...shared]));
    if (parts.length === 0) return [];
    return this.database.all<Row>(
      `${parts.map(([sql]) => `SELECT ${columns} FROM ${search.table} WHERE ${sql}`).join(" UNION ALL ")}
       ORDER BY timeMs ${order} LIMIT ? OFFSET ?`,
      ...parts.flatMap(([, ...values]) => values),
      count,
      offset,
    );
  }

  totalsFor({ id }: User): Totals {
    const { database } = this;
    const sources: Clause[] = [
      ["kind = 'bulletin'"],
      ["box = ?", id],
      ["author = ? AND kind = 'letter' AND box IS NOT author", id],
    ];
    const ask = (what: string, [where, ...values]: Clause): number =>
      database.number(`SELECT ${what} FROM messages WHERE ${where}`, ...values);
    const times = sources.flatMap((source) => [ask("min(timeMs)", source), ask("max(timeMs)", source)]).filter(Boolean);
    return {
      letters: ask("count(*)", sources[1]) + ask("count(*)", sources[2]),
      bulletins: database.number("SELECT sum(count) FROM boards WHERE NOT isPrivate"),
      unread: ask("count(*)", ["box = ? AND NOT isRead", id]),
      oldestMs: times.length > 0 ? Math.min(...times) : 0,
      newestMs: Math.max(0, ...times),
    };
  }

  /** Oldest first, in pages, between which others may use the database. It ends at what was there at the start. */
  *pagesOf(board: Board, { afterMs = 0, unseenBy, author, subject }: BoardFilter = {}): Generator<Header[]> {
    const lastMs = this.database.number("SELECT lastMs FROM clock");
    const search = this.searchFor(subject);
    for (let fromMs = afterMs; ;) {
      const [where, ...values] = whereAll([
        author
          ? ["author = ? AND kind = ? AND +board = ?", author.id, board.isPrivate ? "group" : "bulletin", board.id]
          : ["board = ?", board.id],
        ["timeMs > ? AND timeMs <= ?", fromMs, lastMs],
        unseenBy && [
          "NOT EXISTS (SELECT 1 FROM seen WHERE user = ? AND seen.board = ? AND message = id)",
          unseenBy.id,
          board.id,
        ],
        ...search.clauses,
      ]);
      const page = this.database.all<Header>(
        `SELECT * FROM ${search.table} WHERE ${where} ORDER BY timeMs LIMIT ${PAGE}`,
        ...values,
      );
      if (page.length > 0) yield page;
      if (page.length < PAGE) return;
      fromMs = page[PAGE - 1].timeMs;
    }
  }

  /** The next messages after an ID, with the names of their boards. */
  after(id: number): (Header & { boardName: string | null })[] {
    return this.database.all(
      `SELECT messages.*, name AS boardName FROM messages LEFT JOIN boards ON boards.id = board
       WHERE messages.id > ? ORDER BY messages.id LIMIT ${PAGE}`,
      id,
    );
  }

  *everything(): Generator<Header & { boardName: string | null }> {
    for (let page = this.after(0); page.length > 0; page = this.after(page[page.length - 1].id)) yield* page;
  }

  countAfter(board: Board, timeMs: number): number {
    if (timeMs === 0) return board.count;
    return this.database.number("SELECT count(*) FROM messages WHERE board = ? AND timeMs > ?", board.id, timeMs);
  }

  countUnseen(board: Board, user: User | undefined): number {
    const seen = this.database.number(
      "SELECT count(*) FROM seen WHERE user = ? AND board = ?",
      user?.id ?? 0,
      board.id,
    );
    return board.count - seen;
  }

  isSeen(user: User | undefined, { id, board }: Header): boolean {
    return !!this.database.one(
      "SELECT 1 FROM seen WHERE user = ? AND board = ? AND message = ?",
      user?.id ?? 0,
      board,
      id,
    );
  }

  /** The index of subjects holds every three letters in a row. */
  private searchFor(part = ""): { table: string; clauses: Clause[] } {
    if (part === "") return { table: "messages", clauses: [] };
    const has: Clause = ["CAST(subject AS TEXT) LIKE ? ESCAPE '\\'", `%${part.replace(/[\\%_]/g, "\\$&")}%`];
    const matches = /^\P{C}{3,}$/u.test(part)
      ? this.database.all<{ rowid: number }>(
          `SELECT rowid FROM subjects(?) LIMIT ${RARE_MATCHES}`,
          `"${part.replaceAll('"', '""')}"`,
        )
      : undefined;
    if (!matches || matches.length === RARE_MATCHES) return { table: "messages", clauses: [has] };
    const among: Clause = ["id IN (SELECT value FROM json_each(?))", JSON.stringify(matches.map(({ rowid }) => rowid))];
    return { table: "messages NOT INDEXED", clauses: [among, has] };
  }
}
