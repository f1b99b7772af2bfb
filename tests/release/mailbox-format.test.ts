// The step from format 1 of the mailbox's database to the format that forwards.

import { DatabaseSync } from "node:sqlite";
import { gunzipSync } from "node:zlib";
import t from "tap";
import { Mailbox } from "../../host/mailbox/store/mailbox.js";
import { benchBbs, session } from "../support/forwarding.js";
import { scratch } from "../support/programs.js";
import { fixture } from "./fixtures.js";

function released(name) {
  scratch(`${name}-wal`, gunzipSync(fixture("mailbox/mail.db-wal.gz")));
  return scratch(name, gunzipSync(fixture("mailbox/mail.db.gz")));
}

function contentsOf(db, sql) {
  using sqlite = new DatabaseSync(db);
  const all = (query) =>
    sqlite
      .prepare(query)
      .all()
      .map((row) => ({ ...row }));
  if (sql) sqlite.exec(sql);
  return {
    version: all("PRAGMA user_version")[0].user_version,
    schema: all("SELECT sql FROM sqlite_schema"),
    rows: ["messages", "bodies", "boards", "members", "seen"].map((table) => all(`SELECT * FROM ${table}`)),
    users: all("SELECT id, name, kind, hash, readUntilMs, letters FROM users"),
  };
}

t.test("every row is kept, nothing old floods out, and new mail is forwarded", async (t) => {
  const db = released("whole.db");
  const before = contentsOf(db);
  const bbs = await benchBbs(t, "N0BBS", [{ address: "N1FAR", routes: ["WW"] }], { db });
  const after = contentsOf(db);
  t.same([before.version, after.version, before.rows[0].length], [1, 2, 7]);
  t.strictSame([after.rows, after.users], [before.rows, before.users]);
  const far = await benchBbs(t, "N1FAR", [{ address: "N0BBS" }]);
  bbs.post("N0CALL", "N1USR@N1FAR", "new");
  await session(bbs, far);
  t.same(
    far.all().map(({ subject }) => subject),
    ["new"],
  );
});

t.test("a migration that fails at its last step changes nothing", async (t) => {
  const db = released("clash.db");
  const before = contentsOf(db, "CREATE TRIGGER moved AFTER DELETE ON seen BEGIN SELECT 1; END");
  await t.rejects(Mailbox.open(db), /cannot open .* already exists/);
  t.strictSame(contentsOf(db), before);
});
