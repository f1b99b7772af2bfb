// Seeded runs of ARQ under everything that can go wrong.

import { Random } from "../../host/base/random.js";
import { HfNetwork } from "../../host/sim/hf/network.js";
import { runS5066Scenario } from "../../host/sim/hf/s5066-scenario.js";
import { Confirm } from "../../host/wire/s5066/primitives.js";

export const FORBIDDEN = ["corrupted", "duplicated", "misordered", "confirmedButLost", "reportedTwice", "pending"];

/** Counts each time that a node's sequence numbers pass their top and go on, in 8 bits and in 16. */
function watchWraps(network) {
  const counts = { wraps: 0, longWraps: 0 };
  for (const { hub } of network.nodes) {
    let last = {};
    hub.onDpdu = (dpdu, wasSent) => {
      const [type, at] = [dpdu[2] >> 4, 6 + (dpdu[5] >> 5) + 2];
      const isLong = type === 9 || type === 11;
      if (wasSent && [3, 8, 12].includes(type)) last = {};
      if (!wasSent || !(isLong || type === 0 || type === 2) || (dpdu.readUInt16BE(at - 2) & 0x3ff) === 0) return;
      const [sequence, top] = isLong ? [dpdu.readUInt16BE(at), 0xffff] : [dpdu[at], 0xff];
      if (sequence === top) last = { top };
      if (sequence !== 130 || last.top !== top) return;
      counts[isLong ? "longWraps" : "wraps"]++;
      last = {};
    };
  }
  return counts;
}

/** Nothing may stay allocated once all links have gone. */
function leaksOf(network) {
  network.runUntil(() => network.nodes.every((node) => node.command("links").startsWith("no links")), 3600, 30);
  return network.nodes.filter((node) => !/^memory +(\d+) of \1 /.test(node.command("queues"))).length;
}

/** Long enough, with the shortest frames, for 16-bit numbers to wrap: faults that a link lives through, and then a restart. */
export function wrappingRun(seed) {
  const random = new Random(seed);
  const pick = (...choices) => choices[random.integer(choices.length)];
  const fullDuplex = pick(false, false, true);
  const network = new HfNetwork({
    seed,
    nodes: 2,
    rateBps: 9600,
    turnaroundMs: 1000,
    bitErrorRate: pick(1e-5, 1e-4, 3e-4),
    fadeSeconds: pick(2, 5),
    fadeEverySeconds: 200,
    ackLoss: pick(0, 0.1),
    fullDuplex,
    settings: { segment: 32, retries: 30, max_tx: pick(40, 127) },
  });
  const counts = watchWraps(network);
  const report = runS5066Scenario(network.powerOn(), {
    seconds: 4900,
    traffic: fullDuplex ? "both" : "one",
    bytes: pick([500, 2048], [2048, 2048]),
    asTheyArrive: pick(false, true),
    restartSeconds: 4800,
  });
  return { ...report, ...counts, leaks: leaksOf(network), options: network.options };
}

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
      autobaud: pick(true, true, false),
    },
  };
  const network = new HfNetwork({ ...options, fullDuplex: options.nodes === 2 && pick(false, false, true) });
  const counts = watchWraps(network);
  for (const node of network.nodes) node.settings = { edition: pick(3, 4, 4, 4) };
  const report = runS5066Scenario(network.powerOn(), {
    seconds,
    traffic: pick("one", "both"),
    bytes: pick([4, 100], [4, 2048], [2048, 2048]),
    confirm: pick(Confirm.Node, Confirm.Node, Confirm.Client),
    asTheyArrive: pick(false, true),
    restartSeconds: pick(undefined, random.uniform(5, seconds - 10), random.uniform(5, seconds - 10)),
  });
  return { ...report, ...counts, leaks: leaksOf(network), options: network.options };
}

export function checkStorms(t, firstSeed, lastSeed) {
  const reports = Array.from({ length: lastSeed - firstSeed + 1 }, (_, n) => stormRun(firstSeed + n, 240));
  reports.push(wrappingRun(firstSeed));
  const total = (key) => reports.reduce((sum, report) => sum + report[key], 0);
  for (const key of [...FORBIDDEN, "leaks"])
    t.same(
      reports.filter((report) => report[key] > 0).map(({ options }) => options.seed),
      [],
      key,
    );
  t.ok(total("wraps") > 20, `the sequence numbers wrapped ${total("wraps")} times`);
  t.ok(total("longWraps") > 0, "and so did those of 16 bits");
  t.ok(total("rejected") > 100 && total("linksLost") > 20, "the runs were hard");
  t.ok(total("confirmed") > 4 * total("rejected"), "yet most data got through");
}
