import { UsageError } from "../../base/errors.js";
import { LOOPBACK } from "../../base/network.js";
import { percent } from "../../base/text.js";
import { BLOCK_MS } from "../../device/board.js";
import { configure } from "../../device/console.js";
import { VirtualNode } from "../../device/virtual/hf-node.js";
import { SisServer } from "../../hf/sis/server.js";
import { HF_PATHS } from "../../signal/audio/watterson.js";
import { parseHearing } from "../../sim/hearing-table.js";
import { MODELLED_TURNAROUND_MS } from "../../sim/hf/modelled-path.js";
import { HfNetwork, type HfNetworkOptions } from "../../sim/hf/network.js";
import type { PathOptions } from "../../sim/hf/path.js";
import { runS5066Scenario, type S5066Report } from "../../sim/hf/s5066-scenario.js";
import { type LoadReport, runWtrpScenario, type WtrpReport, withRing } from "../../sim/hf/wtrp-scenario.js";
import { boardConsole } from "../../station/dashboard/consoles.js";
import { StationView } from "../../station/dashboard/view.js";
import { HF } from "../../station/hf/image.js";
import { checkSerialRate, type Waveform } from "../../wire/s5066/serial-tone.js";
import { DpduCapture, dpduLine } from "../../wire/s5066/traffic-log.js";
import { log, stopSignal } from "../shared/terminal.js";
import { paceWithDashboard } from "./live.js";
import type { CommonSimFlags } from "./packet.js";
import { settingsOf } from "./settings.js";

/** With the longest, a busy ring of 16 would take over half an hour to go round. */
const RING_MAX_TX_SECONDS = 30;
const DEFAULT_SNR_DB = 20;

interface HfSimFlags extends CommonSimFlags {
  sisPort: number;
  rate: number;
  turnaround: number;
  ber: number;
  fade: number;
  fadeEvery: number;
  ackLoss: number;
  hears: string;
  bytes: number;
  set?: string[];
  pcap?: string;
  traffic?: "one" | "both";
  duplex?: boolean;
  usable?: number;
  restart?: number;
  waveform?: Waveform;
  channel?: keyof typeof HF_PATHS;
  snr?: number;
  wander?: number;
  quick?: boolean;
}

function pathOf(flags: HfSimFlags): PathOptions | undefined {
  const { waveform, channel = "fixed", snr: snrDb = DEFAULT_SNR_DB } = flags;
  if (!waveform && (flags.channel ?? flags.snr ?? flags.wander) !== undefined)
    throw new UsageError("--channel, --snr and --wander need --waveform");
  if (flags.quick && (waveform !== "110a" || flags.set?.some((pair) => /^interleave=(?!short)/i.test(pair))))
    throw new UsageError("--quick has a model only of --waveform 110a, with the short interleaver");
  if (!waveform) return undefined;
  if (flags.ber > 0 || flags.fade > 0 || flags.ackLoss > 0 || flags.usable !== undefined)
    throw new UsageError(
      "with --waveform, errors come from --channel and --snr; leave out --ber, --fade, --ack-loss and --usable",
    );
  checkSerialRate(waveform, flags.rate);
  return { waveform, snrDb, wanderDb: flags.wander, isModelled: flags.quick, ...HF_PATHS[channel] };
}

function networkOptions(flags: HfSimFlags, defaults: object = {}): HfNetworkOptions {
  return {
    seed: flags.seed,
    nodes: flags.nodes,
    rateBps: flags.rate,
    path: pathOf(flags),
    turnaroundMs: flags.quick ? MODELLED_TURNAROUND_MS : flags.turnaround,
    bitErrorRate: flags.ber,
    usableBps: flags.usable,
    fadeSeconds: flags.fade,
    fadeEverySeconds: flags.fadeEvery,
    ackLoss: flags.ackLoss,
    fullDuplex: flags.duplex,
    hears: parseHearing(flags.hears, flags.nodes),
    settings: { ...defaults, ...settingsOf(flags.set ?? [], (settings) => configure(new VirtualNode(1), settings)) },
  };
}

async function runLive(options: HfNetworkOptions, flags: HfSimFlags): Promise<void> {
  const { sisPort } = flags;
  if (sisPort + options.nodes - 1 > 65535) throw new UsageError(`${options.nodes} ports do not fit from ${sisPort} up`);
  const onSent = (dpdu: Buffer, seconds: number): void => {
    options.onSent?.(dpdu, seconds);
    // Nobody may be reading, and that must not hold the nodes up.
    if (!process.stdout.writableNeedDrain) process.stdout.write(`${seconds.toFixed(2)} ${dpduLine(dpdu, true)}\n`);
  };
  const network = new HfNetwork({ ...options, onSent }).powerOn();
  const views = network.nodes.map((node) => {
    const view = new StationView(
      node.address,
      HF.dashboard,
      "a simulated node",
      boardConsole(() => node.board),
    );
    const { onDpdu } = node.hub;
    node.hub.onDpdu = (dpdu, wasSent) => {
      onDpdu?.(dpdu, wasSent);
      view.add("dpdu", dpdu, wasSent);
    };
    return view;
  });
  const signal = stopSignal();
  const servers = network.nodes.map(
    ({ hub, address }) => new SisServer(hub, (message) => log(`node ${address}: ${message}`)),
  );
  try {
    for (const [index, { hub, address }] of network.nodes.entries()) {
      hub.setTime(new Date());
      const port = await servers[index].listen({ host: LOOPBACK, port: sisPort && sisPort + index });
      log(`simulated node ${address}: SIS on ${LOOPBACK}:${port}`);
    }
    await paceWithDashboard(() => network.runFor(BLOCK_MS / 1000), views, flags, signal);
  } finally {
    await Promise.all(servers.map((server) => server.close()));
  }
}

/** `measure` gives a report, and the same in words. */
async function simulate(
  options: HfNetworkOptions,
  live: HfNetworkOptions,
  flags: HfSimFlags,
  measure: (options: HfNetworkOptions) => [object, string[]],
): Promise<void> {
  const capture = flags.pcap === undefined ? undefined : await DpduCapture.open(flags.pcap);
  const onSent = capture && ((dpdu: Buffer, seconds: number): void => capture.add(seconds, dpdu));
  try {
    if (flags.live) return await runLive({ ...live, onSent }, flags);
    const { seed, nodes, rate: rateBps } = flags;
    const [report, lines] = measure({ ...options, onSent });
    const { path } = options;
    const air = path
      ? `in ${path.isModelled ? "a model of " : ""}${path.waveform} on a ${flags.channel ?? "fixed"} channel at ${path.snrDb} dB`
      : `with ${flags.turnaround} ms of turnaround`;
    const heading = `simulated    ${nodes} nodes at ${rateBps} bit/s ${air}, seed ${seed}`;
    process.stdout.write(
      `${flags.json ? JSON.stringify({ seed, nodes, rateBps, ...report }) : [heading, ...lines].join("\n")}\n`,
    );
  } finally {
    await capture?.close();
  }
}

function describeArq(report: S5066Report): string[] {
  return [
    `goodput      ${report.goodputBps} bit/s over ${report.seconds} s, ${percent(report.efficiency)} of that rate`,
    `U_PDUs       ${report.offered} offered, ${report.delivered} delivered, ${report.confirmed} confirmed, ${report.rejected} rejected`,
    `faults       ${report.corrupted} corrupted, ${report.duplicated} duplicated, ${report.misordered} out of order, ${report.confirmedButLost} confirmed but lost`,
    `channel      ${report.transmissions} transmissions, ${report.collisions} collided, ${report.framesResent} frames sent again, ${report.linksLost} links lost`,
    ...(report.rateChanges > 0
      ? [`rate         ${report.rateChanges} changes, ending at ${report.finalRateBps} bit/s`]
      : []),
  ];
}

function describeLoad(load: LoadReport): string {
  const busy = `${load.goodputBps} bit/s, overhead ${percent(load.overhead, 0)}, fairness ${load.fairness}`;
  return `${busy}, ${load.collisions} collisions, ${load.rejected} rejected, ${load.corrupted} corrupted; light load waits ${load.meanLatencySeconds} s`;
}

function describeRing(report: WtrpReport): string[] {
  const after = (seconds: number | null | undefined): string => (seconds === null ? "never" : `after ${seconds} s`);
  const listenFirst = `listen first ${describeLoad(report.listenFirst)}`;
  if (report.formSeconds === null) return ["formed       never", listenFirst];
  return [
    `formed       ${after(report.formSeconds)}; the order is ${report.order?.join(" ")}, and an idle cycle ${report.idleCycleSeconds} s`,
    `ring         ${describeLoad(report as LoadReport)}`,
    listenFirst,
    `lost token   passed on ${after(report.lostTokenSeconds)}`,
    `dead node    healed ${after(report.deadNodeSeconds)}, or ${after(report.deadHolderSeconds)} if it held the token; back ${after(report.rejoinSeconds)}`,
    ...(report.mergeSeconds === undefined ? [] : [`two rings    merged ${after(report.mergeSeconds)}`]),
  ];
}

export async function simS5066(flags: HfSimFlags): Promise<void> {
  const { seconds, traffic = "one", bytes, restart } = flags;
  if (restart !== undefined && (flags.live || restart >= seconds))
    throw new UsageError("--restart must come within --seconds, and cannot go with --live");
  if (flags.duplex && flags.nodes > 2) throw new UsageError("--duplex is for two nodes");
  const options = networkOptions(flags);
  await simulate(options, options, flags, (captured) => {
    const report = runS5066Scenario(new HfNetwork(captured).powerOn(), {
      seconds,
      traffic,
      bytes: [bytes, bytes],
      restartSeconds: restart,
    });
    return [report, describeArq(report)];
  });
}

export async function simWtrp(flags: HfSimFlags): Promise<void> {
  const options = networkOptions(flags, { max_tx: RING_MAX_TX_SECONDS });
  await simulate(options, withRing(options), flags, (captured) => {
    const report = runWtrpScenario(captured, flags.seconds, flags.bytes);
    return [{ goodputBps: 0, corrupted: 0, ...report }, describeRing(report)];
  });
}
