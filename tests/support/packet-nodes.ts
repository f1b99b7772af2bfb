// Packet stacks on the frame-level channel.

import { Random } from "../../host/base/random.js";
import { DEFAULT_LINK_SETTINGS, Port } from "../../host/packet/ax25/port.js";
import { PacketNode } from "../../host/packet/node/node.js";
import { parseHearing } from "../../host/sim/hearing-table.js";
import { FrameChannel } from "../../host/sim/packet/frame-channel.js";
import { SimulatedClock } from "../../host/sim/simulated-clock.js";

export const MINUTE = 60_000;

/** Station n has the call Nn, from 1. `link` may be a list, with settings for each. */
export function stations(count, { seed = 1, loss = 0, hears = "all", link = {}, netrom, wrap = (tnc) => tnc } = {}) {
  const random = new Random(seed);
  const clock = new SimulatedClock(random, 1_735_000_000_000);
  const channel = new FrameChannel(clock, count, { bitsPerSecond: 1200, loss, hears: parseHearing(hears, count) });
  const nodes = channel.tncs.map((tnc, n) => {
    const port = new Port("1", wrap(tnc, clock, n), { ...DEFAULT_LINK_SETTINGS, ...(link[n] ?? link) }, clock);
    const node = new PacketNode(clock, [{ port }], netrom && { call: `N${n + 1}`, alias: `AL${n + 1}`, ...netrom });
    return Object.assign(node, { port, tnc, call: `N${n + 1}` });
  });
  return { clock, channel, nodes, random };
}

/** Keeps what comes on a connection, and how it ended. */
export function watched(connection) {
  const seen = { connection, bytes: Buffer.alloc(0), packets: [], isClosed: false };
  connection.on("data", (data, pid) => {
    seen.bytes = Buffer.concat([seen.bytes, data]);
    seen.packets.push({ data, pid });
  });
  connection.on("closed", (failure, code) => Object.assign(seen, { isClosed: true, failure, code }));
  return seen;
}

export function listening(node, call = node.call) {
  const accepted = [];
  node.stack.listen({ call, accept: (link) => accepted.push(watched(link)) });
  return accepted;
}

export const dial = (node, remote, path = [], local = node.call) =>
  watched(node.stack.connect(node.port, { local, remote, path }));

/** Each frame that a node sends or hears, in short. */
export function traced(node) {
  const lines = [];
  node.stack.on("traffic", ({ fields, wasSent }) => fields && lines.push(`${wasSent ? ">" : "<"}${fields.type}`));
  return lines;
}
