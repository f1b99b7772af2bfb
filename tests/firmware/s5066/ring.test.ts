import t from "tap";
import { parseHearing } from "../../../host/sim/hearing-table.js";
import { HfNetwork } from "../../../host/sim/hf/network.js";
import { neighbourFlows } from "../../../host/sim/hf/s5066-scenario.js";
import { HfTraffic } from "../../../host/sim/hf/traffic.js";
import { isRing, ringPage, runWtrpScenario } from "../../../host/sim/hf/wtrp-scenario.js";
import { parseDpdu } from "../../../host/wire/s5066/dpdu.js";
import { B, C, dpdu, Lone, networkOf } from "../../support/hf.js";
import { modelled } from "../../support/hf-rates.js";

const BASE = { seed: 1, rateBps: 1200, turnaroundMs: 1000 };

function formed(nodes, table = "all", { settings, ...options } = {}) {
  const network = new HfNetwork({
    ...BASE,
    nodes,
    hears: parseHearing(table, nodes),
    settings: { access: "ring", max_tx: 30, ...settings },
    ...options,
  }).powerOn();
  network.formSeconds = network.runUntil(() => isRing(network.nodes, 4), 7200, 5);
  return network;
}

for (const [nodes, table] of [
  [2, "all"],
  [8, "all"],
  [16, "all"],
  [5, "chain"],
]) {
  t.test(`${nodes} nodes, ${table}: it forms, never collides, heals and merges`, async (t) => {
    const report = runWtrpScenario(
      { ...BASE, nodes, hears: parseHearing(table, nodes), settings: { max_tx: 20 } },
      600,
      400,
    );
    t.match(report, { collisions: 0, rejected: 0, corrupted: 0 });
    t.equal(report.order.length, table === "chain" ? 8 : nodes);
    t.ok(report.overhead < 0.4);
    const limits = {
      formSeconds: 900,
      lostTokenSeconds: 10,
      deadNodeSeconds: 200,
      rejoinSeconds: 600,
      deadHolderSeconds: 900,
    };
    for (const [name, limit] of Object.entries({ ...limits, ...(nodes > 2 && { mergeSeconds: 1800 }) }))
      t.ok(report[name] > 0 && report[name] < limit, `${name} ${report[name]}`);
  });
}

t.test("all nine states are passed through", async (t) => {
  const network = networkOf({ nodes: 3, settings: { access: "ring", tclt: 5 } });
  const states = new Set();
  network.runUntil(() => network.nodes.some((node) => states.add(ringPage(node).state).size === 9), 600, 0.25);
  t.same([...states].sort(), ["FLT", "HVT", "IDL", "JON", "MON", "SEK", "SFR", "SLT", "SRP"]);
});

t.test("the order uses only paths that work both ways, and is as short as the shape allows", async (t) => {
  for (const [table, length] of [
    ["star", 8],
    ["1-2,2-3,3-4,4-5,5-1", 5],
    ["1-2,2-3,3-1,3-4,4-5,1>5,4>2", 7],
  ]) {
    const network = formed(5, table);
    network.runFor(300);
    const { order } = ringPage(network.nodes[0]);
    const { hears } = network.channel;
    t.equal(order.length, length, table);
    t.ok(order.every((id, step) => hears(id - 1, order.at(step - 1) - 1) && hears(order.at(step - 1) - 1, id - 1)));
  }
});

t.test("when one path fails the order goes round it, and no node is dropped", async (t) => {
  const network = formed(5);
  const [one, other] = ringPage(network.nodes[0]).order;
  network.channel.hears = (a, b) => String([a + 1, b + 1].sort()) !== String([one, other].sort());
  const count = () => new Set(ringPage(network.nodes[one - 1]).order).size;
  t.equal(
    network.runUntil(() => count() < 5, 600, 2),
    undefined,
  );
  t.ok(isRing(network.nodes, 4));
  t.match(network.nodes[one - 1].command("members"), new RegExp(`^${other} 1.0.0.${other} far$`, "m"));
});

t.test("the next hop table names a relay for what is out of reach", async (t) => {
  const network = formed(4, "1-2,2-3,3-4,1>3");
  network.runFor(300);
  t.same(network.nodes[0].command("hops").trim().split("\n").sort(), [
    "2 direct, 1200 bit/s",
    "3 via 2, one-way, 1200 bit/s",
    "4 via 2, 1200 bit/s",
  ]);
});

t.test("tables give a rate that is measured, and stand still while the path does", async (t) => {
  for (const [snrDb, rateBps] of [
    [28, 4800],
    [13, 2400],
  ]) {
    const network = formed(3, "all", { rateBps: 600, turnaroundMs: 1500, path: modelled("poor", snrDb) });
    network.runFor(300);
    t.match(network.nodes[0].command("hops"), new RegExp(`^(\\d direct, ${rateBps} bit/s\n){2}$`));
    let tables = 0;
    network.nodes[0].hub.onDpdu = (bytes) => {
      if (parseDpdu(bytes).name === "TABLE") tables++;
    };
    network.runFor(900);
    t.ok(tables < 12, `${tables} tables in 15 minutes`);
  }
});

t.test("a JOIN goes at the start of a slot, unless join_at_random is on", async (t) => {
  const delays = (settings) => {
    const node = new Lone({ access: "ring", ...settings });
    return Array.from({ length: 20 }, () => {
      const { seconds } = node.hear(dpdu(13, [3, 2, 4, 2, 3], { to: "15.255.255.255" }));
      while (!node.isKeyed) node.step();
      const delay = node.seconds - seconds;
      node.next();
      return delay;
    });
  };
  const slotted = delays({});
  t.ok(slotted.every((delay) => delay % 5 < 0.6) && new Set(slotted.map((delay) => Math.floor(delay / 5))).size === 5);
  t.ok(delays({ join_at_random: true }).some((delay) => delay % 5 > 1));
});

t.test("a node leaves and comes back on command; max_net_size keeps one out", async (t) => {
  const network = formed(4);
  network.nodes[3].command("ring leave");
  network.runFor(900);
  t.ok(isRing(network.nodes.slice(0, 3)));
  t.equal(network.total("ring_repairs"), 0);
  network.nodes[3].command("ring join");
  t.ok(network.runUntil(() => isRing(network.nodes), 600));
  const full = networkOf({ nodes: 3, settings: { access: "ring", max_net_size: 2 } });
  full.runFor(900);
  t.same(full.nodes.map((node) => ringPage(node).order.length).sort(), [0, 2, 2]);
  t.same(
    full.sent.filter(({ name, seconds }) => name === "INVITE" && seconds > 400),
    [],
  );
});

t.test("nodes whose addresses end alike get different IDs", async (t) => {
  const network = networkOf({ nodes: 4, settings: { access: "ring" } });
  for (const node of network.nodes) node.command(`set address 1.0.${node.index}.7`);
  t.ok(network.runUntil(() => isRing(network.nodes, 2), 3600, 5));
  t.same(
    ringPage(network.nodes[0]).order.sort((a, b) => a - b),
    [7, 8, 9, 10],
  );
});

t.test("with errors and fades the ring keeps coming back, and its data is sound", async (t) => {
  for (let seed = 1; seed <= 3; seed++) {
    const network = formed(5, seed === 3 ? "chain" : "all", {
      seed,
      bitErrorRate: 5e-4,
      fadeSeconds: 5,
      fadeEverySeconds: 200,
    });
    const traffic = new HfTraffic(network, { flows: neighbourFlows(network), bytes: [4, 600] });
    traffic.runFor(1800);
    traffic.finish(4 * 3600);
    t.match(traffic.tally, { corrupted: 0, duplicated: 0, misordered: 0, confirmedButLost: 0, pending: 0 });
    t.ok(traffic.tally.confirmed > 4 * traffic.tally.rejected);
    t.not(
      network.runUntil(() => isRing(network.nodes), 3600, 5),
      undefined,
    );
  }
});

t.test("against a scripted ring: it asks for a missing TOL and tables, and heeds CLOSE", async (t) => {
  const node = new Lone({ access: "ring" });
  const table = (id, ...heard) => [2, 1, 0, 0, id, id, 0, heard.length, ...heard.flatMap((other) => [other, 21])];
  const passed = (fields, eow = 0xe02) => dpdu(13, fields, { eow });
  t.match(node.hear(dpdu(13, [3, 2, 4, 2, 3], { to: "15.255.255.255" })).next(), [
    { name: "JOIN", destination: B, fields: { nodeId: 1, entries: [{ nodeId: 2, speed: 21 }] } },
  ]);
  t.match(node.hear(dpdu(14, [], { eow: 0xe02 })).next()[0], {
    name: "RETRANS",
    eowType: 13,
    fields: { missing: { length: 0 } },
  });
  t.match(node.hear(passed([1, 3, 5, 2, 1, 3]), passed(table(2, 1, 3))).next()[0], {
    name: "RETRANS",
    fields: { missing: [3] },
  });
  const pass = node.hear(passed(table(3, 1, 2), 0xd02)).next();
  t.same(
    new Set(pass.map(({ destination, eowType, eowData }) => `${destination} ${eowType} ${eowData}`)),
    new Set([`${C} 14 2`]),
  );
  t.same(
    pass.filter(({ name }) => name === "TABLE").map(({ fields }) => fields.nodeId),
    [2, 3],
  );
  t.match(node.hear(dpdu(13, [5], { from: C, eow: 0xd02 })).next()[0], {
    name: "TOL",
    fields: { order: [2, 1, 3], version: 5 },
  });
  node.hear(dpdu(14, [], { from: C, to: B, eow: 0xd02 })).next(2);
  const closing = node.hear(passed([6], 0xd02)).next();
  t.match([closing[0].fields, closing.some(({ name }) => name === "CLOSE")], [{ order: [3, 2], version: 6 }, true]);
  node.hear(dpdu(14, [], { from: C, to: B, eow: 0xd02 })).next(2);
  t.match(node.command("ring"), /state +FLT/);
});
