// Each protocol's client and server, with what either says changed on the way.

import { Duplex } from "node:stream";
import t from "tap";
import { MAIL_TALKS, talk } from "../support/conversations.js";
import { allowRefusal, fuzzTest, meddler, pick } from "../support/fuzz.js";
import { benchMailbox } from "../support/mailbox.js";

const TALKS_A_ROUND = 15;

function assertQuiet({ logged }) {
  if (logged.length > 0) throw new Error(logged.join("\n"));
}

for (const protocol of Object.keys(MAIL_TALKS))
  fuzzTest(t, protocol, protocol === "postoffice" ? 1 : 3, async (random, _, scope) => {
    const bench = await benchMailbox(scope);
    for (let count = 0; count < TALKS_A_ROUND; count++) {
      const [far, meddle] = [bench.stream(protocol, pick(random, [undefined, "K1ABC"])), meddler(random, 0.15)];
      const state = { heardMs: Date.now() };
      const near = new Duplex({
        read: () => {},
        write: (bytes, _encoding, done) => done(void (far.writable && far.write(meddle(bytes)))),
        final: (done) => done(void far.end()),
      });
      far.on("data", (bytes) => {
        state.heardMs = Date.now();
        near.push(meddle(bytes));
      });
      far.on("end", () => near.push(null));
      const talking = talk(protocol, near, allowRefusal).finally(() => Object.assign(state, { isDone: true }));
      talking.catch(() => {});
      // Both ends may be left waiting for the rest of something. Only hashing a password takes real time.
      const patienceMs = protocol === "postoffice" ? 150 : 15;
      for (; !state.isDone; await bench.pass(300)) if (Date.now() - state.heardMs > patienceMs) near.destroy();
      far.destroy();
      await talking;
    }
    assertQuiet(bench);
  });

fuzzTest(t, "the terminal prompt", 3, async (random, _, scope) => {
  const [bench, meddle] = [await benchMailbox(scope), meddler(random, 0.5)];
  const lines = ["H", "L", "LL 5", "LM", "R 1", "K 1", "SP K1ABC", "SB ALL@WW", "a subject", "/EX", "\x1a"];
  for (let count = 0; count < 30; count++) {
    const peer = bench.raw("jmp", { call: "K1ABC" });
    peer.stream.end(Buffer.concat(Array.from({ length: 20 }, () => meddle(Buffer.from(`${pick(random, lines)}\r`)))));
    while (!peer.isClosed) await bench.pass(1000);
    if (peer.heard.includes("\x1b")) throw new Error("an escape reached the terminal");
  }
  assertQuiet(bench);
});
