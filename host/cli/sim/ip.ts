// ferrite sim npr, and ferrite sim vsat.

import { UsageError } from "../../base/errors.js";
import { percent } from "../../base/text.js";
import type { IpClientReport, IpReport, IpScenarioOptions } from "../../sim/ip/report.js";
import { NprNetwork, type NprNetworkOptions } from "../../sim/npr/network.js";
import { runNprScenario } from "../../sim/npr/scenario.js";
import { VsatNetwork } from "../../sim/vsat/network.js";
import { runVsatScenario } from "../../sim/vsat/scenario.js";
import type { Modulation } from "../../wire/npr/options.js";
import { runLiveIp } from "./live.js";
import type { CommonSimFlags } from "./packet.js";
import { settingsOf } from "./settings.js";

interface IpSimFlags extends CommonSimFlags, Pick<IpScenarioOptions, "traffic" | "load"> {
  bytes: number;
  loss: number[];
  ppm: number[];
  restart?: number;
  namespace: string;
}

interface NprSimFlags extends IpSimFlags {
  modulation: `${Modulation}`;
  distance: number[];
  ber: number[];
  packetCheck: boolean;
  npr70?: number[];
}

interface VsatSimFlags extends IpSimFlags {
  delay?: number[];
  set?: string[];
}

/** The words in which the two reports differ. */
interface Wording<Client> {
  centre: "master" | "hub";
  how: string;
  /** The lines after the goodput. */
  lines: string[];
  timing: string;
  placeOf(client: Client): string;
}

const kbits = (bps: number): string => (bps / 1000).toFixed(1);
const pings = ({ pingsAnswered, pingsSent, meanPingMs }: IpReport): string =>
  `ping         ${pingsAnswered} of ${pingsSent} answered, in ${meanPingMs} ms on average`;

function print<Client extends IpClientReport>(
  report: IpReport & { clients: Client[] },
  { json }: IpSimFlags,
  { centre, how, lines, timing, placeOf }: Wording<Client>,
): void {
  const { rejoinSeconds } = report;
  const rejoined = rejoinSeconds === null ? "not all returned" : `all were back ${rejoinSeconds} s after the ${centre}`;
  const text = [
    `simulated    ${report.nodes} nodes${how} for ${report.seconds} s, seed ${report.seed}`,
    `clients      ${report.connected} connected, ${report.rejected} rejected, after ${report.joinSeconds} s`,
    ...(rejoinSeconds === undefined ? [] : [`restart      ${rejoined}`]),
    `packets      ${report.offered} offered, ${report.delivered} delivered, ${report.corrupted} corrupted`,
    `goodput      ${kbits(report.downBps)} kbit/s down, ${kbits(report.upBps)} up, fairness ${report.fairness}`,
    ...lines,
    `slots        ${report.bursts} bursts, ${report.framesOutsideSlot} frames outside their slot, ${timing}`,
    `collisions   ${report.collisions}, and ${report.discoveryCollisions} in discovery`,
    ...report.clients.map(
      (client) =>
        `${`node ${client.node}`.padEnd(13)}${client.address ?? client.state} at ${placeOf(client)}: ${kbits(client.downBps)} kbit/s down, ${kbits(client.upBps)} up`,
    ),
  ].join("\n");
  process.stdout.write(`${json ? JSON.stringify(report) : text}\n`);
}

function commonOptions(
  flags: IpSimFlags,
): IpScenarioOptions & Pick<NprNetworkOptions, "seed" | "nodes" | "losses" | "clockPpms"> {
  const { seed, nodes, ppm, traffic, seconds, load, restart } = flags;
  if (restart !== undefined && (flags.live || restart >= seconds))
    throw new UsageError("--restart must come within --seconds, and cannot go with --live");
  const clockPpms = ppm.length === 1 ? [ppm[0], -ppm[0]] : ppm;
  return {
    seed,
    nodes,
    traffic,
    seconds,
    load,
    clockPpms,
    losses: flags.loss,
    packetBytes: flags.bytes,
    restartSeconds: restart,
  };
}

export async function simNpr(flags: NprSimFlags): Promise<void> {
  if (flags.npr70?.some((node) => !Number.isInteger(node) || node >= flags.nodes))
    throw new UsageError(`--npr70 takes the numbers of nodes, from 0 to ${flags.nodes - 1}`);
  const options = {
    ...commonOptions(flags),
    modulation: Number(flags.modulation) as Modulation,
    distancesKm: flags.distance,
    bitErrorRates: flags.ber,
    npr70Nodes: flags.npr70,
    settings: { packet_check: flags.packetCheck },
  };
  if (flags.live) return runLiveIp(new NprNetwork(options), "npr", flags);
  const report = runNprScenario(options);
  print(report, flags, {
    centre: "master",
    how: ` in modulation ${report.modulation}`,
    lines: [
      `latency      ${report.meanLatencyMs} ms on average, queueing included`,
      `${pings(report)} and ${report.worstPingMs} at worst`,
    ],
    timing: `worst start ${report.worstStartUs} us off`,
    placeOf: ({ distanceKm }) => `${distanceKm} km`,
  });
}

export async function simVsat(flags: VsatSimFlags): Promise<void> {
  const options = {
    ...commonOptions(flags),
    delaysMs: flags.delay,
    settings: settingsOf(flags.set ?? [], (settings) => new VsatNetwork({ seed: 1, nodes: 1, settings }).powerOn()),
  };
  if (flags.live) return runLiveIp(new VsatNetwork(options), "vsat", flags);
  const report = runVsatScenario(options);
  print(report, flags, {
    centre: "hub",
    how: "",
    lines: [
      pings(report),
      `filled       ${percent(report.hubSlotsFilled)} of the hub's slots; ${percent(report.clientSlotsFilled)} of the clients', for ${percent(report.clientTimeFilled)} of their time`,
    ],
    timing: `least margin ${report.leastMarginUs} us`,
    placeOf: ({ delayMs }) => `${delayMs} ms`,
  });
}
