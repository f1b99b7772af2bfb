// The services of Annex A, between simulated nodes.

import t from "tap";
import { HfNetwork } from "../../../host/sim/hf/network.js";
import { runS5066Scenario } from "../../../host/sim/hf/s5066-scenario.js";
import { Confirm, TxMode } from "../../../host/wire/s5066/primitives.js";
import { A, B, C, hubClient, Lone, networkOf } from "../../support/hf.js";

const NON_ARQ = { txMode: TxMode.NonArq, confirm: Confirm.None };
const filled = (text, length) => text.padEnd(length, ".");
const starts = (client) => client.texts.map((text) => text.replace(/\.+$/, ""));
const terms = (linkType, remote, linkPriority = 1) => ({ linkType, linkPriority, remoteSap: 5, remote });

t.test("16 SAPs, and rank", async (t) => {
  const network = networkOf();
  const [here, there] = network.nodes.map((node, n) =>
    Array.from({ length: 16 }, (_, sap) => (sap === 5 ? network.clients[n] : hubClient(node, sap))),
  );
  for (const client of here) client.send(B, `from ${client.sap}`, { destinationSap: 15 - client.sap });
  network.runFor(30);
  t.same(
    there.map(({ texts }) => texts.join()),
    there.map(({ sap }) => `from ${15 - sap}`),
  );
  t.match(there[0].inbox[1], { source: A, sourceSap: 15, destination: B, txMode: 1 });
  t.match(hubClient(network.nodes[0], 3).inbox, [{ type: "BIND_REJECTED", reason: 3 }]);
  const manager = hubClient(network.nodes[0], 3, { rank: 15 });
  t.match(
    [manager.inbox[0], here[3].inbox.at(-1)],
    [
      { type: "BIND_ACCEPTED", mtu: 2048 },
      { type: "UNBIND_INDICATION", reason: 1 },
    ],
  );
  t.match(here[0].command("links"), /^1.0.0.2 connected, tx 16\+0/);
  t.match(here[0].command("set service emcon"), /^error: .* below rank 15/);
  t.match(manager.command("set service emcon"), /emcon/);
  for (const page of ["queues", "help", "get", "get link", "stats"])
    t.match(manager.command(page), /\r\n$/, `${page} is whole`);
});

t.test("higher priority goes first, and within one nothing overtakes", async (t) => {
  const network = networkOf({ settings: { max_tx: 10 } });
  const [a, b] = network.clients;
  a.send(B, filled("low1", 900))
    .send(B, filled("low2", 900))
    .send(B, "low3")
    .send(B, "high", { priority: 9 })
    .send(B, "expedited", { expedited: true });
  network.runFor(90);
  t.same(starts(b), ["expedited", "high", "low1", "low2", "low3"]);
  t.equal(b.inbox[1].type, "EXPEDITED_UNIDATA_INDICATION");
});

t.test("confirmation by the node, by the client, or not at all", async (t) => {
  const network = networkOf();
  const [a] = network.clients;
  a.send(B, "node", { destinationSap: 9 }).send(B, "none", { confirm: Confirm.None });
  a.send(B, "client", { confirm: Confirm.Client }).send(B, "unbound", { confirm: Confirm.Client, destinationSap: 9 });
  a.send(B, "non-arq", { txMode: TxMode.NonArq, confirm: Confirm.Client }).send(B, "default", {
    txMode: TxMode.Default,
    confirm: Confirm.None,
  });
  a.send(A, "self").send(B, "");
  network.runFor(90);
  t.same(a.fates.sort(), [" ok", "client ok", "default ok", "node ok", "non-arq ok", "self ok", "unbound 2"]);
  t.same(a.texts, ["self"]);
});

t.test("a client's confirmation does not wait behind the far node's own queue", async (t) => {
  const network = networkOf();
  const [a, b] = network.clients;
  for (let n = 0; n < 60; n++) b.send(A, filled(`bulk${n}`, 2000));
  a.send(B, "small", { confirm: Confirm.Client });
  network.runFor(400);
  t.same(a.fates, ["small ok"]);
  t.ok(a.texts.length < 30, "while the queue is still long");
});

t.test("what cannot be sent is rejected with its reason", async (t) => {
  const network = networkOf();
  const [a] = network.clients;
  a.send(B, filled("long", 2049))
    .send(B, filled("huge", 60000))
    .send(B, "mode", { txMode: 7 })
    .send(B, "group", { group: true });
  a.send(C, "dies", { ttl: 2 }).send(C, "nobody", { confirm: Confirm.None }).send(B, filled("fits", 2048));
  network.runFor(400);
  t.same(a.fates.sort(), ["dies 1", "fits.... ok", "group 6", "huge.... 4", "long.... 4", "mode 5", "nobody 3"]);
});

t.test("groups, repeats, and a broadcast-only node", async (t) => {
  const network = networkOf({ nodes: 3, bitErrorRate: 3e-4 });
  const [a, b, c] = network.clients;
  network.nodes[1].command("set group1 2.0.0.1");
  network.nodes[0].command("set service broadcast");
  network.runFor(1);
  t.match(a.inbox.at(-1), { type: "UNBIND_INDICATION", reason: 5 });
  t.match(a.bind().inbox.at(-1), { type: "BIND_REJECTED", reason: 4 });
  const options = { ...NON_ARQ, group: true, repeats: 9 };
  a.bind(NON_ARQ).send("2.0.0.1", filled("group", 2048), options).send("15.255.255.255", filled("all", 2048), options);
  network.runFor(400);
  b.send(A, "arq");
  network.runFor(60);
  t.same([starts(b), starts(c), b.fates], [["group", "all"], ["all"], ["arq 3"]]);
  t.match(b.inbox[1], { destination: "2.0.0.1", group: true, txMode: 2 });
  t.equal(network.sent.filter(({ type }) => type === 7).length, 2 * 10 * 9);
});

t.test("flow control holds a busy client, loses nothing, and leaves room for another", async (t) => {
  const network = networkOf({ rateBps: 9600, nodes: 3 });
  const [a, b] = network.clients;
  const names = Array.from({ length: 100 }, (_, n) => `m${n}`);
  for (const name of names) a.send(B, filled(name, 2048));
  t.equal(a.inbox.at(-1).type, "DATA_FLOW_OFF");
  hubClient(network.nodes[0], 6).send(C, filled("other", 2048), { priority: 1, destinationSap: 5 });
  network.runFor(30);
  t.same(starts(network.clients[2]), ["other"]);
  network.nodes[0].hub.remove(a.session);
  network.runFor(300);
  t.same(starts(b), names, "even after it has left");
});

t.test("a lone client on the data port is held back by the port, and may split primitives anywhere", async (t) => {
  const node = new Lone({ rate: 9600 });
  const whole = node.client.writeBytes;
  node.client.writeBytes = (bytes) => {
    for (const byte of bytes) whole(Buffer.of(byte));
  };
  whole(Buffer.from("90eb90eb00ffff01 rubbish", "latin1"));
  node.client.send(B, "split", NON_ARQ).writeBytes = whole;
  for (let n = 0; n < 100; n++) node.client.send(B, filled("m", 2048), NON_ARQ);
  t.ok(node.client.pump() > 0);
  while (node.next(10).length > 0);
  t.match(node.counters, { updus_accepted: 101, updus_rejected: 0, drop_sis_invalid: 1 });
});

t.test("a host that stops reading stalls the link, and loses nothing", async (t) => {
  const network = networkOf({ rateBps: 9600 });
  const [a, b] = network.clients;
  const names = Array.from({ length: 240 }, (_, n) => `m${n}`);
  network.nodes[1].usesHub = false;
  for (const name of names) a.send(B, filled(name, 2048));
  network.runFor(500);
  t.ok(a.fates.length < 220 && network.nodes[1].counters.drop_rx_no_room > 0);
  network.nodes[1].usesHub = true;
  network.runFor(400);
  t.same(starts(b), names);
});

t.test("keep-alive, and clients that overstep", async (t) => {
  const network = networkOf({ settings: { keepalive: 20 } });
  const [a] = network.clients;
  const [node] = network.nodes;
  const [silent, pushy, wrong] = [6, 7, 8].map((sap) => hubClient(node, sap));
  t.equal(
    a.write({ type: "KEEP_ALIVE" }).write({ type: "KEEP_ALIVE" }).of("KEEP_ALIVE").length,
    1,
    "an echo is not answered",
  );
  for (let n = 0; n < 17; n++) pushy.send(C, "x", { expedited: true });
  for (let n = 0; n < 10; n++) wrong.write({ type: "HARD_LINK_TERMINATE", remote: B });
  network.runFor(25);
  a.write({ type: "KEEP_ALIVE" });
  network.runFor(10);
  t.same(
    [a, silent, pushy, wrong].map((client) => client.of("UNBIND_INDICATION")[0]?.reason),
    [undefined, 2, 4, 3],
  );
});

t.test("a soft link is broken when idle, and made again", async (t) => {
  const network = networkOf();
  const [a, b] = network.clients;
  a.send(B, "one");
  network.runFor(70);
  t.same(
    network.nodes.map((node) => node.command("links")),
    ["no links\n", "no links\n"],
  );
  b.send(A, "two");
  network.runFor(20);
  t.same([a.texts, b.texts, network.total("links_lost")], [["two"], ["one"], 0]);
});

t.test("each type of hard link lets its own traffic through, and the rest when it ends", async (t) => {
  const passes = [["same", "other sap", "from other"], ["same", "other sap"], ["same"]];
  for (const [linkType, expected] of passes.entries()) {
    const network = networkOf({ nodes: 3, settings: { link_refusals: 10 } });
    const [a, b, c] = network.clients;
    const [other, far] = [0, 1].map((n) => hubClient(network.nodes[n], 6));
    a.send(B, "soft");
    network.runFor(20);
    a.write({ type: "HARD_LINK_ESTABLISH", ...terms(linkType, B) });
    network.runFor(40);
    t.same(
      b.of("LINK_INDICATION").map(({ remote }) => remote),
      linkType === 2 ? [A] : [],
    );
    if (linkType === 2) b.write({ type: "HARD_LINK_ACCEPT", ...terms(2, A) });
    network.runFor(2000);
    t.match(a.of("ESTABLISHED"), [{ remoteStatus: 1, ...terms(linkType, B) }]);
    t.match(network.nodes[1].command("links"), /connected exclusive.*\nhard link established with 1.0.0.1/);
    a.send(B, "same").send(B, "other sap", { destinationSap: 6 }).send(C, "third");
    other.send(B, "from other");
    c.send(B, "caller");
    network.runFor(60);
    const arrived = () => [...b.texts.slice(1), ...far.texts, ...c.texts];
    t.same(arrived(), expected, `type ${linkType}`);
    t.same(
      other.of("AVAILABILITY").map(({ status }) => status),
      linkType > 0 ? [0] : [],
    );
    a.write({ type: "HARD_LINK_TERMINATE", remote: B });
    network.runFor(200);
    t.same(arrived().sort(), ["caller", "from other", "other sap", "same", "third"]);
    t.same(
      b.of("TERMINATED").map(({ reason }) => reason),
      linkType === 2 ? [1] : [],
    );
  }
});

t.test("hard links: refusal, precedence and loss", async (t) => {
  const network = networkOf({ nodes: 3 });
  const [a, b, c] = network.clients;
  const ask = (client, link) => {
    client.write({ type: "HARD_LINK_ESTABLISH", ...link });
    network.runFor(45);
  };
  const last = (client) =>
    client.inbox
      .filter(({ type }) => type.startsWith("HARD"))
      .map(({ type, reason }) => `${type.slice(10)} ${reason ?? ""}`.trim())
      .at(-1);
  ask(a, { ...terms(2, B), remoteSap: 9 });
  t.equal(last(a), "REJECTED 4");
  ask(a, terms(2, B));
  b.write({ type: "HARD_LINK_REJECT", reason: 1, ...terms(2, A) });
  network.runFor(20);
  t.equal(last(a), "REJECTED 1");
  ask(a, terms(0, B));
  ask(a, terms(0, B));
  t.equal(last(a), "REJECTED 5");
  ask(c, terms(1, B));
  t.equal(last(c), "REJECTED 2");
  ask(c, terms(1, B, 3));
  t.same([last(a), last(c)], ["TERMINATED 2", "ESTABLISHED"]);
  const senior = hubClient(network.nodes[2], 6, { rank: 1 });
  ask(senior, terms(0, A, 0));
  t.same([last(c), last(senior)], ["TERMINATED 2", "ESTABLISHED"], "rank counts before priority");
  network.nodes[0].powerOff();
  network.runFor(1500);
  t.equal(last(senior), "TERMINATED 5");
  ask(b, terms(0, A));
  network.runFor(600);
  t.equal(last(b), "REJECTED 3");
});

t.test("two nodes that ask each other for a hard link end with one", async (t) => {
  for (const fullDuplex of [false, true]) {
    const network = networkOf({ fullDuplex });
    for (const [n, client] of network.clients.entries())
      client.write({ type: "HARD_LINK_ESTABLISH", ...terms(1, [B, A][n]) });
    network.runFor(120);
    t.same(network.clients.map((client) => client.inbox.at(-1).type).sort(), [
      "HARD_LINK_ESTABLISHED",
      "HARD_LINK_REJECTED",
    ]);
  }
});

t.test("a change of frequency waits for both operators", async (t) => {
  const network = networkOf({ settings: { frequency_change: true } });
  const [a, b] = network.clients;
  a.send(B, "before");
  network.runFor(20);
  network.nodes[0].command("frequency change");
  network.runFor(20);
  const count = network.sent.length;
  a.send(B, "after");
  network.runFor(300);
  t.equal(network.sent.length, count, "nothing is sent meanwhile");
  for (const node of network.nodes) {
    t.match(node.command("status"), /retune the radio/);
    node.command("frequency done");
  }
  network.runFor(30);
  t.same([b.texts, network.total("links_lost")], [["before", "after"], 0]);
});

const scenario = (options, more) => {
  const network = new HfNetwork({ seed: 1, nodes: 2, rateBps: 1200, turnaroundMs: 1000, ...options }).powerOn();
  return runS5066Scenario(network, { seconds: 1800, traffic: "one", bytes: [2048, 2048], ...more });
};

t.test("goodput, in simulated time", async (t) => {
  for (const [rateBps, edition, least] of [
    [1200, 4, 0.9],
    [2400, 3, 0.9],
    [9600, 3, 0.9],
    [9600, 4, 0.94],
  ])
    t.ok(scenario({ rateBps, settings: { edition } }, { seconds: 3600 }).efficiency >= least, `${rateBps} bit/s`);
  t.ok(scenario({ bitErrorRate: 1e-4 }, { seconds: 4 * 3600 }).efficiency >= 0.7);
  t.ok(scenario({ fullDuplex: true }, { traffic: "both", seconds: 600 }).efficiency > 1.7);
});

t.test("eight nodes that listen first all get their data through", async (t) => {
  t.match(scenario({ nodes: 8 }, { traffic: "both" }), { rejected: 0, pending: 0, linksLost: 0, corrupted: 0 });
});
