import { UsageError } from "../../base/errors.js";
import { NprNetwork, type NprNetworkOptions } from "../../sim/npr/network.js";
import { type NprReport, type NprScenarioOptions, runNprScenario } from "../../sim/npr/scenario.js";
import type { Modulation } from "../../wire/npr/options.js";
import { runLiveIp } from "./live.js";
import type { CommonSimFlags } from "./packet.js";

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
  if (flags.live) return runLiveIp(new NprNetwork(options), "npr", flags);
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
