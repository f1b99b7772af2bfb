// The database file and its format.

import { closeSync, openSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { causeOf, Failure } from "../../base/errors.js";
import { freeBytesAt, KEPT_BYTES } from "./room.js";
import { inTransaction, Result, resultOf } from "./sqlite.js";

/** "FeMb" */
const APPLICATION_ID = 0x46654d62;
const LOCK_WAIT_MS = 2000;

/** Each takes the file from one format version to the next. A released one never changes. */
const MIGRATIONS = [
  `CREATE TABLE users (
     id INTEGER PRIMARY KEY AUTOINCREMENT,
     name TEXT NOT NULL UNIQUE COLLATE NOCASE,
     kind TEXT NOT NULL,
     hash TEXT,
     readUntilMs INTEGER NOT NULL,
     letters INTEGER NOT NULL DEFAULT 0);
   CREATE TABLE boards (
     id INTEGER PRIMARY KEY AUTOINCREMENT,
     name TEXT NOT NULL UNIQUE COLLATE NOCASE,
     owner INTEGER REFERENCES users ON DELETE SET NULL,
     isPrivate INTEGER NOT NULL,
     count INTEGER NOT NULL DEFAULT 0);
   CREATE TABLE members (
     board INTEGER NOT NULL REFERENCES boards ON DELETE CASCADE,
     user INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
     PRIMARY KEY (board, user)) WITHOUT ROWID;
   CREATE TABLE messages (
     id INTEGER PRIMARY KEY AUTOINCREMENT,
     kind TEXT NOT NULL,
     board INTEGER REFERENCES boards ON DELETE CASCADE,
     box INTEGER REFERENCES users ON DELETE CASCADE,
     author INTEGER REFERENCES users ON DELETE SET NULL,
     sender TEXT NOT NULL COLLATE NOCASE,
     topic TEXT NOT NULL COLLATE NOCASE,
     area TEXT NOT NULL COLLATE NOCASE,
     subject BLOB NOT NULL,
     size INTEGER NOT NULL,
     timeMs INTEGER NOT NULL UNIQUE,
     isRead INTEGER NOT NULL DEFAULT 0);
   CREATE TABLE bodies (message INTEGER PRIMARY KEY REFERENCES messages ON DELETE CASCADE, body BLOB NOT NULL);
   CREATE TABLE seen (
     user INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
     board INTEGER NOT NULL,
     message INTEGER NOT NULL REFERENCES messages ON DELETE CASCADE,
     PRIMARY KEY (user, board, message)) WITHOUT ROWID;
   CREATE VIRTUAL TABLE subjects USING fts5 (subject, tokenize = trigram, content = '', contentless_delete = 1);
   CREATE TABLE clock (lastMs INTEGER NOT NULL);
   CREATE INDEX members_by_user ON members (user);
   CREATE INDEX seen_by_message ON seen (message);
   CREATE INDEX by_board ON messages (board, timeMs) WHERE board IS NOT NULL;
   CREATE INDEX by_box ON messages (box, timeMs) WHERE box IS NOT NULL;
   CREATE INDEX by_author ON messages (author, kind, timeMs);
   CREATE INDEX bulletins ON messages (timeMs) WHERE kind = 'bulletin';
   CREATE INDEX bulletins_by_topic ON messages (topic, timeMs) WHERE kind = 'bulletin';
   CREATE INDEX bulletins_by_sender ON messages (sender, timeMs) WHERE kind = 'bulletin';
   CREATE INDEX bulletins_by_area ON messages (area, timeMs) WHERE kind = 'bulletin';
   CREATE TRIGGER added AFTER INSERT ON messages BEGIN
     UPDATE boards SET count = count + 1 WHERE id = new.board;
     UPDATE users SET letters = letters + 1 WHERE id = new.box;
     UPDATE clock SET lastMs = new.timeMs;
     INSERT INTO subjects (rowid, subject) SELECT new.id, CAST(new.subject AS TEXT) WHERE length(new.subject) > 0;
   END;
   CREATE TRIGGER removed AFTER DELETE ON messages BEGIN
     UPDATE boards SET count = count - 1 WHERE id = old.board;
     UPDATE users SET letters = letters - 1 WHERE id = old.box;
     DELETE FROM subjects WHERE rowid = old.id AND length(old.subject) > 0;
   END;
   INSERT INTO clock VALUES (0);
   INSERT INTO boards (name, isPrivate) VALUES ('0', 0);`,
  // Forwarding. A letter on its way to another mailbox is in no box.
  `CREATE TABLE envelopes (
     message INTEGER PRIMARY KEY REFERENCES messages ON DELETE CASCADE,
     bid TEXT NOT NULL COLLATE NOCASE,
     type TEXT NOT NULL,
     home TEXT NOT NULL,
     via TEXT NOT NULL,
     trail TEXT NOT NULL,
     recipients TEXT,
     datedMs INTEGER NOT NULL,
     textBytes INTEGER NOT NULL,
     state TEXT NOT NULL DEFAULT 'here',
     stateMs INTEGER NOT NULL DEFAULT 0,
     reason TEXT NOT NULL DEFAULT '');
   CREATE TABLE bids (bid TEXT PRIMARY KEY COLLATE NOCASE, timeMs INTEGER NOT NULL) WITHOUT ROWID;
   CREATE TABLE queue (
     partner TEXT NOT NULL,
     kind TEXT NOT NULL,
     message INTEGER NOT NULL REFERENCES messages ON DELETE CASCADE,
     PRIMARY KEY (partner, kind, message)) WITHOUT ROWID;
   CREATE TABLE partners (
     call TEXT PRIMARY KEY,
     asked INTEGER NOT NULL DEFAULT 0,
     answered INTEGER NOT NULL DEFAULT 0,
     lastMs INTEGER NOT NULL DEFAULT 0,
     outcome TEXT NOT NULL DEFAULT '',
     hasFailed INTEGER NOT NULL DEFAULT 0) WITHOUT ROWID;
   ALTER TABLE clock ADD COLUMN lastBid INTEGER NOT NULL DEFAULT 0;
   ALTER TABLE users ADD COLUMN listedUntilMs INTEGER NOT NULL DEFAULT 0;
   CREATE INDEX envelopes_by_bid ON envelopes (bid);
   CREATE INDEX envelopes_by_state ON envelopes (state, stateMs) WHERE state != 'here';
   CREATE INDEX bids_by_time ON bids (timeMs);
   CREATE INDEX queue_by_message ON queue (message);
   CREATE TRIGGER moved AFTER UPDATE OF box ON messages BEGIN
     UPDATE users SET letters = letters - 1 WHERE id = old.box;
     UPDATE users SET letters = letters + 1 WHERE id = new.box;
   END;`,
];

function migrate(sqlite: DatabaseSync): void {
  const read = (name: string): number => Number(sqlite.prepare(`PRAGMA ${name}`).get()?.[name]);
  const isEmpty = sqlite.prepare("SELECT 1 FROM sqlite_schema").get() === undefined;
  if (!isEmpty && read("application_id") !== APPLICATION_ID) throw new Failure("it is another program's database");
  if (read("user_version") > MIGRATIONS.length)
    throw new Failure(`it has format ${read("user_version")}, which needs a newer Ferrite`);
  sqlite.exec("PRAGMA journal_mode = WAL");
  // A commit returns only when it is on the disk.
  sqlite.exec("PRAGMA synchronous = FULL");
  sqlite.exec("PRAGMA foreign_keys = ON");
  // The log of writes stays near 1 MiB.
  sqlite.exec("PRAGMA wal_autocheckpoint = 256; PRAGMA journal_size_limit = 1048576");
  if (read("user_version") === MIGRATIONS.length) return;
  inTransaction(sqlite, () => {
    for (const step of MIGRATIONS.slice(read("user_version"))) sqlite.exec(step);
    sqlite.exec(`PRAGMA user_version = ${MIGRATIONS.length}; PRAGMA application_id = ${APPLICATION_ID}`);
  });
}

/** Even reading needs files beside the database. */
export class Unwritable extends Failure {}

export function openSqlite(path: string, mustExist: boolean): DatabaseSync {
  let sqlite: DatabaseSync | undefined;
  try {
    // It holds private mail, and SQLite gives its other files the same mode.
    closeSync(openSync(path, mustExist ? "r" : "a", 0o600));
    sqlite = new DatabaseSync(path, { timeout: LOCK_WAIT_MS });
    migrate(sqlite);
    return sqlite;
  } catch (error) {
    sqlite?.close();
    const cause = resultOf(error) === Result.NotDatabase ? "it is not a mailbox database" : causeOf(error);
    const kind = resultOf(error) & 0xff;
    if (![Result.IoError, Result.Full, Result.CannotOpen, Result.ReadOnly].includes(kind))
      throw new Failure(`cannot open ${path}: ${cause.split("\n")[0]}`);
    const isFull = freeBytesAt(path) < KEPT_BYTES.note;
    const reason = isFull ? "the disk is full" : kind === Result.IoError ? cause : "its folder cannot be written to";
    throw new Unwritable(`cannot open ${path}: ${reason}`);
  }
}
