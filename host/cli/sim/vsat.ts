import { UsageError } from "../../base/errors.js";
import { VsatNetwork } from "../../sim/vsat/network.js";
import { runVsatScenario, type VsatReport } from "../../sim/vsat/scenario.js";
import { runLiveIp } from "./live.js";
import type { NprSimFlags } from "./npr.js";
import { settingsOf } from "./settings.js";

interface VsatSimFlags extends Omit<NprSimFlags, "modulation" | "distance" | "ber" | "packetCheck"> {
  delay?: number[];
  set?: string[];
}

function describe(report: VsatReport): string {
  const kbits = (bps: number): string => (bps / 1000).toFixed(1);
  const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
  const { rejoinSeconds } = report;
  const rejoined = rejoinSeconds === null ? "not all returned" : `all were back ${rejoinSeconds} s after the hub`;
  return [
    `simulated    ${report.nodes} nodes for ${report.seconds} s, seed ${report.seed}`,
    `clients      ${report.connected} connected, ${report.rejected} rejected, after ${report.joinSeconds} s`,
    ...(rejoinSeconds === undefined ? [] : [`restart      ${rejoined}`]),
    `packets      ${report.offered} offered, ${report.delivered} delivered, ${report.corrupted} corrupted`,
    `goodput      ${kbits(report.downBps)} kbit/s down, ${kbits(report.upBps)} up, fairness ${report.fairness}`,
    `ping         ${report.pingsAnswered} of ${report.pingsSent} answered, in ${report.meanPingMs} ms on average`,
    `filled       ${percent(report.hubSlotsFilled)} of the hub's slots; ${percent(report.clientSlotsFilled)} of the clients', for ${percent(report.clientTimeFilled)} of their time`,
    `slots        ${report.bursts} bursts, ${report.framesOutsideSlot} frames outside their slot, least margin ${report.leastMarginUs} us`,
    `collisions   ${report.collisions}, and ${report.discoveryCollisions} in discovery`,
    ...report.clients.map(
      ({ node, address, state, delayMs, downBps, upBps }) =>
        `${`node ${node}`.padEnd(13)}${address ?? state} at ${delayMs} ms: ${kbits(downBps)} kbit/s down, ${kbits(upBps)} up`,
    ),
  ].join("\n");
}

export async function simVsat(flags: VsatSimFlags): Promise<void> {
  const { ppm, restart, seconds } = flags;
  if (restart !== undefined && (flags.live || restart >= seconds))
    throw new UsageError("--restart must come within --seconds, and cannot go with --live");
  const options = {
    ...flags,
    delaysMs: flags.delay,
    losses: flags.loss,
    clockPpms: ppm.length === 1 ? [ppm[0], -ppm[0]] : ppm,
    settings: settingsOf(flags.set ?? [], (settings) => new VsatNetwork({ seed: 1, nodes: 1, settings }).powerOn()),
    packetBytes: flags.bytes,
    restartSeconds: restart,
  };
  if (flags.live) return runLiveIp(new VsatNetwork(options), "vsat", flags);
  const report = runVsatScenario(options);
  process.stdout.write(`${flags.json ? JSON.stringify(report) : describe(report)}\n`);
}
