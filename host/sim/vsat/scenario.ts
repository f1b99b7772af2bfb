import { rounded } from "../../base/text.js";
import { formatIp } from "../../wire/ipv4.js";
import type { IpClientReport, IpReport, IpScenarioOptions } from "../ip/report.js";
import { fairnessOf, IpTraffic } from "../ip/traffic.js";
import { VsatNetwork, type VsatNetworkOptions, type VsatNode } from "./network.js";
import { shareOfTime, VsatReferee } from "./referee.js";

const STEP_SECONDS = 0.02;
const JOIN_LIMIT_SECONDS = 600;
/** For the queues to fill, and the hub to hear of it. */
const WARM_UP_SECONDS = 15;
const PING_STEPS = 100;
const POWER_CUT_SECONDS = 2;

/** The load is a share of the channels' raw rate in QPSK. */
type VsatScenarioOptions = VsatNetworkOptions & IpScenarioOptions;

interface VsatReport extends IpReport {
  /** Of the slots that clients could have had: those filled with IPv4, and its share of their time. */
  clientSlotsFilled: number;
  clientTimeFilled: number;
  hubSlotsFilled: number;
  leastMarginUs: number;
  clients: (IpClientReport & { delayMs: number })[];
}

const isConnected = (node: VsatNode): boolean => node.isConnected;

/** The clients join from cold; then the traffic is measured for `seconds`. */
export function runVsatScenario(options: VsatScenarioOptions, network = new VsatNetwork(options)): VsatReport {
  const { seconds, traffic: way, load, packetBytes, restartSeconds } = options;
  const [hub, ...clients] = network.nodes;
  const referee = new VsatReferee();
  const now = (): number => network.nowUs / 1e6;
  network.onPassage = (passage) => referee.judge(passage);
  network.powerOn();
  while (now() < JOIN_LIMIT_SECONDS && !clients.every((node) => isConnected(node) || node.link.state === "rejected"))
    network.runFor(STEP_SECONDS);
  const [joinSeconds, joined] = [now(), clients.filter(isConnected)];

  const traffic = new IpTraffic(network.nodes, packetBytes, () => network.nowUs, network.random);
  for (const client of way === "down" || way === "both" ? joined : []) traffic.addFlow(hub, client);
  for (const client of way === "up" || way === "both" ? joined : []) traffic.addFlow(client, hub);
  const [hubRate = 0, ...clientRates] = referee.symbolRates;
  const rawBps =
    2 *
    Math.max(
      hubRate,
      clientRates.reduce((sum, rate) => sum + rate, 0),
    );
  const offersPerStep = (load * rawBps * STEP_SECONDS) / (8 * packetBytes * Math.max(1, joined.length));
  let [due, steps] = [0, 0];
  const runFor = (duration: number, isDone = (): boolean => false): void => {
    for (const end = now() + duration - STEP_SECONDS / 2; now() < end && !isDone(); steps++) {
      for (due += offersPerStep; due >= 1; due--) traffic.offer();
      if (steps % PING_STEPS === 0 && joined.length > 0)
        traffic.ping(joined[(steps / PING_STEPS) % joined.length], hub);
      network.runFor(STEP_SECONDS);
    }
  };
  runFor(WARM_UP_SECONDS);
  traffic.startCounting();
  referee.startCounting();
  const endSeconds = now() + seconds;
  let rejoinSeconds: number | null | undefined;
  if (restartSeconds !== undefined) {
    runFor(restartSeconds);
    hub.powerOff();
    runFor(POWER_CUT_SECONDS);
    hub.powerOn();
    const [backSeconds, away] = [now(), new Set(joined)];
    for (const node of joined) node.onLink = () => isConnected(node) && away.delete(node);
    runFor(endSeconds - now(), () => away.size === 0);
    rejoinSeconds = away.size === 0 ? rounded(now() - backSeconds, 1) : null;
  }
  runFor(endSeconds - now());

  const total = (key: "offered" | "delivered", from?: VsatNode, to?: VsatNode): number =>
    traffic.flows
      .filter((flow) => flow.from === (from ?? flow.from) && flow.to === (to ?? flow.to))
      .reduce((sum, flow) => sum + flow[key], 0);
  const bps = (from?: VsatNode, to?: VsatNode): number =>
    rounded((8 * packetBytes * total("delivered", from, to)) / seconds);
  const pings = traffic.pingTimesUs;
  return {
    seed: options.seed,
    nodes: options.nodes,
    seconds,
    connected: clients.filter(isConnected).length,
    rejected: clients.filter(({ link }) => link.state === "rejected").length,
    joinSeconds: rounded(joinSeconds, 1),
    rejoinSeconds,
    offered: total("offered"),
    delivered: total("delivered"),
    corrupted: traffic.corrupted,
    goodputBps: bps(),
    downBps: bps(hub),
    upBps: bps(undefined, hub),
    fairness: rounded(
      Math.min(fairnessOf(joined.map((node) => bps(node))), fairnessOf(joined.map((node) => bps(hub, node)))),
      4,
    ),
    pingsSent: traffic.pingsSent,
    pingsAnswered: pings.length,
    meanPingMs: rounded(pings.reduce((sum, us) => sum + us, 0) / pings.length / 1000),
    clientSlotsFilled: rounded(referee.clients.filled / referee.clients.slots, 4),
    clientTimeFilled: rounded(shareOfTime(referee.clients), 4),
    hubSlotsFilled: rounded(referee.hub.filled / referee.hub.slots, 4),
    bursts: referee.bursts,
    framesOutsideSlot: referee.framesOutsideSlot,
    leastMarginUs: rounded(joined.length > 0 ? referee.leastMarginUs : 0),
    collisions: referee.collisions,
    discoveryCollisions: referee.discoveryCollisions,
    clients: clients.map((node, index) => ({
      node: index + 1,
      state: node.link.state,
      address: node.address ? formatIp(node.address) : undefined,
      delayMs: rounded(node.site.legUs / 500, 1),
      downBps: bps(hub, node),
      upBps: bps(node),
    })),
  };
}
