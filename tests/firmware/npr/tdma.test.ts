import t from "tap";
import { runNprScenario } from "../../../host/sim/npr/scenario.js";
import { MODULATIONS } from "../../../host/wire/npr/options.js";
import {
  codec,
  countersOf,
  dropsOf,
  FAR_AND_NEAR,
  frameOf,
  joined,
  messagesIn,
  networkOf,
  record,
  tamper,
  transmission,
  type,
  udp,
  withParity,
} from "../../support/npr.js";

const scenario = (options) =>
  runNprScenario({
    seed: 1,
    nodes: 8,
    modulation: 24,
    traffic: "both",
    seconds: 30,
    packetBytes: 1500,
    load: 1,
    ...FAR_AND_NEAR,
    ...options,
  });
const CLEAN = { framesOutsideSlot: 0, collisions: 0, corrupted: 0 };
const isAllocation = (bytes) => bytes[3] === 0x1f;

t.test("seven clients out to 300 km keep their slots for 75 minutes, in which every clock wraps", async (t) => {
  const report = scenario({ seconds: 4500, load: 0.06 });
  t.match(report, { ...CLEAN, connected: 7 });
  t.ok(report.bursts > (4500 / 0.0813) * 3 && report.worstStartUs < 50);
  t.ok(report.delivered > 0.999 * report.offered && report.pingsAnswered >= report.pingsSent - 1);
});

t.test("every modulation, saturated both ways, is fair and keeps its slots", async (t) => {
  for (const modulation of MODULATIONS) {
    const report = scenario({ modulation, seconds: Math.round(codec.timing(modulation).frameUs / 4000) });
    t.match(report, { ...CLEAN, connected: 7 }, `modulation ${modulation}`);
    t.ok(report.fairness > 0.98 && report.upBps > 0 && report.downBps > 0);
  }
});

t.test("the referee does see a client that is too far, and collisions", async (t) => {
  const network = joined({ nodes: 3 });
  network.air.paths[0].distanceKm = 700;
  for (let i = 0; i < 40; i++)
    for (const client of network.nodes.slice(1)) client.send(udp(client.address, network.nodes[0].address, 1500));
  network.runFor(1);
  t.ok(network.referee.framesOutsideSlot > 0 && network.referee.collisions > 0);
  t.equal(scenario({ nodes: 2, distancesKm: [340], seconds: 1 }).connected, 0, "and one beyond reach is never let in");
});

t.test("the timing advance gives the distance, and follows a client that moves", async (t) => {
  const network = joined({ distancesKm: [300] });
  const distance = () => Number(/([\d.]+) km/.exec(type(network.nodes[0], "who"))[1]);
  t.ok(Math.abs(distance() - 300) < 1);
  for (let km = 300; km >= 200; km--) {
    network.air.paths[0].distanceKm = km;
    network.runFor(1);
  }
  network.runFor(20);
  t.ok(Math.abs(distance() - 200) < 1);
  t.equal(network.referee.framesOutsideSlot, 0);
});

t.test("a client is fast for 32 frames after it last needed two microslots", async (t) => {
  const network = joined();
  const [master, client] = network.nodes;
  const frames = record(network);
  const periods = () =>
    frames
      .splice(0)
      .filter(({ slots }) => slots)
      .map(({ slots, counter }) => ({ counter, period: slots[0].period }));
  network.runFor(5);
  const first = periods();
  const turn = first.findIndex(({ period }) => period === 4);
  t.ok(turn >= 30 && turn <= 35 && first[turn].counter % 4 === 0, "new clients start fast");
  client.send(udp(client.address, master.address, 300));
  network.runFor(1);
  t.ok(
    frames.some(({ sender, type }) => sender === 1 && type === "null"),
    "an empty slot gets a null frame",
  );
  t.ok(
    periods().every(({ period }) => period === 4),
    "a little traffic leaves it slow",
  );
  client.send(udp(client.address, master.address, 1500));
  network.runFor(6);
  const fast = periods().filter(({ period }) => period === 1).length;
  t.ok(fast >= 32 && fast <= 37);
});

t.test("the master's counter steps after its first frame", async (t) => {
  const network = joined();
  const frames = record(network);
  network.runFor(3);
  const sent = frames.filter(({ sender }) => sender === 0);
  const later = sent.findIndex(({ top }, index) => !top && index > 0);
  t.equal(sent[later].counter, (sent[later - 1].counter + 1) % 32);
});

t.test("a client rides out one lost allocation, but not two", async (t) => {
  const wreck = (bytes) =>
    Buffer.concat([bytes.subarray(0, 2), bytes.subarray(2).map((byte, i) => byte ^ (i % 23 === 5))]);
  for (const [name, spoil] of Object.entries({ unheard: () => undefined, "beyond repair": wreck })) {
    const network = joined({ distancesKm: [200], clockPpms: [50, -50] });
    const frames = record(network);
    let count = 0;
    tamper(network.nodes[1], (bytes) => (isAllocation(bytes) && [3, 6, 7, 8].includes(++count) ? spoil(bytes) : bytes));
    network.runUntil(() => count === 11, 2);
    const starts = frames
      .filter(({ top }) => top)
      .map(({ sender }) => sender)
      .join("");
    t.match(starts, /^1?(01){6}00(01){2}01?$/, name);
    t.match(network.referee, { framesOutsideSlot: 0 });
    t.ok(countersOf(network.nodes[1]).missed_allocations >= 3);
  }
});

t.test("a false TOP or a false counter never moves a client out of its slot", async (t) => {
  const network = joined({ nodes: 3 });
  const [master, client] = network.nodes;
  let count = 0;
  // Two wrong bits keep the parity.
  tamper(client, (bytes) =>
    Buffer.from([
      bytes[0],
      bytes[1] ^ (!isAllocation(bytes) ? 0x21 : ++count % 5 === 0 ? 0x03 : 0),
      ...bytes.subarray(2),
    ]),
  );
  for (let i = 0; i < 100; i++) {
    master.send(udp(master.address, client.address, 1500));
    network.runFor(0.1);
  }
  t.match(network.referee, { framesOutsideSlot: 0, collisions: 0 });
  t.match(client.link, { state: "connected" });
});

/** Sixteen shared microslots and one in eight frames, one counter for a whole frame, and 20 s of patience. */
function specificationMaster(network, modulation, periodCode) {
  const { frameUs, microslotUs, reducedSlotUs, longPreambleBytes } = codec.timing(modulation);
  const offset = Math.floor((reducedSlotUs + 3600 + 16 * (microslotUs + 300)) / 10);
  const master = { deadlineUs: 0, heard: [], asker: undefined, counter: -1, offsetUs: 10 * offset, startUs: 0 };
  master.advance = () => {
    const entry = (id, phase) => [id, offset & 0xff, offset >> 8, 1, (periodCode << 4) | (phase % 2 ** periodCode)];
    master.counter = (master.counter + 1) % 32;
    master.startUs = master.deadlineUs + 500;
    master.deadlineUs += frameUs;
    const slots = [...(master.isKnown ? entry(5, 4) : []), ...entry(0x7e, 7), 0xff];
    const first = transmission(
      modulation,
      frameOf(0x60 | master.counter, [0xff, 0x1f, ...slots]),
      master.startUs,
      longPreambleBytes,
    );
    network.air.transmit(0, first);
    if (!master.asker) return;
    const ack = [
      6,
      59,
      5,
      ...master.asker,
      44,
      1,
      2,
      9,
      0,
      0,
      0,
      1,
      0,
      0,
      ...Buffer.from("SPEC".padEnd(14, "\0")),
      44,
      1,
      2,
      1,
      255,
      255,
      255,
      0,
      1,
      44,
      1,
      2,
      1,
      0,
      0,
      0,
      0,
      0,
    ];
    network.air.transmit(
      0,
      transmission(
        modulation,
        frameOf(0x40 | master.counter, [withParity(0x7f), 0x1e, 0x77, 2, 1, 2, ...ack, 0xff, 0]),
        first.endUs + 1,
      ),
    );
    master.asker = undefined;
  };
  master.hear = ({ bytes, startUs }) => {
    master.heard.push({
      id: bytes[2] & 0x7f,
      counter: master.counter,
      lateUs: startUs - master.startUs - master.offsetUs,
      top: bytes[1] & 0x20,
    });
    if (bytes[4] !== 5) return;
    master.asker = codec.decode(bytes).raw.subarray(4, 20);
    master.isKnown = true;
  };
  network.air.observers.length = 0;
  network.air.nodes[0] = master;
  return master;
}

t.test("a client obeys a master built to the specification", async (t) => {
  for (const [modulation, periodCode] of [
    [24, 3],
    [20, 3],
    [11, 3],
    [24, 1],
    [24, 5],
  ]) {
    const network = networkOf({ modulation, distancesKm: [0] });
    const master = specificationMaster(network, modulation, periodCode);
    const frames = record(network);
    network.nodes[1].powerOn();
    network.runFor(200);
    t.match(
      network.nodes[1].link,
      { state: "connected", address: "44.1.2.9", gateway: "44.1.2.1" },
      `modulation ${modulation}`,
    );
    const inSlot = ({ id, counter, lateUs, top }) =>
      (counter - (id === 5 ? 4 : 7)) % 2 ** periodCode === 0 && (!top || Math.abs(lateUs) < 5);
    t.ok(master.heard.length > 30 && master.heard.every(inSlot));
    const times = messagesIn(frames, "request").map(({ seconds }) => seconds);
    t.ok(
      times.length > 9 && times.slice(1).every((time, index) => time - times[index] < 20),
      "and is never timed out by it",
    );
    t.same(dropsOf(network.nodes[1]), {});
  }
});
