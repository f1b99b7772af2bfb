// Changing messages, and reading them one at a time. Lists are in listings.ts.

import { EventEmitter } from "node:events";
import {
  type Author,
  type Board,
  type Draft,
  type Header,
  type Limits,
  MAX_SUBJECT_BYTES,
  type MessageKind,
  PUBLIC_BOARD,
  Refusal,
  shownName,
  type User,
} from "../model.js";
import type { Database } from "./database.js";

const EXPIRED_AT_ONCE = 50;

/** Emits the ID of a box that has been given a letter. */
export class Messages extends EventEmitter<Record<string, []>> {
  constructor(
    private readonly database: Database,
    private readonly limits: Limits,
  ) {
    super();
  }

  get areBoardsFull(): boolean {
    return this.database.number("SELECT sum(count) FROM boards") >= this.limits.bulletins;
  }

  post(author: Author, board: Board, draft: Draft): number {
    if (this.areBoardsFull) throw new Refusal("full", `the boards hold ${this.limits.bulletins} messages already`);
    const topic = draft.topic ?? (board.name === PUBLIC_BOARD ? "ALL" : board.name);
    return this.insert(board.isPrivate ? "group" : "bulletin", board.id, null, author, { ...draft, topic });
  }

  deliver(author: Author, box: User, draft: Draft): number {
    this.needRoomIn(box);
    const id = this.insert("letter", null, box.id, author, { ...draft, topic: box.name });
    this.emit(String(box.id));
    return id;
  }

  /** A letter that is in no box yet. */
  carry(author: Author, draft: Draft): number {
    return this.insert("letter", null, null, author, draft);
  }

  /** Puts a letter into a box, or takes it out. */
  move({ id, box: old }: Header, box: User | undefined): void {
    if ((box?.id ?? null) === old) return;
    if (box) this.needRoomIn(box);
    const sql = "UPDATE messages SET box = ?, topic = coalesce(?, topic), isRead = 0 WHERE id = ?";
    this.database.run(sql, box?.id ?? null, box?.name ?? null, id);
    if (box) this.emit(String(box.id));
  }

  readdress({ id }: Header, topic: string, area: string): void {
    this.database.run("UPDATE messages SET topic = ?, area = ?, box = NULL WHERE id = ?", topic, area, id);
  }

  find(id: number): Header | undefined {
    return this.database.one<Header>("SELECT * FROM messages WHERE id = ?", id);
  }

  existing(id: number): Header {
    const header = this.find(id);
    if (!header) throw new Refusal("missing", "there is no such message");
    return header;
  }

  findByTime(timeMs: number): Header | undefined {
    return this.database.one<Header>("SELECT * FROM messages WHERE timeMs = ?", timeMs);
  }

  /** The caller has checked the right to it. Empty if it has gone meanwhile. */
  body({ id }: Header): Buffer {
    return this.database.one<{ body: Buffer }>("SELECT body FROM bodies WHERE message = ?", id)?.body ?? Buffer.of();
  }

  oldestIn(box: User): Header | undefined {
    return this.database.one<Header>("SELECT * FROM messages WHERE box = ? ORDER BY timeMs LIMIT 1", box.id);
  }

  lettersIn(box: User): number {
    return this.database.number("SELECT letters FROM users WHERE id = ?", box.id);
  }

  remove({ id }: Header): void {
    this.database.removing("DELETE FROM messages WHERE id = ?", id);
  }

  /** Removes some of the bulletins from before a time, and returns whether there were any. */
  expire(beforeMs: number): boolean {
    const old = this.database.all<Header>(
      `SELECT * FROM messages WHERE kind = 'bulletin' AND timeMs < ? LIMIT ${EXPIRED_AT_ONCE}`,
      beforeMs,
    );
    if (old.length > 0)
      this.database.atomically(() => {
        for (const header of old) this.remove(header);
      });
    return old.length > 0;
  }

  empty(box: User): void {
    this.database.removing("DELETE FROM messages WHERE box = ?", box.id);
  }

  noteRead(user: User, headers: Header[]): void {
    this.database.ifPossible(() => {
      this.database.needRoom("note");
      for (const { id, board, box, isRead } of headers) {
        if (board !== null) this.database.run("INSERT OR IGNORE INTO seen VALUES (?, ?, ?)", user.id, board, id);
        else if (box === user.id && !isRead) this.database.run("UPDATE messages SET isRead = 1 WHERE id = ?", id);
      }
    });
  }

  private needRoomIn(box: User): void {
    if (this.lettersIn(box) >= this.limits.letters)
      throw new Refusal("full", `that box holds ${this.limits.letters} letters already`);
  }

  private insert(kind: MessageKind, board: number | null, box: number | null, author: Author, draft: Draft): number {
    const { subject, topic = "", area = "", attachments } = draft;
    const { database, limits } = this;
    const body = attachments ? Buffer.concat([draft.body, attachments]) : draft.body;
    const user = typeof author === "string" ? undefined : author;
    if (draft.body.length > limits.messageBytes)
      throw new Refusal("full", `a message may have ${limits.messageBytes} bytes`);
    if (subject.length > MAX_SUBJECT_BYTES) throw new Refusal("full", `a subject may have ${MAX_SUBJECT_BYTES} bytes`);
    return database.atomically(() => {
      database.needRoom("message", body.length);
      const id = database.run(
        `INSERT INTO messages (kind, board, box, author, sender, topic, area, subject, size, timeMs)
         SELECT ?, ?, ?, ?, ?, ?, ?, ?, ?, max(?, lastMs + 1) FROM clock`,
        kind,
        board,
        box,
        // An author may read a letter back, and anyone can pose as an open box or a guest.
        kind === "letter" && (user?.kind === "open" || user?.kind === "guest") ? null : (user?.id ?? null),
        user ? shownName(user) : String(author),
        topic,
        area,
        subject,
        body.length,
        Date.now(),
      );
      database.run("INSERT INTO bodies VALUES (?, ?)", id, body);
      return id;
    });
  }
}
