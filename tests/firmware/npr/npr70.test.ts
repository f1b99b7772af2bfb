// Against what an NPR-70's own firmware sent, and against the simulator's model of one.

import t from "tap";
import { timeOnAir } from "../../../host/device/virtual/npr-air.js";
import { VirtualModem } from "../../../host/device/virtual/npr-modem.js";
import { NprNode } from "../../../host/sim/npr/node.js";
import { runNprScenario } from "../../../host/sim/npr/scenario.js";
import { parseNprFrame } from "../../../host/wire/npr/frame-fields.js";
import { MODULATIONS } from "../../../host/wire/npr/options.js";
import {
  codec,
  dropsOf,
  inbox,
  joined,
  messagesIn,
  networkOf,
  record,
  tamper,
  transmission,
  type,
  udp,
} from "../../support/npr.js";
import { fromHex, vectorsOf } from "../../support/vectors.js";

const { dialogues } = vectorsOf("npr-reference-dialogue");
const clientCount = (node) => Number(/clients +(\d)/.exec(type(node, "status"))[1]);

function framesOf({ frames, fec_blocks: blocks }) {
  return frames.map(([syncUs, preambleBytes, tdmaByte, block]) => {
    const bytes = Buffer.concat([Buffer.of(blocks[block].length / 2 - 89, tdmaByte), fromHex(blocks[block])]);
    return { syncUs, preambleBytes, bytes };
  });
}

/** Gives our firmware all that the NPR-70 sent, at the times that it came. */
function replay(dialogue) {
  const { modulation, ferrite_seed: seed, ferrite_host_sends: sends, clients_at_us: counts = {} } = dialogue;
  const { signal } = transmission(modulation, Buffer.of(), 0);
  const seen = { reports: [], sent: [], clients: {} };
  let nowUs = 0;
  const antenna = {
    nowUs: () => nowUs,
    transmit: ({ bytes, startUs }) => seen.sent.push({ startUs, ...parseNprFrame(codec, bytes) }),
  };
  const modem = () => new VirtualModem({ seed, clockRate: 1, clockOriginUs: 0 }, antenna);
  const node = new NprNode(modem, dialogue.ferrite_settings);
  const packets = inbox(node);
  node.powerOn();
  seen.reports.push({ at_us: 0, ...node.link });
  node.onLink = (link) => seen.reports.push({ at_us: Math.round(nowUs), ...link });
  const events = [
    ...framesOf(dialogue).map(({ syncUs, bytes }) => [
      syncUs + timeOnAir(signal, 0, bytes.length) - timeOnAir(signal, 0, 0),
      () => node.hear({ bytes, signal, syncUs, rssi: 120 }),
    ]),
    ...sends.map(({ at_us: atUs, packet }) => [atUs, () => node.send(fromHex(packet))]),
    ...Object.keys(counts).map((atUs) => [Number(atUs), () => (seen.clients[atUs] = clientCount(node))]),
    [dialogue.end_us, () => {}],
  ];
  for (const [atUs, action] of events.toSorted(([a], [b]) => a - b)) {
    for (nowUs = Math.min(atUs, node.deadlineUs); nowUs < atUs; nowUs = Math.min(atUs, node.deadlineUs)) node.advance();
    action();
  }
  return { ...seen, node, packets };
}

const IN_THE_END = {
  "master-join": (t, { sent }) =>
    t.ok(
      messagesIn(sent, "request").some(({ seconds }) => seconds > 15),
      "a keep-alive",
    ),
  "master-refuses": (t, { node }) => t.match(type(node, "status"), /rejected: the master has too few addresses/),
  "client-join": (t, { sent }) => t.equal(messagesIn(sent, "disconnect-ack").length, 2),
  "client-asks-out-of-turn": (t, { node, sent }) => {
    t.match(type(node, "who"), /client 0 +N1CALL, 192.168.0.65/);
    t.match(messagesIn(sent, "ack"), [{ callsign: "N1CALL" }]);
  },
  "client-zero-in-callsign": (t, { node, sent }) => {
    t.match(type(node, "who"), /\nclient 0 +none, 192.168.0.65/);
    t.equal(messagesIn(sent, "ack").length, 5, "every request is answered");
  },
};

for (const dialogue of dialogues)
  t.test(`the dialogue ${dialogue.id}`, async (t) => {
    const outcome = replay(dialogue);
    const { packets, reports, clients, sent, node } = outcome;
    t.same(packets, dialogue.expected_packets.map(fromHex));
    t.same(reports, dialogue.link_reports_seen);
    t.same(clients, dialogue.clients_at_us ?? {});
    t.same(dropsOf(node), {});
    for (const { packet } of dialogue.ferrite_host_sends) t.ok(sent.some(({ raw }) => raw.includes(packet)));
    IN_THE_END[dialogue.id](t, outcome);
  });

t.test("the model sends a packet as the real firmware did", async (t) => {
  const network = joined({ npr70Nodes: [1] });
  const dialogue = dialogues.find(({ id }) => id === "client-join");
  const frames = record(network);
  network.nodes[1].send(fromHex(dialogue.expected_packets[3]));
  network.runFor(0.2);
  const real = framesOf(dialogue).map(({ bytes, syncUs }) => ({ ...parseNprFrame(codec, bytes), syncUs }));
  const [ours, theirs] = [frames, real].map((all) => all.filter(({ segment }) => segment).slice(-6));
  const shapeOf = (burst) => burst.map(({ length, need, top, segment }) => [length, need, top, segment.index]);
  t.same(shapeOf(ours), shapeOf(theirs));
  t.ok(Math.abs(ours[5].startUs - ours[1].startUs - (theirs[5].syncUs - theirs[1].syncUs)) < 20);
});

t.test("it joins and serves the model in every modulation, near and far", async (t) => {
  for (const modulation of MODULATIONS)
    for (const npr70Nodes of [[0], [1, 2]]) {
      const network = joined({ modulation, nodes: 3, npr70Nodes, distancesKm: [0, 280] });
      const [master, near, far] = network.nodes;
      const received = network.nodes.map(inbox);
      const sent = [udp(far.address, master.address, 1500), udp(far.address, near.address, 253)];
      sent.push(udp(master.address, far.address, 1499));
      for (const [index, from] of [far, far, master].entries()) from.send(sent[index]);
      network.runFor(40);
      t.same(received.flat(), sent, `modulation ${modulation}, with node ${npr70Nodes} an NPR-70`);
      t.ok(near.isConnected && far.isConnected && network.referee.collisions === 0);
    }
});

/** How many of ten 600-byte packets, sent every 7 s by a client that has gone slow, reach the master. */
function afterIdling(npr70Nodes) {
  const network = joined({ modulation: 22, npr70Nodes });
  const [master, client] = network.nodes;
  const received = inbox(master);
  for (let count = 0; count < 10; count++) {
    network.runFor(7);
    client.send(udp(client.address, master.address, 600));
  }
  network.runFor(2);
  return received.length;
}

t.test("our master cures an idle NPR-70's stall in modulation 22", async (t) => {
  t.ok(afterIdling([0, 1]) < 3, "which an NPR-70 master suffers");
  t.equal(afterIdling([1]), 10);
  const options = { seed: 1, modulation: 22, seconds: 60, packetBytes: 600, load: 0.05 };
  const report = runNprScenario({ ...options, nodes: 5, npr70Nodes: [1, 2, 3, 4], traffic: "both" });
  t.match(report, { connected: 4, corrupted: 0, collisions: 0 });
  t.ok(report.delivered >= report.offered - 8, `${report.delivered} of ${report.offered}, less those still on the way`);
});

t.test("one lost frame makes a slow client fast for no more than four frames", async (t) => {
  const network = joined();
  network.runFor(4);
  const frames = record(network);
  let lost = 0;
  tamper(network.nodes[0], (bytes) => (lost++ === 0 ? undefined : bytes));
  network.runFor(2);
  const fast = frames.filter(({ slots }) => slots?.[0].period === 1);
  t.ok(fast.length >= 1 && fast.length <= 4, `${fast.length}`);
});

t.test("an NPR-70's first request is answered, whichever frame it comes in", async (t) => {
  for (const modulation of [11, 20])
    for (const seed of [1, 2, 3, 4]) {
      const network = networkOf({ seed, modulation, npr70Nodes: [1] }).powerOn();
      t.ok(network.runUntil(() => network.nodes[1].isConnected, 14));
    }
});

t.test(
  "an NPR-70 with a zero before its letters stays connected, and a near one is at no negative distance",
  async (t) => {
    for (const call of ["A\0N1CALL", "\0AN1CALL"]) {
      const network = networkOf({ npr70Nodes: [1], distancesKm: [0], clockPpms: [-20, 0] });
      const [master, client] = network.nodes;
      const states = new Set();
      client.call = call;
      network.powerOn().runUntil(() => client.isConnected, 10);
      client.onLink = ({ state }) => states.add(state);
      network.runFor(60);
      t.same([...states], ["connected"]);
      t.match(type(master, "who"), /client 0 +none, 192.168.0.65, 0.0 km/);
    }
  },
);
