// Two mailboxes with mail for each other, which are killed while they exchange it.

import { setTimeout } from "node:timers/promises";
import { Random } from "../../host/base/random.js";
import { startBbs, startCutter } from "./bbs-programs.js";
import { benchBbs } from "./forwarding.js";
import { until } from "./programs.js";

const MESSAGES_A_KILL = 25;

/** Returns how many kills fell within an exchange, and each message that did not end up once at both. */
export async function killAtRandom(t, kills) {
  const random = new Random(1);
  const sides = [{ call: "N1A" }, { call: "N2B" }];
  const cutter = await startCutter(t, () => sides[1].bbs.port);
  const partners = [{ address: "N2B", tcp: cutter.port }, { address: "N1A" }];
  const start = async (at) => {
    sides[at].bbs = await startBbs(t, { address: sides[at].call }, [partners[at]], sides[at].db);
  };
  const subjectsFrom = (call) => Array.from({ length: MESSAGES_A_KILL * kills }, (_, n) => `${call} ${n}`);
  for (const [at, side] of sides.entries()) {
    const { address } = partners[at];
    const bench = await benchBbs(t, side.call, [{ address }]);
    bench.mailbox.database.atomically(() => {
      for (const [n, subject] of subjectsFrom(side.call).entries()) {
        const [to, kind] = n % 2 ? ["ALL@WW", "bulletin"] : [`N9USR@${address}`, "letter"];
        bench.post("N0USR", to, subject, random.bytes(300).toBase64(), kind);
      }
    });
    await bench.close();
    side.db = bench.db;
  }
  await start(1);
  let interrupted = 0;
  for (let count = 0; count < kills; count++) {
    const afterBytes = random.integer(20_000);
    cutter.heard = "";
    // The caller is started afresh each time, so that it calls at once.
    await start(0);
    await until(() => cutter.heard.length > afterBytes || /called N2B/.test(sides[0].bbs.stderr), "the exchange");
    await setTimeout(random.integer(5));
    for (const { bbs } of count % 2 ? sides.toReversed() : [sides[0]]) {
      bbs.child.kill("SIGKILL");
      await bbs.exited;
    }
    interrupted += Number(!/FQ\r$/.test(cutter.heard));
    if (count % 2) await start(1);
  }
  await start(0);
  await sides[0].bbs.said(/called N2B: sent \d+ messages? and received \d+\n/, 600_000);
  const wrong = [];
  for (const { bbs, call } of sides) {
    const held = Map.groupBy(await bbs.json("list"), ({ subject }) => subject);
    for (const subject of sides.flatMap((side) => subjectsFrom(side.call)))
      if (held.get(subject)?.length !== 1) wrong.push(`${call} has ${held.get(subject)?.length ?? 0} of "${subject}"`);
    wrong.push(...(await bbs.json("queue")));
  }
  return { interrupted, wrong, messages: 2 * MESSAGES_A_KILL * kills };
}
