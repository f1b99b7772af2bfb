import t from "tap";
import { Random } from "../../host/base/random.js";
import { readCounters } from "../../host/device/status.js";
import { joinedWithBoard, networkWithBoard, saturate, scriptFor } from "../support/emulated-npr.js";
import { inbox, udp } from "../support/npr.js";

const drops = (board) =>
  Object.entries(readCounters(board)).filter(([name, count]) => /^drop(?!_queue)/.test(name) && count > 0);

function carriesPackets({ network }) {
  const [master, client] = network.nodes;
  const received = [inbox(master), inbox(client)];
  const packets = [udp(client.address, master.address, 1500), udp(master.address, client.address, 1500)];
  client.send(packets[0]);
  master.send(packets[1]);
  network.runUntil(() => received.every(({ length }) => length > 0), 6);
  return received.every(([packet], index) => packet?.equals(packets[index]));
}

t.test("at full load in modulation 24, with the console in use, it keeps time and its FIFO", async (t) => {
  for (const [role, index] of Object.entries({ master: 0, client: 1 })) {
    const bench = await joinedWithBoard(index, {
      distancesKm: [300],
      clockPpms: index ? [50, 0] : [0, -50],
      settings: { freq_shift: -5 },
    });
    const { network, board } = bench;
    const starts = [];
    const keyings = [];
    board.onPtt = (keyed, atNs) => keyed && keyings.push(atNs / 1000);
    network.air.observers.push({
      onTransmission: (sender, { bytes, startUs }) => sender === index && bytes[1] & 0x20 && starts.push(startUs),
    });
    const chatter = () => board.console.write(Buffer.from("help\rdisplay config\r")) && board.console.read();
    const { traffic } = saturate(
      bench,
      [
        [0, 1],
        [1, 0],
      ],
      12,
      1500,
      chatter,
    );
    t.match(board.radio, { underflows: 0, overflows: 0 }, role);
    t.match(network.referee, { framesOutsideSlot: 0, collisions: 0 });
    t.ok(network.referee.worstStartUs < 50);
    t.ok(traffic.corrupted === 0 && traffic.flows.every(({ delivered }) => delivered >= 14));
    const leadUs = starts.at(-1) - keyings.findLast((us) => us < starts.at(-1));
    t.ok(leadUs > 800 && leadUs < 1100, "PTT leads the burst by about 1 ms");
    t.same(drops(board), []);
    network.runFor(2);
    t.match(bench.type("who"), /(299|30[01])\.\d km/);
  }
});

t.test("its FIFO stays in step however late the interrupt is served", async (t) => {
  const bench = await joinedWithBoard(1);
  const { radio } = bench.board;
  const { world } = radio;
  const { setInterrupt } = world;
  const random = new Random(1);
  let heldUntilBytes = 0;
  world.setInterrupt = (active) => {
    const { length } = radio.fifo;
    if (length >= heldUntilBytes) heldUntilBytes = 0;
    if (!active && length === 71 && radio.written.length === 0) heldUntilBytes = 72 + random.integer(30);
    setInterrupt(active && (radio.pending !== 1 || heldUntilBytes === 0));
  };
  t.ok(saturate(bench, [[0, 1]], 10).traffic.flows[0].delivered > 20);
  t.match(radio, { underflows: 0, overflows: 0 });
});

t.test("two levels on 2 m, and the slowest modulation", async (t) => {
  t.ok(carriesPackets(await joinedWithBoard(0, { modulation: 14, settings: { frequency: 145.525 } })));
  t.ok(carriesPackets(await joinedWithBoard(0, { modulation: 20 })));
});

t.test("it will not start with the wrong chip settings, or without a chip", async (t) => {
  const { network, board, type, load } = await networkWithBoard(0);
  const good = scriptFor(24);
  let keyed = false;
  board.onPtt = () => (keyed = true);
  type("set callsign N0CALL");
  type("set is_master yes");
  type("set crystal 26");
  t.throws(() => type("radio on"), /need a crystal of at least 28 MHz/);
  t.throws(() => type("TX_test 1"), /need a crystal of at least 28 MHz/);
  const wrong = [
    [scriptFor(14), /another modulation/],
    [scriptFor(23), /another modulation/],
    [scriptFor(24, 145), /another band/],
    [good.slice(1), /no POWER_UP/],
    [[...good, Buffer.of(0x31, 0)], /would start the transmitter/],
  ];
  for (const [script, cause] of wrong) {
    load(script);
    t.throws(() => type("radio on"), cause);
  }
  type("chip begin 2");
  type("chip add 0201");
  t.throws(() => type("radio on"), /half loaded/, "half a script is none");
  for (const word of ["", "123", "zz", "00".repeat(17)])
    t.throws(() => type(`chip add ${word}`.trim()), /1 to 16 bytes in hex/);
  load(good);
  board.radio.isDead = true;
  type("radio on");
  network.runFor(2.2);
  t.match(type("status"), /radio +failed: the Si4463 does not answer/);
  t.notOk(keyed);
});

t.test(
  "it comes back by itself after a power cut, a stalled chip, a flash write and a change of temperature",
  async (t) => {
    const bench = await joinedWithBoard(0, { script: scriptFor(24) });
    const { network, board, type } = bench;
    const [master, client] = network.nodes;
    type("set radio_on_at_start yes");
    t.equal(type("save"), "saved\n");
    t.ok(carriesPackets(bench));
    t.equal(network.referee.framesOutsideSlot, 0, "a burst that is late is left out");

    for (let i = 0; i < 3; i++) master.send(udp(master.address, client.address, 1500));
    network.runUntil(() => board.radio.isTransmitting, 1);
    board.radio.isDead = true;
    network.runFor(0.015);
    t.notOk(board.ptt);
    board.radio.isDead = false;
    network.runFor(0.5);
    t.ok(carriesPackets(bench));

    board.cyclePower();
    network.runUntil(() => client.address === 0, 2);
    network.runUntil(() => client.address !== 0, 8);
    t.ok(carriesPackets(bench), "with its stored chip settings");

    const { powerUps } = board.radio;
    board.radio.degrees = 45;
    t.ok(network.runUntil(() => board.radio.powerUps > powerUps, 31));
    network.runFor(0.5);
    t.match(type("status"), /started +at power-on[\s\S]*radio +on\ntemperature 45 C/);
    t.ok(carriesPackets(bench));
  },
);

t.test("bit errors and collisions leave its receiver in step", async (t) => {
  const bench = await joinedWithBoard(1);
  bench.network.air.paths[0].bitErrorRate = 0.01;
  t.equal(saturate(bench, [[0, 1]], 8).traffic.corrupted, 0);
  bench.network.air.paths[0].bitErrorRate = 0;
  bench.network.runFor(0.5);
  t.ok(readCounters(bench.board).drop_rx_length > 0 && carriesPackets(bench));
});
