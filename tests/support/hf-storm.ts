// Seeded runs of ARQ under everything that can go wrong.

import { Random } from "../../host/base/random.js";
import { HfNetwork } from "../../host/sim/hf/network.js";
import { runS5066Scenario } from "../../host/sim/hf/s5066-scenario.js";
import { Confirm } from "../../host/wire/s5066/primitives.js";

export const FORBIDDEN = ["corrupted", "duplicated", "misordered", "confirmedButLost", "reportedTwice", "pending"];
const DATA_TYPES = [0, 2];

export function stormRun(seed, seconds) {
  const random = new Random(seed);
  const pick = (...choices) => choices[random.integer(choices.length)];
  const options = {
    seed,
    nodes: pick(2, 2, 2, 3),
    rateBps: pick(1200, 2400, 9600, 9600),
    turnaroundMs: 1000,
    bitErrorRate: pick(0, 1e-5, 1e-4, 3e-4, 1e-3, 1e-3),
    fadeSeconds: pick(0, 2, 10, 60),
    fadeEverySeconds: pick(30, 200),
    ackLoss: pick(0, 0.1, 0.4),
    settings: {
      max_tx: pick(10, 40, 127),
      retries: pick(3, 10, 10),
      window: pick(16, 128, 128),
      adapt: pick(false, false, true),
      link_silence: pick(60, 60, 600),
    },
  };
  const network = new HfNetwork({ ...options, fullDuplex: options.nodes === 2 && pick(false, false, true) });
  let wraps = 0;
  for (const { hub } of network.nodes) {
    let hasReachedTop = false;
    hub.onDpdu = (dpdu, wasSent) => {
      if (!wasSent || !DATA_TYPES.includes(dpdu[2] >> 4)) return;
      const sequence = dpdu[6 + (dpdu[5] >> 5) + 2];
      if (sequence === 255) hasReachedTop = true;
      if (sequence === 130 && hasReachedTop) wraps++;
      if (sequence === 130) hasReachedTop = false;
    };
  }
  const report = runS5066Scenario(network.powerOn(), {
    seconds,
    traffic: pick("one", "both"),
    bytes: pick([4, 100], [4, 2048], [2048, 2048]),
    confirm: pick(Confirm.Node, Confirm.Node, Confirm.Client),
    asTheyArrive: pick(false, true),
    restartSeconds: pick(undefined, random.uniform(5, seconds - 10), random.uniform(5, seconds - 10)),
  });
  // Nothing may stay allocated once all links have gone.
  network.runUntil(() => network.nodes.every((node) => node.command("links").startsWith("no links")), 3600, 30);
  const leaks = network.nodes.filter((node) => !/^memory +(\d+) of \1 /.test(node.command("queues"))).length;
  return { ...report, wraps, leaks, options: network.options };
}

export function checkStorms(t, firstSeed, lastSeed) {
  const reports = Array.from({ length: lastSeed - firstSeed + 1 }, (_, n) => stormRun(firstSeed + n, 240));
  const total = (key) => reports.reduce((sum, report) => sum + report[key], 0);
  for (const key of [...FORBIDDEN, "leaks"])
    t.same(
      reports.filter((report) => report[key] > 0).map(({ options }) => options.seed),
      [],
      key,
    );
  t.ok(total("wraps") > 50, `the sequence numbers wrapped ${total("wraps")} times`);
  t.ok(total("rejected") > 100 && total("linksLost") > 20, "the runs were hard");
  t.ok(total("confirmed") > 4 * total("rejected"), "yet most data got through");
}
