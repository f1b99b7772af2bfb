// A token ring from a cold start, through load and faults, beside the same load on nodes that listen first.

import { rounded } from "../../base/text.js";
import type { Hearing } from "./channel.js";
import { HfNetwork, type HfNetworkOptions, type SimulatedNode } from "./network.js";
import { neighbourFlows } from "./s5066-scenario.js";
import { HfTraffic } from "./traffic.js";

const LIMIT_SECONDS = 4 * 3600;
const LOOK_SECONDS = 2;
const SETTLED_CYCLES = 4;
const IDLE_SECONDS = 600;
const MEMBER_STATES = ["HVT", "MON", "IDL", "SLT"];
/** The light load: a short U_PDU from each node this often. */
const LIGHT_BYTES = 200;
const LIGHT_GAP_SECONDS = 300;

interface RingPage {
  state: string;
  /** By node ID. Empty outside a ring. */
  order: number[];
  stableCycles: number;
}

export interface LoadReport {
  goodputBps: number;
  /** The share of the time that carried no delivered user data. */
  overhead: number;
  fairness: number;
  collisions: number;
  rejected: number;
  corrupted: number;
  /** Under the light load. */
  meanLatencySeconds: number;
  worstLatencySeconds: number;
}

/** A time is null if the thing did not happen in four hours. */
export interface WtrpReport extends Partial<LoadReport> {
  formSeconds: number | null;
  order?: number[];
  idleCycleSeconds?: number;
  lostTokenSeconds?: number | null;
  deadNodeSeconds?: number | null;
  rejoinSeconds?: number | null;
  deadHolderSeconds?: number | null;
  mergeSeconds?: number | null;
  listenFirst: LoadReport;
}

export function ringPage(node: SimulatedNode): RingPage {
  const page = node.command("ring");
  const field = (name: string): string => new RegExp(`^${name} +(.*)`, "m").exec(page)?.[1] ?? "";
  return {
    state: field("state"),
    order: field("order").split(" ").filter(Boolean).map(Number),
    stableCycles: Number.parseInt(field("stable"), 10),
  };
}

/** Whether these nodes are all in one ring, and it has no others. One node alone is in none. */
export function isRing(nodes: SimulatedNode[], stableCycles = 0): boolean {
  let agreed: string | undefined;
  return nodes.every((node) => {
    const page = ringPage(node);
    agreed ??= String(page.order);
    if (nodes.length === 1) return !MEMBER_STATES.includes(page.state);
    return (
      new Set(page.order).size === nodes.length && String(page.order) === agreed && page.stableCycles >= stableCycles
    );
  });
}

function timeUntil(network: HfNetwork, isDone: () => boolean, everySeconds = LOOK_SECONDS): number | null {
  return network.runUntil(isDone, LIMIT_SECONDS, everySeconds) ?? null;
}

function settle(network: HfNetwork): void {
  timeUntil(network, () => isRing(network.nodes, SETTLED_CYCLES));
}

function measureLoad(network: HfNetwork, seconds: number, bytes: number): LoadReport {
  const flows = neighbourFlows(network);
  const collisionsBefore = network.channel.collisions;
  const light = new HfTraffic(network, { flows, bytes: [LIGHT_BYTES, LIGHT_BYTES], gapSeconds: LIGHT_GAP_SECONDS });
  light.runFor(seconds);
  light.finish(LIMIT_SECONDS);
  light.unbind();
  const heavy = new HfTraffic(network, { flows, bytes: [bytes, bytes] });
  heavy.runFor(seconds);
  const shares = [...heavy.bytesByFlow];
  const total = heavy.tally.deliveredBytes;
  heavy.finish(LIMIT_SECONDS);
  heavy.unbind();
  const { latencies } = light;
  const both = (key: "rejected" | "corrupted"): number => light.tally[key] + heavy.tally[key];
  return {
    goodputBps: rounded((8 * total) / seconds, 1),
    overhead: rounded(1 - (8 * total) / seconds / network.options.rateBps, 3),
    fairness: rounded(total ** 2 / (shares.length * shares.reduce((sum, share) => sum + share ** 2, 0)), 3),
    collisions: network.channel.collisions - collisionsBefore,
    rejected: both("rejected"),
    corrupted: both("corrupted"),
    meanLatencySeconds: rounded(latencies.reduce((sum, latency) => sum + latency, 0) / latencies.length, 1),
    worstLatencySeconds: rounded(Math.max(0, ...latencies), 1),
  };
}

function measureIdleCycle(network: HfNetwork): number {
  const cycles = (): number => ringPage(network.nodes[0]).stableCycles;
  const before = cycles();
  network.runFor(IDLE_SECONDS);
  return rounded(IDLE_SECONDS / Math.max(1, cycles() - before), 1);
}

/** From a pass that nobody hears until the token is next passed on. */
function loseToken(network: HfNetwork): number | null {
  const { channel } = network;
  const isPassing = (): boolean => network.nodes.some((node) => ringPage(node).state === "HVT");
  timeUntil(network, () => !isPassing() && network.nodes.every((node) => ringPage(node).state !== "SLT"), 0.05);
  for (let repeats = network.total("tokens_repeated"), tries = 0; tries < 10; tries++) {
    channel.transmissionsToLose = 1;
    timeUntil(network, () => channel.transmissionsToLose === 0, 0.05);
    const lostAt = network.seconds;
    network.runFor(2);
    const passes = network.total("tokens_passed");
    if (timeUntil(network, () => network.total("tokens_passed") > passes, 0.25) === null) return null;
    // What was lost may have been an invitation.
    if (network.total("tokens_repeated") > repeats) return rounded(network.seconds - lostAt, 1);
    repeats = network.total("tokens_repeated");
  }
  return null;
}

/** The last node loses power in that state. Healed is when the rest agree on a ring without it. */
function kill(network: HfNetwork, state: string): number | null {
  const victim = network.nodes[network.nodes.length - 1];
  if (timeUntil(network, () => ringPage(victim).state === state) === null) return null;
  // By now its predecessor knows that it has the token.
  network.runFor(LOOK_SECONDS);
  victim.powerOff();
  return timeUntil(network, () => isRing(network.nodes.slice(0, -1)));
}

function revive(network: HfNetwork): number | null {
  network.nodes[network.nodes.length - 1].powerOn();
  const seconds = timeUntil(network, () => isRing(network.nodes));
  settle(network);
  return seconds;
}

/** Two halves form rings out of each other's hearing, and are then brought together. Undefined if a half cannot. */
function merge(options: HfNetworkOptions): number | null | undefined {
  const half = Math.floor(options.nodes / 2);
  const together: Hearing = options.hears ?? (() => true);
  const network = new HfNetwork({
    ...options,
    onSent: undefined,
    hears: (one, other) => one < half === other < half && together(one, other),
  }).powerOn();
  const halves = [network.nodes.slice(0, half), network.nodes.slice(half)];
  if (timeUntil(network, () => halves.every((nodes) => isRing(nodes, SETTLED_CYCLES))) === null) return undefined;
  network.channel.hears = together;
  return timeUntil(network, () => isRing(network.nodes));
}

export function withRing(options: HfNetworkOptions): HfNetworkOptions {
  return { ...options, settings: { ...options.settings, access: "ring" } };
}

/** Each load lasts `seconds`. The faults come on an idle ring. */
export function runWtrpScenario(options: HfNetworkOptions, seconds: number, bytes: number): WtrpReport {
  const listenFirst = measureLoad(new HfNetwork({ ...options, onSent: undefined }).powerOn(), seconds, bytes);
  const network = new HfNetwork(withRing(options)).powerOn();
  const formSeconds = timeUntil(network, () => isRing(network.nodes));
  if (formSeconds === null) return { formSeconds, listenFirst };
  const collisionsBefore = network.channel.collisions;
  settle(network);
  const formed = { formSeconds, order: ringPage(network.nodes[0]).order, idleCycleSeconds: measureIdleCycle(network) };
  const load = { ...measureLoad(network, seconds, bytes), collisions: network.channel.collisions - collisionsBefore };
  const faults = {
    lostTokenSeconds: loseToken(network),
    deadNodeSeconds: kill(network, "IDL"),
    rejoinSeconds: revive(network),
    deadHolderSeconds: kill(network, "SLT"),
  };
  return {
    ...formed,
    ...load,
    ...faults,
    ...(options.nodes >= 4 && { mergeSeconds: merge(withRing(options)) }),
    listenFirst,
  };
}
