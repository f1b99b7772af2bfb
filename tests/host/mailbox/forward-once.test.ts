// Each message arrives exactly once, wherever the link is cut and whenever either mailbox is killed.

import t from "tap";
import { Random } from "../../../host/base/random.js";
import { benchBbs, session } from "../../support/forwarding.js";
import { killAtRandom } from "../../support/killings.js";

/** The one for B1 is long enough that a cut near its end is resumed. */
const TEXTS = Object.entries({ B1: 480, B2: 8 }).map(([version, bytes]) => [
  version,
  new Random(1).bytes(bytes).toHex(),
]);
const MESSAGES = `SELECT bid, via, CAST(body AS TEXT) AS text, id IN (SELECT message FROM queue) AS isQueued
                  FROM messages JOIN envelopes ON envelopes.message = id JOIN bodies ON bodies.message = id ORDER BY id`;

for (const [version, long] of TEXTS)
  t.test(`${version}, cut at every byte each way`, async (t) => {
    const a = await benchBbs(t, "N1A", [{ address: "N2B" }]);
    const b = await benchBbs(t, "N2B", [{ address: "N1A" }]);
    const databases = [a, b].map(({ mailbox }) => mailbox.database);
    const contents = () => databases.map((database) => database.all(MESSAGES));
    // Only links fail here, so the disk need not be waited for.
    for (const database of databases) database.run("PRAGMA synchronous = OFF");
    const [faults, counts] = [[], { out: 0, back: 0, resumed: 0 }];
    const trial = async (cut) => {
      a.post("N1USR", "N2USR@N2B", "long", long);
      if (version === "B1") a.post("N1USR", "ALL@WW", "news", "for all", "bulletin");
      b.post("N2USR", "N1USR@N1A", "back", "reply");
      const first = await session(a, b, { version, ...cut });
      const isSafe = contents().every((own, at, all) =>
        own.every(({ via, bid, isQueued }) => via || isQueued || all[1 - at].some((other) => other.bid === bid)),
      );
      const second = await session(a, b, { version });
      const after = contents().map((own) => own.flatMap(({ via, text, isQueued }) => (via || isQueued ? text : [])));
      const wanted = `reply;${long}${version === "B1" ? ",for all" : ""}`;
      if (!isSafe || second.hasFailed || after.join(";") !== wanted) faults.push({ cut, isSafe, after });
      counts.resumed += Number(second.back.includes("FS !"));
      for (const database of databases) database.run("DELETE FROM messages");
      return first;
    };
    for (const way of ["out", "back"])
      while ((await trial({ [way]: counts[way] }))[way].length === counts[way]) counts[way]++;
    t.same(faults, []);
    t.ok(counts.out > 250 && counts.back > 150 && (version === "B2" || counts.resumed > 20), JSON.stringify(counts));
  });

t.test("kill -9 at random", async (t) => {
  const { interrupted, wrong } = await killAtRandom(t, 4);
  t.ok(interrupted > 0, `${interrupted} kills fell within an exchange`);
  t.same(wrong, []);
});
