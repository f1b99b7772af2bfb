// LinFBB exchanges mail with the mailbox by B1, as the caller and as the called end.

import t from "tap";
import { Random } from "../../host/base/random.js";
import {
  FBB_PORT,
  HOME,
  letter,
  ON_DEMAND,
  readAll,
  startBbs,
  startCutter,
  startFbb,
} from "../support/bbs-programs.js";
import { testsInOwnNetwork } from "../support/namespaces.js";
import { until } from "../support/programs.js";

const test = testsInOwnNetwork(t);

/** It packs to bytes of every value, among them telnet's FF. */
const noise = (seed, lines) =>
  new Random(seed)
    .bytes(45 * lines)
    .toBase64()
    .match(/.{60}/g);

test("LinFBB", async (t) => {
  const toFbb = await startCutter(t, FBB_PORT);
  const partner = { address: "N1FBB.#NE.MA.USA.NOAM", tcp: toFbb.port, password: "secret", ...ON_DEMAND };
  const bbs = await startBbs(t, HOME, [partner]);
  const toBbs = await startCutter(t, bbs.port);
  const fbb = await startFbb(t, toBbs.port);
  const idle = () => until(async () => !/TELNET/.test(await fbb.type("%")), "LinFBB to hang up");
  const calls = {
    "LinFBB calls": async () => {
      const before = bbs.stderr.length;
      await fbb.type("FR N0BBS");
      await until(() => /N1FBB called/.test(bbs.stderr.slice(before)), "LinFBB's call");
      await idle();
    },
    "the mailbox calls": () => bbs.operate("call", "N1FBB").then(idle),
  };
  const atFbb = async (subject) => {
    const rows = (await fbb.type("LL 20")).split("\n").filter((row) => row.includes(subject));
    t.equal(rows.length, 1, `LinFBB has one "${subject}"`);
    return fbb.type(`V ${Number.parseInt(rows[0], 10)}`, /End of Message.*>\s*$/is);
  };
  const atBbs = async (subject) => (await bbs.as("N0USR", readAll)).filter((each) => each.subject === subject);
  await fbb.type("OP");
  await idle();

  for (const [seed, [name, call]] of Object.entries(calls).entries()) {
    const lines = noise(seed + 1, 60);
    await fbb.send("SP N0USR @ N0BBS", `Letter in ${seed}`, lines);
    await fbb.send("SB TEST @ WW", `News in ${seed}`, ["for all"]);
    await bbs.as("N0USR", letter("N1USR@N1FBB.#NE.MA.USA.NOAM", `Letter out ${seed}`, lines.join("\n")));
    await bbs.as("N0USR", (client) =>
      client.send({ type: "B", to: "TEST@USA", subject: `News out ${seed}`, text: "x" }),
    );
    await call();
    t.match(await atBbs(`Letter in ${seed}`), { length: 1, 0: { from: "N1USR", text: lines.join("\r\n") } }, name);
    t.match(await atBbs(`News in ${seed}`), { length: 1, 0: { to: "TEST@WW", bid: /^\d+_N1FBB$/, text: "for all" } });
    const shown = await atFbb(`Letter out ${seed}`);
    t.match(shown, /^R:\d{6}\/\d{4}Z \d+@N0BBS.#CT.CT.USA.NOAM$/m);
    t.match(shown, lines.join("\n"));
    t.match(await atFbb(`News out ${seed}`), /TEST *@USA/);
    t.same(await bbs.json("queue"), []);
  }

  const lines = noise(3, 400);
  await fbb.send("SP N0USR @ N0BBS", "Resumed in", lines);
  toFbb.cut = { way: "to caller", after: 9000 };
  for (const _ of [1, 2]) await calls["the mailbox calls"]();
  t.match(toFbb.heard, /FS !\d{4}\r/);
  t.match(await atBbs("Resumed in"), { length: 1, 0: { text: lines.join("\r\n") } });
  await bbs.as("N0USR", letter("N1USR@N1FBB", "Resumed out", lines.join("\n")));
  toFbb.cut = { way: "from caller", after: 15_000 };
  for (const _ of [1, 2]) await calls["the mailbox calls"]();
  t.match(toFbb.heard, /FS A\d+\r/);
  // Built for 64 bits, LinFBB asks to resume but then compares too many bytes. It forgets what it had, and starts again.
  if ((await bbs.json("queue")).length > 0) await calls["the mailbox calls"]();
  t.match(await atFbb("Resumed out"), lines.join("\n"));
});
