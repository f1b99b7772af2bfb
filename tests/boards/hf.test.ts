// The hf image on emulated RP2040s, bound through SIS on their USB ports.

import t from "tap";
import { Random } from "../../host/base/random.js";
import { runCommand } from "../../host/device/console.js";
import { emulateBoard, emulateHfNode } from "../../host/device/emulator/emulate-board.js";
import { VirtualBoard } from "../../host/device/virtual/audio-board.js";
import { HfNetwork } from "../../host/sim/hf/network.js";
import { A, B, hubClient } from "../support/hf.js";
import { cabled } from "../support/hf-audio.js";
import "../support/programs.js";
import { readCounters } from "../../host/device/status.js";

const random = new Random(1);
const dataOf = (client) => client.of("UNIDATA_INDICATION").map(({ data }) => data);

t.test("two pico-hf boards exchange ARQ data through their UARTs, with bit errors", async (t) => {
  const network = new HfNetwork({ seed: 1, nodes: 2, rateBps: 9600, turnaroundMs: 200, bitErrorRate: 1e-4 });
  const boards = [
    await emulateHfNode("pico-hf", Buffer.alloc(8, 1)),
    await emulateHfNode("pico-hf", Buffer.from("abcdefgh")),
  ];
  for (const node of network.nodes) node.powerOn(boards[node.index]);
  const [a, b] = network.nodes.map((node) => hubClient(node, 5));
  const messages = [2048, 1, 2048].map((length) => random.bytes(length));
  network.runFor(0.2);
  for (const message of messages) a.send(B, message);
  b.send(A, messages[0]);
  network.runUntil(() => a.fates.length === 3 && b.fates.length === 1, 60, 0.2);
  t.same([dataOf(b), dataOf(a)], [messages, [messages[0]]]);
  t.ok([...a.fates, ...b.fates].every((fate) => fate.endsWith(" ok")) && network.total("tx_resent") > 0);
  t.match(network.nodes[0].command("status"), /board +pico-hf\nstarted +at power-on[\s\S]*modem said +1 MFR Ferrite/);
  t.ok(Number(/of (\d+) bytes/.exec(network.nodes[0].command("queues"))[1]) > 50_000, "128 KiB leaves room for data");

  const [board] = boards;
  for (const line of ["set tpst 4321", "save"]) runCommand(board, line);
  board.cyclePower();
  t.match(runCommand(board.waitUntilReady(), "get tpst"), /4321/, "settings survive a power cut");
});

t.test("pico-tnc's own modem carries ARQ data to and from the virtual board", async (t) => {
  const boards = [await emulateBoard("pico-tnc", "hf"), new VirtualBoard(1, undefined, "hf-audio")];
  const { clients, runUntil } = cabled(boards, { rate: 9600, turnaround: 100, txdelay: 50 });
  const message = random.bytes(400);
  clients[0].send(B, message);
  clients[1].send(A, message);
  runUntil(() => clients.every(({ fates }) => fates.length > 0), 20);
  t.same(clients.map(dataOf), [[message], [message]]);
  t.match(runCommand(boards[0], "status"), /started +at power-on[\s\S]* 0 samples lost/);
  t.throws(() => runCommand(boards[0], "set rate 2400"), /300, 1200 or 9600/);
});

t.test("each audio modem carries long runs of zeros through noise, once", async (t) => {
  for (const rate of [300, 1200, 9600]) {
    const boards = [1, 2].map((seed) => new VirtualBoard(seed, undefined, "hf-audio"));
    const { clients, runUntil } = cabled(
      boards,
      { rate, turnaround: 500 },
      () => (block) => block.map((sample) => sample / 2 + random.uniform(-3000, 3000)),
    );
    const message = Buffer.alloc(rate === 300 ? 200 : 1000);
    clients[0].send(B, message);
    runUntil(() => clients[0].fates.length > 0 && !boards[1].ptt, 60);
    t.same(dataOf(clients[1]), [message], `${rate} bit/s`);
    t.match(readCounters(boards[0]), { tx_resent: 0, transmissions: 3, updus_confirmed: 1 });
    t.ok(readCounters(boards[1]).rx_dpdus <= readCounters(boards[0]).tx_dpdus);
  }
});

t.test("PTT is released in time even if the audio stops", async (t) => {
  const board = new VirtualBoard(1, undefined, "hf-audio");
  const { clients, runUntil } = cabled([board, new VirtualBoard(2, undefined, "hf-audio")], {});
  clients[0].send(B, Buffer.alloc(2000), { txMode: 2 });
  runUntil(() => board.ptt, 20);
  t.ok(board.ptt);
  for (let second = 0; second < 138; second++) board.wait(1e6);
  t.notOk(board.ptt);
});
