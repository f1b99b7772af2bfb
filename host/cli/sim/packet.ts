import { UsageError } from "../../base/errors.js";
import { LOOPBACK } from "../../base/network.js";
import { Random } from "../../base/random.js";
import { percent } from "../../base/text.js";
import { BLOCK_MS } from "../../device/board.js";
import { configure } from "../../device/console.js";
import { KissServer } from "../../packet/kiss/server.js";
import { type NetworkOptions, PacketNetwork } from "../../sim/packet/network.js";
import { type PacketReport, runPacketScenario } from "../../sim/packet/scenario.js";
import { SimulatedClock } from "../../sim/simulated-clock.js";
import { streamConsole } from "../../station/dashboard/consoles.js";
import { StationView } from "../../station/dashboard/view.js";
import { PACKET } from "../../station/packet/image.js";
import { PacketServices } from "../../station/packet/services.js";
import { formatFrame } from "../../wire/packet/frame-text.js";
import type { Fec, Mode } from "../../wire/packet/options.js";
import type { DashboardFlags } from "../shared/station-flags.js";
import { log, stopSignal } from "../shared/terminal.js";
import { paceWithDashboard } from "./live.js";

export interface CommonSimFlags extends DashboardFlags {
  seed: number;
  nodes: number;
  json?: boolean;
  live?: boolean;
  speed: number;
  seconds: number;
}

interface SimOptions extends CommonSimFlags {
  kissPort: number;
  rhpPort?: number;
  agwPort?: number;
  netrom: boolean;
  mode: Mode;
  fec?: Fec;
  load: number;
  bytes: number;
  snr: number;
  delay: number;
  fading: number;
  ppm: number;
  hidden?: boolean;
}

function describe(report: PacketReport): string {
  return [
    `simulated    ${report.nodes} nodes for ${report.seconds} s, seed ${report.seed}`,
    `frames       ${report.offered} offered, ${report.sent} sent, ${report.delivered} delivered`,
    `wrong        ${report.corrupted} corrupted, ${report.duplicates} duplicates`,
    `goodput      ${report.goodputBps} bit/s`,
    `latency      ${report.meanLatencyMs} ms on average`,
    `channel      busy ${percent(report.busyShare)}, collisions ${percent(report.collisionShare)}`,
  ].join("\n");
}

/** The nodes send only what their clients give them, and NET/ROM's broadcasts. */
async function runLive(options: NetworkOptions, flags: SimOptions): Promise<void> {
  const { kissPort, rhpPort, agwPort, netrom } = flags;
  const views: StationView[] = [];
  const highest = Math.max(kissPort, rhpPort ?? 0, agwPort ?? 0);
  if (highest + options.nodes - 1 > 65535) throw new UsageError(`${options.nodes} ports do not fit from ${highest} up`);
  const network = new PacketNetwork(options);
  const clock = new SimulatedClock(new Random(options.seed), Date.now());
  const signal = stopSignal();
  const servers: { close(): Promise<void> }[] = [];
  try {
    for (const [node, board] of network.boards.entries()) {
      const say = (message: string): void => log(`simulated node ${node + 1}: ${message}`);
      const table = (first: number | undefined): { port: number } | undefined =>
        first === undefined ? undefined : { port: first && first + node };
      const [call, alias] = [`NODE${node + 1}`, `SIM${node + 1}`];
      const isNode = (rhpPort ?? agwPort) !== undefined;
      if (isNode) configure(board, { call, digipeat: true });
      const streams = network.attach(node);
      const view = new StationView(
        `Node ${node + 1}`,
        PACKET.dashboard,
        "a simulated station",
        streamConsole(streams.console),
      );
      views.push(view);
      const kiss = new KissServer(streams.data, {
        onReceived: (frame) => {
          process.stdout.write(`node ${node + 1}: ${formatFrame(frame)}\n`);
          view.add("ax25", frame, false);
        },
        onSending: (frame) => view.add("ax25", frame, true),
        log: (message) => log(`node ${node + 1}: ${message}`),
      });
      const station = {
        call,
        modem: options.settings,
        node: netrom ? { alias } : undefined,
        rhp: table(rhpPort),
        agw: table(agwPort),
      };
      servers.push(kiss);
      const services = isNode
        ? await PacketServices.open(station, clock, { description: "a simulated radio" }, kiss, say)
        : undefined;
      if (services) servers.push(services);
      view.stack = services?.node.stack;
      say(`KISS on ${LOOPBACK}:${await kiss.listen({ host: LOOPBACK, port: kissPort && kissPort + node })}`);
    }
    const step = (): void => {
      network.step();
      clock.run(BLOCK_MS);
    };
    await paceWithDashboard(step, views, flags, signal);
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
  if ((flags.rhpPort ?? flags.agwPort) !== undefined) throw new UsageError("--rhp-port and --agw-port need --live");
  const report = runPacketScenario({ ...options, seconds: flags.seconds, load: flags.load, infoBytes: flags.bytes });
  process.stdout.write(`${flags.json ? JSON.stringify(report) : describe(report)}\n`);
}
