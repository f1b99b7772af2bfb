import t from "tap";
import { runNprScenario } from "../../../host/sim/npr/scenario.js";
import { formatIp } from "../../../host/wire/ipv4.js";
import {
  codec,
  FAR_AND_NEAR,
  frameOf,
  inject,
  joined,
  messagesIn,
  networkOf,
  record,
  tamper,
  type,
  udp,
} from "../../support/npr.js";

const gapsOf = (messages) => messages.slice(1).map(({ seconds }, index) => seconds - messages[index].seconds);
const within = (low, high) => (value) => value >= low && value <= high;
const secondsUntil = (network, condition) => {
  const startUs = network.air.nowUs;
  network.runUntil(condition, 200);
  return (network.air.nowUs - startUs) / 1e6;
};

t.test("an eighth client is refused, asks seldom, and gets in when another has gone", async (t) => {
  const network = networkOf({ nodes: 9, ...FAR_AND_NEAR }).powerOn();
  const frames = record(network);
  network.runFor(150);
  const [master, ...clients] = network.nodes;
  const last = clients.find(({ link }) => link.state !== "connected");
  t.same(last.link, { state: "rejected", reason: "the master has seven clients already" });
  t.equal(new Set(clients.map(({ address }) => address)).size, 8);
  const nacks = messagesIn(frames, "nack");
  t.ok(nacks.length > 2 && nacks.every(({ reason }) => reason === 3) && gapsOf(nacks).every(within(30, 37)));
  const leaver = clients.find((client) => client !== last);
  const { address } = leaver;
  leaver.powerOff();
  t.ok(within(6, 23)(secondsUntil(network, () => !type(master, "who").includes(formatIp(address)))));
  network.runUntil(() => last.address !== 0, 40);
  t.equal(last.address, address);
});

t.test("leases: lowest free range, refusal when too few, and the old one back", async (t) => {
  const sizes = [0, 4, 3, 2];
  const network = networkOf({
    nodes: 4,
    settings: (node) =>
      node ? { client_req_size: sizes[node] } : { master_IP_size: 8, DNS_active: true, DNS_value: "44.0.0.53" },
  });
  const [master, first, second, third] = network.nodes;
  for (const node of network.nodes) {
    node.powerOn();
    network.runFor(4);
  }
  t.match(
    [first.link, second.link],
    [
      { address: "192.168.0.65", count: 4, dns: "44.0.0.53" },
      { address: "192.168.0.69", count: 3 },
    ],
  );
  t.match(third.link, { state: "rejected", reason: /too few addresses/ });
  for (const client of [first, second, third]) client.powerOff();
  network.runFor(24);
  second.powerOn();
  network.runFor(8);
  t.match(type(master, "who"), /client 1 {2}SIM2, 192.168.0.69 to 192.168.0.71/);
  type(second, "set client_req_size 8");
  network.runFor(4);
  t.match(second.link, { address: "192.168.0.65", count: 8 });
});

t.test("WHO goes every tick and a keep-alive every seventh, even under load", async (t) => {
  const network = joined();
  const [master, client] = network.nodes;
  const frames = record(network);
  for (let i = 0; i < 6000; i++) {
    master.send(udp(master.address, client.address, 1500));
    client.send(udp(client.address, master.address, 1500));
    network.runFor(0.01);
  }
  for (const sender of [0, 1]) {
    const own = messagesIn(frames, "who").filter((who) => who.sender === sender && who.callsign === `SIM${sender}`);
    t.ok(own.length >= 29 && gapsOf(own).every(within(1.9, 2.1)));
  }
  t.ok(gapsOf(messagesIn(frames, "request")).every(within(13.9, 14.1)));
  t.equal(messagesIn(frames, "ack").length, 4);
});

t.test("with no ACK a client asks every tick, and gives up after twelve", async (t) => {
  const network = joined();
  const frames = record(network);
  tamper(network.nodes[1], (bytes) => (bytes[3] === 0x1e ? undefined : bytes));
  t.ok(within(22, 24.1)(secondsUntil(network, () => network.nodes[1].link.state === "searching")));
  t.equal(messagesIn(frames, "request").length, 5);
});

t.test("a lone master goes silent, and a client wakes it", async (t) => {
  for (const [modulation, standbySeconds] of [
    [24, 30],
    [20, 60],
  ]) {
    const network = networkOf({ modulation, distancesKm: [300] });
    const [master, client] = network.nodes;
    const frames = record(network);
    master.powerOn();
    network.runFor(100);
    t.ok(within(standbySeconds - 1, standbySeconds + 4)(frames.splice(0).at(-1).startUs / 1e6));
    t.match(type(master, "status"), /standby/);
    client.powerOn();
    t.ok(network.runUntil(() => client.address !== 0, 40));
    t.match(frames.slice(0, 2), [
      { sender: 1, client: 126 },
      { sender: 0, type: "allocation" },
    ]);
    t.ok(within(20_000, 21_100)(frames[1].startUs - frames[0].endUs));
    t.match(network.referee, { framesOutsideSlot: 0, collisions: 0 });
  }
});

t.test("a damaged frame wakes it too", async (t) => {
  const network = networkOf();
  network.nodes[0].powerOn();
  network.runFor(40);
  inject(network, network.nodes[0], Buffer.alloc(94, 3).fill(1, 50));
  t.notMatch(type(network.nodes[0], "status"), /standby/);
});

t.test("clients return after the master restarts", async (t) => {
  for (const seed of [1, 2, 3, 4]) {
    const report = runNprScenario({
      seed,
      nodes: 8,
      modulation: 24,
      traffic: "both",
      seconds: 45,
      packetBytes: 1500,
      load: 0.3,
      restartSeconds: 3,
      ...FAR_AND_NEAR,
    });
    t.match(report, { connected: 7, framesOutsideSlot: 0, collisions: 0, corrupted: 0 });
    t.ok(within(1, 30)(report.rejoinSeconds));
  }
});

t.test("a client that missed the restart gives up an ID that is now another's", async (t) => {
  const network = networkOf({ nodes: 3 });
  const [master, old, fresh] = network.nodes;
  let isDeaf = false;
  tamper(old, (bytes) => (isDeaf ? undefined : bytes));
  for (const node of [master, old]) node.powerOn();
  network.runFor(4);
  isDeaf = true;
  for (const node of [master, fresh]) node.powerOn();
  network.runFor(3);
  t.equal(fresh.address, old.address);
  isDeaf = false;
  network.runFor(12);
  t.same(
    [fresh, old].map(({ address }) => formatIp(address)),
    ["192.168.0.65", "192.168.0.66"],
  );
});

t.test("a disconnect is acknowledged twice, and only for its own sender", async (t) => {
  const network = joined({ nodes: 3 });
  const frames = record(network);
  network.runFor(3);
  const who = frames.find(({ sender, client, type }) => sender > 0 && client === 0 && type === "signalling");
  const leave = [0x1e, 0x0b, 17, ...codec.decode(who.bytes).raw.subarray(4, 21), 0xff, 0];
  const states = [];
  network.nodes[who.sender].onLink = ({ state }) => states.push(state);
  inject(network, network.nodes[0], frameOf(0, [0x81, ...leave]));
  network.runFor(0.5);
  t.same(states, []);
  inject(network, network.nodes[0], frameOf(0, [0x00, ...leave]));
  network.runFor(10);
  t.equal(frames.filter(({ messages }) => messages?.some(({ type }) => type === "disconnect-ack")).length, 2);
  t.same(states, ["searching", "connected"]);
});

t.test("another network or frequency is not heard; a shifted uplink is", async (t) => {
  const outcome = (settings) => {
    const network = networkOf({ settings }).powerOn();
    network.runFor(10);
    return network.nodes[1].link.state;
  };
  t.equal(
    outcome((node) => ({ radio_netw_ID: node })),
    "searching",
  );
  t.equal(
    outcome((node) => ({ freq_shift: node })),
    "searching",
  );
  t.equal(outcome({ freq_shift: -7.6, radio_netw_ID: 15 }), "connected");
});
