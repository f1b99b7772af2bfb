// An hour in the life of each image. Each function returns { boards, restart, hour, totals }.

import { toHex } from "../../host/base/bytes.js";
import { BLOCK_SAMPLES } from "../../host/device/board.js";
import { configure, runCommand } from "../../host/device/console.js";
import { VirtualBoard } from "../../host/device/virtual/audio-board.js";
import { toInt16 } from "../../host/signal/audio/pcm.js";
import { HfNetwork } from "../../host/sim/hf/network.js";
import { HfTraffic } from "../../host/sim/hf/traffic.js";
import { IpTraffic } from "../../host/sim/ip/traffic.js";
import { NprNetwork } from "../../host/sim/npr/network.js";
import { VsatNetwork } from "../../host/sim/vsat/network.js";
import { KissDecoder } from "../../host/wire/packet/kiss.js";
import { hexOf, kiss, transmit } from "../support/bench-radio.js";
import { FORBIDDEN } from "../support/hf-storm.js";
import { BAUDS } from "../support/programs.js";
import { concatenate, silence, testFrame, withNoise } from "../support/signals.js";

const OVERLOAD_SECONDS = 300;
const newTotals = () => ({ delivered: 0, wrong: 0, longestKeyedSeconds: 0 });

/** One board, which hears a loop of frames from strong to hopeless, and changes mode every hour. */
export function packet(random) {
  const frames = Array.from({ length: 12 }, (_, n) => testFrame(n, random));
  const sent = new Set(hexOf(frames));
  const loops = Object.entries(BAUDS).map(([mode, baud]) => {
    const parts = frames.map((frame, n) => {
      const audio = transmit([frame], { mode, fec: ["none", "fx25-32", "il2p"][n % 3], txlevel: 12 });
      return withNoise(concatenate([audio, silence(4)]), 22 - 1.6 * n, baud, random, 3900);
    });
    return { mode, samples: toInt16(concatenate(parts)) };
  });
  const [totals, decoder] = [newTotals(), new KissDecoder()];
  let [board, keyedBlocks] = [new VirtualBoard(1), 0];
  const step = (block) => {
    board.step(block);
    keyedBlocks = board.ptt ? keyedBlocks + 1 : 0;
    totals.longestKeyedSeconds = Math.max(totals.longestKeyedSeconds, keyedBlocks / 100);
  };
  const hour = (number) => {
    const { mode, samples } = loops[number % loops.length];
    configure(board, {
      mode,
      call: "SOAK",
      digipeat: true,
      beacon: 10,
      beacon_text: "soak",
      fec: number % 2 ? "il2p" : "none",
    });
    let unsent = Buffer.alloc(0);
    for (
      let block = 0, at = 0;
      block < 360_000;
      block++, at = (at + BLOCK_SAMPLES) % (samples.length - BLOCK_SAMPLES)
    ) {
      step(samples.subarray(at, at + BLOCK_SAMPLES));
      if (block % 50 > 0) continue;
      if (block < 100 * OVERLOAD_SECONDS && unsent.length === 0)
        unsent = Buffer.concat([
          kiss(0, random.bytes(20 + random.integer(3000))),
          kiss(0x10 + random.integer(200), random.bytes(9)),
        ]);
      unsent = unsent.subarray(board.data.write(unsent));
      for (const { type, body } of decoder.process(board.data.read()))
        if (type === 0) totals[sent.has(toHex(body)) ? "delivered" : "wrong"]++;
    }
    for (const command of ["status", "heard", "why", "save"].slice(0, board.ptt ? 3 : 4)) runCommand(board, command);
  };
  const restart = () => {
    board = new VirtualBoard(random.uint32(), board.storedSettings);
  };
  return { boards: () => [board], restart, hour, totals };
}

function ipHours(network, nowUs, random, totals, overloadsPerSecond) {
  const [master, ...clients] = network.nodes;
  const traffic = new IpTraffic(network.nodes, 700, nowUs, random);
  for (const [at, client] of clients.entries())
    for (const ends of [
      [master, client],
      [client, clients[at + 1] ?? master],
    ])
      traffic.addFlow(...ends);
  return () => {
    traffic.startCounting();
    for (let second = 0; second < 3600; second++) {
      for (let n = second < OVERLOAD_SECONDS ? overloadsPerSecond : +(second % 20 === 0); n > 0; n--) traffic.offer();
      if (second % 60 === 0) master.send(random.bytes(100));
      network.runFor(1);
    }
    totals.delivered += traffic.flows.reduce((sum, flow) => sum + flow.delivered, 0);
    totals.wrong = traffic.corrupted;
  };
}

const restarter = (network, random) => () => {
  const node = network.nodes[random.integer(network.nodes.length)];
  node.powerOff();
  network.runFor(random.uniform(1, 60));
  node.powerOn();
};

export function npr(random) {
  const options = {
    seed: 1,
    nodes: 3,
    modulation: 20,
    distancesKm: [5, 250],
    bitErrorRates: [1e-4],
    losses: [0.02],
    clockPpms: [50, -50],
  };
  const [network, totals, bursts] = [new NprNetwork(options), newTotals(), []];
  const { air } = network;
  const transmitFrame = air.transmit.bind(air);
  air.transmit = (node, frame) => {
    bursts[node] = {
      fromUs: frame.startUs - bursts[node]?.endUs < 200 ? bursts[node].fromUs : frame.startUs,
      endUs: frame.endUs,
    };
    totals.longestKeyedSeconds = Math.max(totals.longestKeyedSeconds, (frame.endUs - bursts[node].fromUs) / 1e6);
    transmitFrame(node, frame);
  };
  network.powerOn();
  const hour = ipHours(network, () => air.nowUs, random, totals, 8);
  return { boards: () => network.nodes.map(({ modem }) => modem), restart: restarter(network, random), hour, totals };
}

export function vsat(random) {
  const settings = { plan: "interlaced", hub_rate: 50, tx_channels: 2 };
  const [network, totals, starts] = [
    new VsatNetwork({ seed: 1, nodes: 3, losses: [0.02], clockPpms: [50, -50], settings }),
    newTotals(),
    new Map(),
  ];
  network.onPassage = ({ bytes, offsetKhz, from, startUs, endUs }) => {
    const key = `${from.site.identity} ${offsetKhz}`;
    if (bytes[0] >= 0x80) starts.set(key, startUs);
    totals.longestKeyedSeconds = Math.max(totals.longestKeyedSeconds, (endUs - starts.get(key)) / 1e6);
  };
  network.powerOn();
  const hour = ipHours(network, () => network.nowUs, random, totals, 8);
  return { boards: () => network.nodes.map(({ board }) => board), restart: restarter(network, random), hour, totals };
}

/** Three nodes in a token ring. */
export function hf(random) {
  const options = {
    seed: 1,
    nodes: 3,
    rateBps: 2400,
    turnaroundMs: 1000,
    bitErrorRate: 5e-5,
    fadeSeconds: 8,
    fadeEverySeconds: 300,
  };
  const [network, totals, keyed] = [
    new HfNetwork({ ...options, settings: { access: "ring" } }).powerOn(),
    newTotals(),
    [0, 0, 0],
  ];
  const runFor = network.runFor.bind(network);
  network.runFor = (seconds) => {
    for (let done = 0; done < seconds; done += 0.25) {
      runFor(0.25);
      for (const [at, { modem }] of network.nodes.entries()) keyed[at] = modem?.isKeyed ? keyed[at] + 0.25 : 0;
      totals.longestKeyedSeconds = Math.max(totals.longestKeyedSeconds, ...keyed);
    }
  };
  const hour = (number) => {
    const traffic = new HfTraffic(network, {
      flows: [
        [0, 1],
        [1, 2],
        [2, 0],
      ],
      bytes: [4, 2048],
      gapSeconds: number % 4 ? 120 : undefined,
    });
    const endSeconds = 3600 * (number + 1);
    traffic.runFor(1200);
    traffic.finish(4 * 3600);
    traffic.unbind();
    network.runFor(endSeconds - network.seconds);
    totals.delivered += traffic.tally.delivered;
    for (const key of FORBIDDEN) totals.wrong += traffic.tally[key];
  };
  return { boards: () => network.nodes.map(({ board }) => board), restart: restarter(network, random), hour, totals };
}
