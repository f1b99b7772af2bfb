import * as fc from "fast-check";
import t from "tap";
import { runNprScenario } from "../../../host/sim/npr/scenario.js";
import { parseIp } from "../../../host/wire/ipv4.js";
import { encodeKiss } from "../../../host/wire/packet/kiss.js";
import {
  codec,
  countersOf,
  dropsOf,
  FAR_AND_NEAR,
  frameOf,
  inbox,
  inject,
  joined,
  record,
  tamper,
  udp,
  withParity,
} from "../../support/npr.js";

const scenario = (options) =>
  runNprScenario({
    seed: 1,
    nodes: 2,
    modulation: 24,
    traffic: "down",
    seconds: 30,
    packetBytes: 1500,
    load: 1,
    ...options,
  });
const bytesOf = (minLength, maxLength) => fc.uint8Array({ minLength, maxLength, size: "max" }).map(Buffer.from);
const holds = async (property) => await fc.assert(property, { seed: 1, numRuns: 1500 });

t.test("every size crosses from client to client, in segments that an NPR-70 can join", async (t) => {
  const network = joined({ nodes: 3 });
  const [master, one, other] = network.nodes;
  const [received, frames, sent] = [inbox(other), record(network), []];
  for (let size = 24; size <= 1500; size++) {
    sent.push(udp(one.address, other.address, size));
    one.send(sent.at(-1));
    network.runFor(0.02 + size / 15000);
  }
  network.runFor(2);
  t.ok(Buffer.concat(received).equals(Buffer.concat(sent)));
  t.same(network.nodes.map(dropsOf), [{}, {}, {}]);
  t.equal(countersOf(master).relayed_packets, sent.length);
  t.ok(
    frames.some(({ segment, length }) => segment?.last === false && length < 255),
    "some were cut to fill a slot",
  );

  // An NPR-70 appends all that it decodes, in 1586 bytes, and trims by the packet's own length.
  const theirs = [];
  let gathered = Buffer.alloc(0);
  for (const { segment, raw } of frames.filter(({ sender, segment }) => sender === 0 && segment)) {
    gathered = Buffer.concat([segment.index === 0 ? Buffer.alloc(0) : gathered, Buffer.from(raw, "hex").subarray(3)]);
    if (segment.last && gathered.length <= 1586) theirs.push(gathered.subarray(0, gathered.readUInt16BE(2)));
  }
  t.ok(Buffer.concat(theirs).equals(Buffer.concat(sent)));
});

t.test("routing", async (t) => {
  for (const routed of [false, true]) {
    const network = joined({ settings: { def_route_active: routed } });
    const [master, client] = network.nodes;
    const [atMaster, atClient] = [inbox(master), inbox(client)];
    const targets = [
      "192.168.0.7",
      "8.8.8.8",
      "192.168.0.70",
      "192.168.0.253",
      "192.168.0.65",
      "192.168.0.255",
      "224.0.0.1",
      "255.255.255.255",
    ];
    for (const target of targets) for (const node of network.nodes) node.send(udp(node.address, parseIp(target), 40));
    network.runFor(1);
    const reached = (packets) => packets.map((packet) => packet.subarray(16, 20).join(".")).sort();
    t.same(reached(atMaster), targets.slice(0, routed ? 2 : 1));
    t.same(reached(atClient), ["192.168.0.65"]);
    t.same(network.nodes.map(dropsOf), [{ drop_no_route: 8 }, { drop_no_route: routed ? 5 : 6 }]);
  }
});

t.test("pings stay quick under overload, and no packet outstays its lifetime", async (t) => {
  const idle = scenario({ traffic: "none" });
  for (const options of [{ traffic: "down" }, { traffic: "up" }, { traffic: "both", nodes: 8 }]) {
    const report = scenario({ ...options, load: 2 });
    t.ok(
      report.pingsAnswered >= report.pingsSent - 1 && report.meanPingMs < idle.meanPingMs + 100,
      JSON.stringify(options),
    );
    t.ok(report.meanLatencyMs < 1966 + 500);
  }
  const network = joined();
  const [master, client] = network.nodes;
  const received = inbox(master);
  network.air.paths[0].loss = 1;
  network.runFor(1);
  client.send(udp(client.address, master.address, 100));
  network.runFor(2.1);
  network.air.paths[0].loss = 0;
  network.runFor(2);
  t.same([received, dropsOf(client)], [[], { drop_queue_expired: 1 }]);
});

t.test("a client with many conversations gets no more than another", async (t) => {
  const network = joined({ nodes: 3 });
  const [master, greedy, modest] = network.nodes;
  const received = [inbox(greedy), inbox(modest)];
  for (let i = 0; i < 1000; i++) {
    for (let port = 0; port < 5; port++) master.send(udp(master.address, greedy.address, port ? 1500 : 100, port));
    master.send(udp(master.address, modest.address, 700));
    network.runFor(0.01);
  }
  const [many, one] = received.map((packets) => Buffer.concat(packets).length);
  t.ok(Math.abs(many / one - 1) < 0.05);
});

t.test("at a bit error rate of 1e-4, and ten times that, nothing corrupt is delivered", async (t) => {
  const report = scenario({ nodes: 8, traffic: "both", bitErrorRates: [1e-4], seconds: 300, ...FAR_AND_NEAR });
  t.match(report, { corrupted: 0, connected: 7 });
  t.ok(report.delivered > 8000);
  const harsh = { bitErrorRates: [1e-3], packetBytes: 250, seconds: 200 };
  t.equal(scenario(harsh).corrupted, 0);
  t.ok(scenario({ ...harsh, settings: { packet_check: false } }).corrupted > 0, "which the FEC alone cannot promise");
});

t.test("errors that the part checks miss", async (t) => {
  // Each is a list of [part, byte]; all flip the same bit.
  const cases = {
    "one error": [[[1, 40]], true, true],
    "a pair in one part": [
      [
        [1, 40],
        [1, 50],
      ],
      false,
      false,
    ],
    "a pair, and one in another part": [
      [
        [1, 40],
        [1, 50],
        [2, 9],
      ],
      false,
      false,
    ],
    "three in one part, which look the same": [
      [
        [1, 40],
        [1, 50],
        [1, 9],
      ],
      true,
      false,
    ],
    "three corners of a rectangle": [
      [
        [1, 40],
        [1, 50],
        [2, 40],
      ],
      false,
      "corrupt",
    ],
  };
  for (const [name, [errors, ...outcomes]] of Object.entries(cases)) {
    const results = [true, false].map((check) => {
      const network = joined({ settings: { packet_check: check } });
      const [master, client] = network.nodes;
      const packet = udp(master.address, client.address, 250);
      master.send(packet);
      network.runFor(0.2);
      const received = inbox(client);
      tamper(client, (bytes) => {
        if (bytes[3] === 2) for (const [part, at] of errors) bytes[2 + (part * (bytes.length - 2)) / 4 + at] ^= 0x10;
        return bytes;
      });
      master.send(packet);
      network.runFor(0.2);
      return received.length > 0 && (received[0].equals(packet) || "corrupt");
    });
    t.same(results, outcomes, `${name}: with the packet check, and without`);
  }
});

t.test("a sender that stops adding the check is soon believed", async (t) => {
  const network = joined();
  const [master, client] = network.nodes;
  const packet = udp(master.address, client.address, 100);
  master.send(packet);
  network.runFor(0.2);
  const received = inbox(client);
  for (let i = 0; i < 5; i++) inject(network, client, codec.segment(packet, 0)[0]);
  t.same([received.length, dropsOf(client)], [3, { drop_packet_check: 2 }]);
});

t.test("each kind of bad frame is counted and dropped", async (t) => {
  const good = frameOf(0x40, [0, 2, 8, ...udp(1, 2, 40)]);
  const flipped = (...places) => Buffer.from(good.map((byte, index) => byte ^ places.includes(index)));
  const segments = codec.segment(udp(1, 2, 1000), 0);
  const allocation = (...entries) => frameOf(0x60, [0xff, 0x1f, ...entries]);
  const cases = [
    ["drop_rx_length", good.subarray(0, 60)],
    ["drop_rx_length", Buffer.from([4, ...good.subarray(1), 0])],
    ["drop_rx_fec", flipped(5, 30)],
    ["drop_rx_fourth_part", flipped(30, 31)],
    ["drop_rx_header", frameOf(0x40, [0x80, 2, 8])],
    ["drop_rx_header", frameOf(0x40, [0, 0x55])],
    ["drop_rx_allocation", allocation(0, 0xff, 0xff, 1, 0, 0xff)],
    ["drop_rx_allocation", allocation(0, 0, 0, 1, 0, 0xff)],
    ["drop_rx_allocation", allocation(0, 0, 16, 1, 0x60, 0xff)],
    ["drop_rx_allocation", allocation(0, 0, 16, 1, 0, 0, 0, 20, 1, 0, 0xff)],
    ["drop_rx_allocation", allocation(...Array(64).fill(3))],
    ["drop_rx_signalling", frameOf(0x40, [0xff, 0x1e, 6, 200])],
    ["drop_rx_signalling", frameOf(0x40, [0xff, 0x1e, 6, 3, 0, 0, 0, 0xff, 0])],
    ["drop_rx_segment", segments[0], segments[2], segments[3]],
    ["drop_rx_segment", segments[1], segments[2], segments[3]],
    ["drop_not_ipv4", frameOf(0x40, [0, 2, 8, 0x60])],
    ["drop_not_ipv4", frameOf(0x40, [0, 2, 8, ...udp(1, 2, 1000).subarray(0, 63)])],
    ["drop_not_ipv4", frameOf(0x40, [0, 2, 0, ...udp(1, 2, 2016).subarray(0, 252)])],
  ];
  for (const [counter, ...frames] of cases) {
    const network = joined();
    const received = inbox(network.nodes[1]);
    for (const frame of frames) inject(network, network.nodes[1], frame);
    t.same([received, dropsOf(network.nodes[1])], [[], { [counter]: 1 }], counter);
  }
});

t.test("no frame and no input from the host traps or allocates, and the link lives on", async (t) => {
  const network = joined();
  const [master, client] = network.nodes;
  const memory = network.nodes.map(({ modem }) => modem.memoryUsed);
  const message = fc
    .tuple(fc.constantFrom([1, 30], [5, 21], [6, 59], [7, 33], [11, 17], [12, 17]), bytesOf(59, 59))
    .map(([[kind, size], body]) => [kind, size, ...body.subarray(0, size)]);
  const content = fc.oneof(
    bytesOf(0, 253),
    fc.array(message, { maxLength: 4 }).map((all) => [...all.flat(), 0xff]),
    bytesOf(1, 1).map((first) => [...first, ...udp(1, client.address, 250)]),
  );
  const wellFormed = fc
    .tuple(fc.nat(127), fc.constantFrom(0, 1, 7, 0x7e, 0x7f), fc.constantFrom(0, 2, 0x1e, 0x1f), content)
    .map(([tdma, id, protocol, rest]) => frameOf(tdma, [withParity(id), protocol, ...rest]));
  network.air.observers.length = 0;
  await holds(
    fc.property(fc.oneof({ arbitrary: wellFormed, weight: 4 }, bytesOf(1, 346)), bytesOf(0, 1700), (frame, junk) => {
      for (const node of network.nodes) {
        inject(network, node, frame);
        node.modem.data.write(junk[0] & 1 ? junk : encodeKiss(0, junk));
      }
      network.runFor(0.01);
    }),
  );
  network.runFor(60);
  const received = inbox(client);
  master.send(udp(master.address, client.address, 1500));
  network.runFor(1);
  t.equal(received.length, 1);
  t.same(
    network.nodes.map(({ modem }) => modem.memoryUsed),
    memory,
  );
});
