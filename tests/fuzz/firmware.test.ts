// Working networks of real firmware, whose frames are changed beneath their checks. A trap is an exception here.

import t from "tap";
import { configure, runCommand } from "../../host/device/console.js";
import { VirtualBoard } from "../../host/device/virtual/audio-board.js";
import { VirtualNode } from "../../host/device/virtual/hf-node.js";
import { VsatNetwork } from "../../host/sim/vsat/network.js";
import { parseNprFrame } from "../../host/wire/npr/frame-fields.js";
import { parseFrameText } from "../../host/wire/packet/frame-text.js";
import { Bench, kiss, transmit } from "../support/bench-radio.js";
import { s5066Vectors } from "../support/conversations.js";
import { assertPlain, fuzzTest, meddler, pick } from "../support/fuzz.js";
import { A, B, C, networkOf as hfNetwork, Lone, resealed } from "../support/hf.js";
import { codec, inbox, frameOf as nprFrame, networkOf as nprNetwork, tamper, udp } from "../support/npr.js";
import { resealed as resealedVsat } from "../support/vsat.js";

const assertPages = (board, ...commands) => assertPlain(commands.map((each) => runCommand(board, each)).join());

/** Sends changed packets through changed frames, and then needs a good one to cross. */
function ipRound(network, random, meddle, [seconds, recoverySeconds]) {
  const [master, client] = network.nodes;
  network.powerOn();
  for (let step = 0; step < 200; step++) {
    const [from, to] = [pick(random, network.nodes), pick(random, network.nodes)];
    from.send(meddle(udp(from.address, to.address, 24 + random.integer(1400))));
    network.runFor(seconds / 200);
  }
  for (const { board } of network.nodes) assertPages(board, "status", "who", "slots");
  meddle.share = 0;
  network.runFor(recoverySeconds);
  const crossed = inbox(master);
  client.send(udp(client.address, master.address, 100));
  network.runFor(10);
  if (crossed.length === 0) throw new Error(`it did not recover: ${JSON.stringify(client.link)}`);
}

fuzzTest(t, "NPR", 6, (random, seed) => {
  const [network, meddle] = [
    nprNetwork({ seed, nodes: 3, modulation: pick(random, [24, 22, 13]) }),
    meddler(random, 0.1),
  ];
  for (const node of network.nodes) tamper(node, (bytes) => changedNprFrame(bytes, meddle));
  ipRound(network, random, meddle, [40, 90]);
});

function changedNprFrame(bytes, meddle) {
  try {
    const whole = Buffer.concat([bytes.subarray(1, 2), Buffer.from(parseNprFrame(codec, bytes).raw, "hex")]);
    const changed = meddle(whole);
    return changed === whole ? bytes : nprFrame(changed[0] & 0x7f, changed.subarray(1, 256));
  } catch {
    return bytes;
  }
}

fuzzTest(t, "NPR-VSAT", 6, (random, seed) => {
  const settings = pick(random, [{}, { plan: "interlaced", hub_rate: 100, tx_channels: 2 }]);
  const [network, meddle] = [new VsatNetwork({ seed, nodes: 3, settings }), meddler(random, 0.05)];
  for (const node of network.nodes) {
    const hear = node.hear.bind(node);
    node.hear = (passage, ...rest) => {
      const bytes = meddle(passage.bytes);
      hear(bytes === passage.bytes ? passage : { ...passage, bytes: resealedVsat(bytes) }, ...rest);
    };
  }
  ipRound(network, random, meddle, [60, 150]);
});

/** D_PDUs of a real ring and its links, with the vectors for the kinds that those lack. */
function recordedDpdus() {
  const network = hfNetwork({ nodes: 3, rateBps: 2400, settings: { access: "ring", adapt: true } });
  for (const [at, client] of network.clients.entries())
    for (const txMode of [1, 2, 3])
      client.send([B, A, A][at], Buffer.alloc(700, 1), { txMode, confirm: 2 * (txMode & 1) });
  network.clients[1].write({ type: "HARD_LINK_ESTABLISH", linkType: 1, linkPriority: 1, remote: A, remoteSap: 5 });
  network.runFor(500);
  const kinds = new Map(
    network.sent
      .filter(({ source }) => source !== A)
      .map(({ bytes }) => [bytes.toString("hex", 2, 4) + bytes.toString("hex", 5, 18), bytes]),
  );
  const readdressed = s5066Vectors("dpdu", "dpdu_extension").filter((bytes) => bytes[5] >> 5 === 7);
  return [...kinds.values(), ...readdressed.map((bytes) => bytes.fill("10000011000002", 6, 13, "hex"))];
}

const [DPDUS, PRIMITIVES] = [recordedDpdus(), s5066Vectors("sis")];

fuzzTest(t, "STANAG 5066, from the air and from a client", 30, (random) => {
  const node = new Lone({
    access: pick(random, ["listen", "ring"]),
    duplex: random.integer(4) === 0,
    adapt: true,
    frequency_change: true,
  });
  const meddle = meddler(random, 0.5);
  node.called();
  for (let step = 0, at = 0; step < 300; step++) {
    at = random.integer(4) ? (at + 1) % DPDUS.length : random.integer(DPDUS.length);
    node.hear(resealed(meddle(DPDUS[at])));
    if (step % 5 === 0) node.client.writeBytes(meddle(pick(random, PRIMITIVES)));
    if (step % 20 === 0) node.client.bind().send(pick(random, [B, C]), random.bytes(1 + random.integer(2000)));
    for (let steps = random.integer(8) ? 1 : 200; steps > 0; steps--) node.step();
  }
  assertPages(node.board, "status", "links", "queues");
  for (let steps = 0; node.isKeyed; steps++) {
    if (steps > 20 * 140) throw new Error("PTT is stuck");
    node.step();
  }
});

fuzzTest(t, "an HF modem's replies", 10, (random) => {
  const [node, meddle] = [new Lone({ waveform: "4285" }), meddler(random, 0.8)];
  for (let step = 0; step < 200; step++) {
    const reply = pick(random, ["ACCEPT 1", "1 MFR Ferrite; MODEL simulated SW/FW 1", "1 SNR 12", "REJECT 1"]);
    node.board.control.write(meddle(Buffer.from(`${reply}\r\n`)));
    node.step();
    assertPages(node.board, "status");
  }
});

fuzzTest(t, "KISS, the receiver and the digipeater", 3, (random) => {
  const meddle = meddler(random, 0.8);
  const frames = ["A>B,WIDE1-1,WIDE2-2:x", "A-1>B,C*,DIGI,D:y", "A>B,1,2,3,4,5,6,7*,WIDE2-2:z"].map(parseFrameText);
  const settings = { mode: "g3ruh9600", txdelay: 20, fec: pick(random, ["none", "il2p", "fx25-16"]) };
  const bench = new Bench({ ...settings, call: "DIGI", digipeat: true, duplex: true });
  bench.play(
    transmit(
      Array.from({ length: 100 }, () => meddle(pick(random, frames)).subarray(0, 200)),
      settings,
    ),
  );
  for (let step = 0; step < 300; step++)
    bench.write(meddle(kiss(pick(random, [0, 6, 12, 0x80, 0x20]), pick(random, [frames[0], "TNC:", "TXBUF:"])))).step();
  assertPages(bench.board, "status", "heard", "why");
});

const BOARDS = {
  packet: (stored) => new VirtualBoard(1, stored),
  "hf with audio": (stored) => new VirtualBoard(1, stored, "hf-audio"),
  hf: (stored) => new VirtualNode(1, stored),
  npr: () => nprNetwork().powerOn().nodes[0].board,
  vsat: () => {
    const network = new VsatNetwork({ seed: 1, nodes: 2 });
    network.powerOn();
    return network.nodes[0].board;
  },
};

for (const [image, create] of Object.entries(BOARDS))
  fuzzTest(t, `the console of ${image}`, 3, (random) => {
    const [board, meddle] = [create(), meddler(random, 0.7)];
    const commands = runCommand(board, "help")
      .match(/^\S+( \w+)?/gm)
      .filter((line) => !line.startsWith("reboot"));
    const settings = runCommand(board, "get")
      .match(/^\S+ +\S+/gm)
      .map((line) => `set ${line.replace(/ +/, " ")}`);
    for (let step = 0; step < 300; step++) {
      board.console.write(
        Buffer.concat([
          meddle(Buffer.from(pick(random, pick(random, [commands, settings])))).subarray(0, 200),
          Buffer.of(13),
        ]),
      );
      for (let waits = 0; waits < 3; waits++) {
        board.wait();
        assertPlain(Buffer.from(board.console.read()).toString("latin1"));
      }
    }
    runCommand(board, "status");
  });

for (const image of ["packet", "hf"])
  fuzzTest(t, `the stored settings of ${image}`, 1, (random) => {
    const [saved, meddle] = [BOARDS[image](), meddler(random, 1)];
    configure(
      saved,
      image === "hf" ? { address: A } : { call: "N0CALL", beacon: 1, beacon_text: "hello", aliases: "A,B" },
    );
    runCommand(saved, "save");
    for (let step = 0; step < 200; step++)
      assertPages(
        BOARDS[image](meddle(Buffer.from(saved.storedSettings)).subarray(0, saved.storedSettings.length + 8)),
        "get",
        "status",
      );
  });
