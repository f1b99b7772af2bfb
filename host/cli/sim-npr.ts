import { BLOCK_MS } from "../device/board.js";
import { pace } from "../device/pacer.js";
import { UsageError } from "../errors.js";
import { withNamespaces } from "../ip/namespaces.js";
import type { Tun } from "../ip/tun.js";
import { followLink } from "../npr/addressing.js";
import { type Modulation, MTU } from "../npr/options.js";
import { NprNetwork, type NprNetworkOptions } from "../sim/npr-network.js";
import { type NprReport, type NprScenarioOptions, runNprScenario } from "../sim/npr-scenario.js";
import type { CommonSimFlags } from "./sim-packet.js";
import { log, stopSignal } from "./terminal.js";

const INTERFACE = "npr0";

export interface NprSimFlags extends CommonSimFlags {
  modulation: `${Modulation}`;
  traffic: NprScenarioOptions["traffic"];
  load: number;
  bytes: number;
  distance: number[];
  loss: number[];
  ber: number[];
  ppm: number[];
  restart?: number;
  packetCheck: boolean;
  namespace: string;
}

function describe(report: NprReport): string {
  const kbits = (bps: number): string => (bps / 1000).toFixed(1);
  const { rejoinSeconds } = report;
  const rejoined = rejoinSeconds === null ? "not all returned" : `all were back ${rejoinSeconds} s after the master`;
  return [
    `simulated    ${report.nodes} nodes in modulation ${report.modulation} for ${report.seconds} s, seed ${report.seed}`,
    `clients      ${report.connected} connected, ${report.rejected} rejected, after ${report.joinSeconds} s`,
    ...(rejoinSeconds === undefined ? [] : [`restart      ${rejoined}`]),
    `packets      ${report.offered} offered, ${report.delivered} delivered, ${report.corrupted} corrupted`,
    `goodput      ${kbits(report.downBps)} kbit/s down, ${kbits(report.upBps)} up, fairness ${report.fairness}`,
    `latency      ${report.meanLatencyMs} ms on average, queueing included`,
    `ping         ${report.pingsAnswered} of ${report.pingsSent} answered, in ${report.meanPingMs} ms on average and ${report.worstPingMs} at worst`,
    `slots        ${report.bursts} bursts, ${report.framesOutsideSlot} frames outside their slot, worst start ${report.worstStartUs} us off`,
    `collisions   ${report.collisions}, and ${report.discoveryCollisions} in discovery`,
    ...report.clients.map(
      ({ node, address, state, distanceKm, downBps, upBps }) =>
        `${`node ${node}`.padEnd(13)}${address ?? state} at ${distanceKm} km: ${kbits(downBps)} kbit/s down, ${kbits(upBps)} up`,
    ),
  ].join("\n");
}

/** The nodes send only what their interfaces give them. */
async function runLive(network: NprNetwork, tuns: Tun[], speed: number, signal: AbortSignal): Promise<void> {
  for (const [index, node] of network.nodes.entries()) {
    const tun = tuns[index];
    node.onPacket = (packet) => tun.write(packet);
    node.onLink = (link) =>
      followLink(tun, link, true, (message) => log(`node ${index} in namespace ${tun.namespace}, ${message}`));
  }
  network.powerOn();
  log(`simulated; to use a node: ip netns exec ${tuns[1].namespace} ping ADDRESS`);
  const step = (): void => {
    for (const [index, tun] of tuns.entries())
      for (let packet = tun.read(); packet; packet = tun.read()) network.nodes[index].send(packet);
    network.runFor(BLOCK_MS / 1000);
  };
  await pace(step, signal, speed);
}

export async function simNpr(flags: NprSimFlags): Promise<void> {
  const { seed, nodes, ppm, traffic, seconds, load, restart } = flags;
  if (restart !== undefined && (flags.live || restart >= seconds))
    throw new UsageError("--restart must come within --seconds, and cannot go with --live");
  const options: NprNetworkOptions = {
    seed,
    nodes,
    modulation: Number(flags.modulation) as Modulation,
    distancesKm: flags.distance,
    losses: flags.loss,
    bitErrorRates: flags.ber,
    clockPpms: ppm.length === 1 ? [ppm[0], -ppm[0]] : ppm,
    settings: { packet_check: flags.packetCheck },
  };
  if (flags.live) {
    const signal = stopSignal();
    const namespaces = Array.from({ length: nodes }, (_, node) => `${flags.namespace}${node}`);
    return withNamespaces(namespaces, INTERFACE, MTU, (tuns) =>
      runLive(new NprNetwork(options), tuns, flags.speed, signal),
    );
  }
  const report = runNprScenario({
    ...options,
    traffic,
    seconds,
    load,
    packetBytes: flags.bytes,
    restartSeconds: restart,
  });
  process.stdout.write(`${flags.json ? JSON.stringify(report) : describe(report)}\n`);
}
