// NPR frames made from the specification alone, and a station that the tests can make say anything.

import { runCommand } from "../../host/device/console.js";
import { readCounters } from "../../host/device/status.js";
import { timeOnAir } from "../../host/device/virtual/npr-air.js";
import { NprNetwork } from "../../host/sim/npr/network.js";
import { emitIpv4, UDP } from "../../host/wire/ipv4.js";
import { NprCodec } from "../../host/wire/npr/codec.js";
import { parseNprFrame } from "../../host/wire/npr/frame-fields.js";

export const codec = new NprCodec();
export const FAR_AND_NEAR = { distancesKm: [0, 300, 50, 250, 100, 200, 150], clockPpms: [50, -50] };

const xorOf = (bytes) => bytes.reduce((sum, byte) => sum ^ byte, 0);
export const withParity = (bits) => bits | (xorOf([...bits.toString(2)].map(Number)) << 7);

export function frameOf(tdmaBits, content) {
  const size = Math.max(22, Math.ceil(content.length / 3));
  const raw = Buffer.concat([Buffer.from(content)], 3 * size);
  const parts = [0, 1, 2].map((n) => [...raw.subarray(n * size, (n + 1) * size)]);
  parts.push(parts[0].map((byte, i) => byte ^ parts[1][i] ^ parts[2][i]));
  return Buffer.from([4 * size - 85, withParity(tdmaBits), ...parts.flatMap((part) => [...part, xorOf(part)])]);
}

export const udp = (source, destination, bytes, port = 9) =>
  emitIpv4({
    source,
    destination,
    protocol: UDP,
    payload: Buffer.from(Array.from({ length: bytes - 20 }, (_, i) => (i < 4 ? port : i))),
  });

export const networkOf = (options = {}) => new NprNetwork({ seed: 1, nodes: 2, modulation: 24, ...options });

export function joined(options) {
  const network = networkOf(options).powerOn();
  if (!network.runUntil(() => network.nodes.every(({ address }) => address !== 0), 200))
    throw new Error("not all joined");
  return network;
}

export const type = (node, command) => runCommand(node.modem, command);
export const countersOf = (node) => readCounters(node.modem);
export const dropsOf = (node) =>
  Object.fromEntries(Object.entries(countersOf(node)).filter(([name, count]) => name.startsWith("drop") && count > 0));

export function inbox(node) {
  const packets = [];
  node.onPacket = (packet) => packets.push(packet);
  return packets;
}

/** Every frame from now on, as sent. */
export function record(network) {
  const frames = [];
  network.air.observers.push({
    onTransmission: (sender, { bytes, startUs, endUs }) =>
      frames.push({ sender, bytes, startUs, endUs, ...parseNprFrame(codec, bytes) }),
  });
  return frames;
}

export const messagesIn = (frames, kind) =>
  frames.flatMap(({ messages = [], sender, startUs }) =>
    messages.filter(({ type }) => type === kind).map((message) => ({ ...message, sender, seconds: startUs / 1e6 })),
  );

export function transmission(modulation, bytes, startUs, preambleBytes = 16) {
  const signal = {
    symbolRateHz: 1000 * codec.timing(modulation).symbolsPerMs,
    bitsPerSymbol: Math.floor(modulation / 10),
    syncWord: 0xa24bcc,
    khz: 437000,
  };
  const after = (count) => startUs + timeOnAir(signal, preambleBytes, count);
  return { bytes, signal, startUs, syncUs: after(0), endUs: after(bytes.length) };
}

/** Gives a node a frame that was never on the channel. */
export const inject = (network, node, bytes) =>
  node.hear({ ...transmission(24, bytes, network.air.nowUs - 4000), rssi: 100 });

/** Lets `change` alter or lose what a node hears. It returns the bytes, or nothing. */
export function tamper(node, change) {
  const hear = node.hear.bind(node);
  node.hear = (arrival) => {
    const bytes = change(Buffer.from(arrival.bytes));
    if (bytes) hear({ ...arrival, bytes });
  };
}
