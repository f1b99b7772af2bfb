import * as fc from "fast-check";
import t from "tap";
import { runCommand } from "../../../host/device/console.js";
import { VsatNetwork } from "../../../host/sim/vsat/network.js";
import { runVsatScenario } from "../../../host/sim/vsat/scenario.js";
import { emitIpv4 } from "../../../host/wire/ipv4.js";
import { parseVsatFrame } from "../../../host/wire/vsat/frame-fields.js";
import { ferrite } from "../../support/programs.js";
import { frameOf, headerOf } from "../../support/vsat.js";

const BUSY = { seed: 1, nodes: 31, seconds: 40, traffic: "both", load: 1, packetBytes: 1500, clockPpms: [50, -50] };
const SOUND = { corrupted: 0, collisions: 0, framesOutsideSlot: 0 };

function joinedNetwork(nodes, settings = {}) {
  const network = new VsatNetwork({ seed: 2, nodes, settings });
  network.frames = [];
  network.onPassage = (passage) => network.frames.push({ ...parseVsatFrame(passage.bytes), passage });
  network.powerOn();
  network.runFor(30);
  return network;
}

const packetTo = (from, to, bytes) =>
  emitIpv4({ source: from.address, destination: to.address, protocol: 253, payload: Buffer.alloc(bytes, 7) });

for (const plan of ["dedicated", "interlaced"])
  t.test(`30 clients join from cold and share the slots, ${plan}`, async (t) => {
    const report = runVsatScenario({ ...BUSY, settings: { plan, hub_rate: plan === "dedicated" ? 200 : 100 } });
    t.match(report, { ...SOUND, connected: 30 });
    t.ok(report.discoveryCollisions > 0 && report.joinSeconds < 90, `joined in ${report.joinSeconds} s`);
    t.ok(
      report.clientSlotsFilled >= 0.9 && report.fairness >= 0.95,
      `${report.clientSlotsFilled} filled, fairness ${report.fairness}`,
    );
    t.ok(report.pingsAnswered >= report.pingsSent - 3);
  });

t.test("every rate and modulation, eight channels, loss, and a hub that restarts", async (t) => {
  for (const settings of [
    { hub_rate: 50, client_rate: 50, modulation: "bpsk" },
    { hub_rate: 50, plan: "interlaced", channels: 2 },
    { client_rate: 200, channels: 8, tx_channels: 3 },
  ]) {
    const report = runVsatScenario({
      ...BUSY,
      nodes: 5,
      seconds: 70,
      packetBytes: 300,
      losses: [0.05],
      restartSeconds: 10,
      settings,
    });
    t.match(report, { ...SOUND, connected: 4, rejoinSeconds: Number }, JSON.stringify(settings));
    t.ok(report.clients.every(({ upBps, downBps }) => upBps > 500 && downBps > 500));
  }
});

t.test("the referee sees a burst that strays", async (t) => {
  const network = new VsatNetwork({ ...BUSY, nodes: 3 });
  const { runFor } = network;
  network.runFor = (seconds) => {
    if (network.nowUs > 25e6) network.nodes[1].site.legUs = 122_000;
    runFor.call(network, seconds);
  };
  t.ok(runVsatScenario({ ...BUSY, nodes: 3, settings: {} }, network).framesOutsideSlot > 0);
});

t.test("allocations, slow and fast, offsets and the nine messages", async (t) => {
  const network = joinedNetwork(3, { def_route_active: true, DNS_active: true, tx_channels: 2 });
  const { frames, nodes } = network;
  const [hub, one, two] = nodes;
  const sent = (node) => frames.filter(({ passage, top }) => passage.from === node && top && passage.startUs > 15e6);
  const lists = frames.filter(({ allocations }) => allocations);
  t.ok(
    lists.every(({ slotCounter, allocations }) =>
      allocations.every(({ firstSlot }) => ((firstSlot - slotCounter) & 255) >> 4 === 2),
    ),
  );
  t.same(
    [
      ...new Set(
        lists.flatMap(({ allocations }, at) => (allocations.some(({ station }) => station === 0x1ffe) ? at % 8 : [])),
      ),
    ].length,
    1,
  );
  t.ok(
    sent(one).every(
      ({ protocol, passage }, at, all) =>
        protocol !== "ipv4" &&
        (at === 0 || Math.abs(passage.startUs - all[at - 1].passage.startUs - 5 * 380_800) < 50_000),
    ),
    "slow: one slot in five frames",
  );
  for (const { passage, channel } of sent(two))
    t.ok(Math.abs(((passage.startUs - sent(hub)[0].passage.startUs + 23_800_000) % 23_800) - 170 * channel) < 5);
  t.match(one.link, { state: "connected", gateway: "192.168.0.252", dns: "192.168.0.1", netmask: "255.255.255.0" });
  t.match(
    runCommand(two.board, "status"),
    /advance +280\.00\d ms\nchannel +0: 200 kS\/s at -150 kHz\nchannel +1: 100 kS\/s at 75 kHz/,
  );
  t.match(runCommand(one.board, "who"), /^hub HUB, 192.168.0.252\n(client \d+ CLIENT\d, 192.168.0.6\d\n){2}$/);

  const received = [];
  two.onPacket = (packet) => received.push(packet);
  const packets = Array.from({ length: 60 }, (_, n) => packetTo(one, two, 1420 + n));
  for (const packet of packets) one.send(packet);
  network.runFor(4);
  t.match(runCommand(hub.board, "who"), /CLIENT1, .*, fast/);
  network.runFor(6);
  t.same(
    received.sort((a, b) => a.length - b.length),
    packets,
  );
  t.equal(hub.counters.relayed_packets, 0, "between clients there is one hop");
  t.ok(
    frames.some(
      ({ segment }, at) =>
        segment &&
        frames
          .slice(at - 2, at)
          .some((other) => other.segment?.packet === segment.packet && other.segment.index > segment.index),
    ),
    "segments came out of order",
  );

  for (const [setting, reason] of [
    ["client_req_size 129", /more than the hub gives/],
    ["client_req_size 128", /too few addresses/],
  ]) {
    runCommand(two.board, `set ${setting}`);
    network.runFor(12);
    t.match(two.link, { state: "rejected", reason });
  }
  const names = new Set(frames.flatMap(({ messages = [] }) => messages.map(({ name }) => name)));
  t.same([...names].sort(), [
    "acknowledge",
    "channel",
    "nack",
    "network",
    "ranges",
    "request",
    "routes",
    "timing",
    "who",
  ]);
});

t.test("the 65th client is refused, and a silent one is dropped", async (t) => {
  const network = new VsatNetwork({ seed: 3, nodes: 66, settings: { hub_rate: 50, client_rate: 200 } });
  const count = (state) => network.nodes.filter(({ link }) => link.state === state).length;
  network.powerOn();
  while (count("searching") > 0 && network.nowUs < 300e6) network.runFor(1);
  t.same([count("connected"), count("rejected")], [64, 1]);
  const refused = network.nodes.find(({ link }) => link.state === "rejected");
  t.match(refused.link.reason, /too many clients/);
  t.equal(runCommand(network.nodes[0].board, "who").split("\n").length, 66);
  for (const node of network.nodes.slice(1)) if (node !== refused) node.powerOff();
  network.runFor(70);
  t.equal(refused.link.state, "connected");
});

t.test("a client follows the satellite, and is silent without a hub or a callsign", async (t) => {
  const network = joinedNetwork(2);
  const [hub, client] = network.nodes;
  for (let step = 0; step < 100; step++) {
    client.site.legUs += 10;
    network.runFor(0.5);
  }
  t.match(runCommand(client.board, "status"), /advance +241\.9\d\d ms/);
  hub.powerOff();
  network.runFor(2);
  network.frames.length = 0;
  network.runFor(30);
  t.same([network.frames, client.link.state], [[], "searching"]);
  t.throws(
    () => new VsatNetwork({ seed: 1, nodes: 1, settings: { callsign: undefined } }).powerOn(),
    /set callsign first/,
  );
});

t.test("frames that lie are counted and dropped", async (t) => {
  const network = joinedNetwork(2);
  const [hub, client] = network.nodes;
  const give = (node, bytes) => node.hear({ bytes, symbolsPerMs: 200, offsetKhz: -150 }, network.nowUs - 5000);
  const fromHub = (hex, fields) => frameOf(Buffer.from(hex.replaceAll(" ", ""), "hex"), { top: false, ...fields });
  for (const [counter, bytes] of [
    ["drop_rx_length", Buffer.concat([headerOf({ length: 190 }), Buffer.alloc(189)])],
    ["drop_rx_length", Buffer.concat([headerOf({ length: 20 }), Buffer.alloc(10)])],
    ["drop_rx_header", Buffer.alloc(20, 1)],
    ["drop_rx_channel", fromHub("1fff00 0000000000", { channel: 1 })],
    ["drop_rx_protocol", fromHub("1fffe0 ffff000000", { qpsk: true })],
    ["drop_rx_protocol", fromHub("1fffe0 ffff000000", { sender: 9 })],
    ["drop_rx_allocation", fromHub("1fffe0 00081f00 ffff")],
    ["drop_rx_signalling", fromHub("1fffd0 01ff00 ffff")],
    ["drop_rx_signalling", fromHub("1fffd0 2202 2100 ffff")],
    ["drop_rx_signalling", fromHub("1fffd0 1105 0003800002 ffff")],
    ["drop_not_ipv4", fromHub("1fff20 0080 000045")],
  ]) {
    const before = client.counters[counter];
    give(client, bytes);
    t.equal(client.counters[counter], before + 1, counter);
  }
  give(client, fromHub("1fffd0 220e 102c01c0a80001 090a80c0a80001 ffff"));
  t.same(client.link.routes, ["44.1.0.0/16", "10.128.0.0/9"]);

  const real = network.frames.map(({ passage }) => passage.bytes).filter((bytes) => bytes[10] > 0);
  const change = fc.tuple(fc.nat(200), fc.oneof(fc.nat(255), fc.constantFrom(0, 255, 1, 8)));
  for (const [which, changes] of await fc.sample(
    fc.tuple(fc.nat(real.length - 1), fc.array(change, { maxLength: 4 })),
    {
      seed: 5,
      numRuns: 8000,
    },
  )) {
    const bytes = Buffer.from(real[which]);
    for (const [at, value] of changes) bytes[8 + (at % (bytes.length - 8))] = value;
    for (const node of [hub, client])
      give(node, frameOf(bytes.subarray(8), { top: which % 2, third: bytes[2], sender: which % 3 ? 0 : 0x1ffe }));
    network.runFor(0.005);
  }
  network.runFor(90);
  t.equal(client.link.state, "connected", "and it recovers");
});

t.test("the command", async (t) => {
  const sim = (...words) => ferrite(["sim", "vsat", "--seconds", 10, ...words]);
  t.match(JSON.parse(sim("--json").stdout), { ...SOUND, goodputBps: Number, connected: 2 });
  t.match(sim("--traffic", "up"), { stdout: /100.0% of the clients'/ });
  t.match(sim("--set", "channels=9"), { status: 2, stderr: /channels is 2 to 8/ });
});
