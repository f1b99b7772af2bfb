import { pace } from "../device/pacer.js";
import { UsageError } from "../errors.js";
import { KissServer } from "../kiss/server.js";
import { LOOPBACK } from "../network.js";
import { formatFrame } from "../packet/frame-text.js";
import type { Fec, Mode } from "../packet/options.js";
import { type NetworkOptions, PacketNetwork } from "../sim/packet-network.js";
import { type PacketReport, runPacketScenario } from "../sim/packet-scenario.js";
import { log, stopSignal } from "./terminal.js";

export interface CommonSimFlags {
  seed: number;
  nodes: number;
  json?: boolean;
  live?: boolean;
  speed: number;
  seconds: number;
}

export interface SimOptions extends CommonSimFlags {
  kissPort: number;
  mode: Mode;
  fec: Fec;
  load: number;
  bytes: number;
  snr: number;
  delay: number;
  fading: number;
  ppm: number;
  hidden?: boolean;
}

function describe(report: PacketReport): string {
  const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
  return [
    `simulated    ${report.nodes} nodes for ${report.seconds} s, seed ${report.seed}`,
    `frames       ${report.offered} offered, ${report.sent} sent, ${report.delivered} delivered`,
    `wrong        ${report.corrupted} corrupted, ${report.duplicates} duplicates`,
    `goodput      ${report.goodputBps} bit/s`,
    `latency      ${report.meanLatencyMs} ms on average`,
    `channel      busy ${percent(report.busyShare)}, collisions ${percent(report.collisionShare)}`,
  ].join("\n");
}

/** The nodes send only what their KISS clients give them. */
async function runLive(options: NetworkOptions, { kissPort, speed }: SimOptions): Promise<void> {
  if (kissPort + options.nodes - 1 > 65535)
    throw new UsageError(`${options.nodes} ports do not fit from ${kissPort} up`);
  const network = new PacketNetwork(options);
  const signal = stopSignal();
  const servers = network.boards.map(
    (_, node) =>
      new KissServer(network.attach(node).data, {
        onReceived: (frame) => process.stdout.write(`node ${node + 1}: ${formatFrame(frame)}\n`),
        onSending: () => {},
        log: (message) => log(`node ${node + 1}: ${message}`),
      }),
  );
  try {
    for (const [node, server] of servers.entries()) {
      const port = await server.listen({ host: LOOPBACK, port: kissPort && kissPort + node });
      log(`simulated node ${node + 1}: KISS on ${LOOPBACK}:${port}`);
    }
    await pace(() => network.step(), signal, speed);
  } finally {
    await Promise.all(servers.map((server) => server.close()));
  }
}

export async function simPacket(flags: SimOptions): Promise<void> {
  const { seed, nodes, mode, fec, snr, delay, fading, ppm, hidden = false } = flags;
  const options = {
    seed,
    nodes,
    settings: { mode, fec },
    snrDb: snr,
    delayMs: delay,
    fadingHz: fading,
    clockPpm: ppm,
    hidden,
  };
  if (flags.live) return runLive(options, flags);
  const report = runPacketScenario({ ...options, seconds: flags.seconds, load: flags.load, infoBytes: flags.bytes });
  process.stdout.write(`${flags.json ? JSON.stringify(report) : describe(report)}\n`);
}
