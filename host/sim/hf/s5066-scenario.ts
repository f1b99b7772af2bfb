import { rounded } from "../../base/text.js";
import { Confirm } from "../../wire/s5066/primitives.js";
import { AudioChannel } from "./audio-channel.js";
import type { HfNetwork } from "./network.js";
import { HfTraffic, type Tally } from "./traffic.js";

const POWER_CUT_SECONDS = 5;
/** For the U_PDUs that are still queued when the offering stops. */
const FINISH_SECONDS = 24 * 3600;
/** Audio takes far longer to simulate. */
const AUDIO_FINISH_SECONDS = 1200;

interface S5066ScenarioOptions {
  seconds: number;
  /** With `both`, every node sends to the next; with `one`, node 1 alone sends, to node 2. */
  traffic: "one" | "both";
  /** The least and the most in a U_PDU. */
  bytes: [number, number];
  confirm?: Confirm;
  asTheyArrive?: boolean;
  /** When node 2 loses power. */
  restartSeconds?: number;
  /** How long to wait for what is still queued. */
  finishSeconds?: number;
}

export interface S5066Report extends Tally {
  seconds: number;
  goodputBps: number;
  /** Of the rate that links are made at. */
  efficiency: number;
  finalRateBps: number;
  transmissions: number;
  collisions: number;
  framesResent: number;
  linksLost: number;
  rateChanges: number;
}

/** Each node that hears, and is heard by, a later one sends to the nearest such; the last goes round or back. */
export function neighbourFlows({ nodes, channel }: HfNetwork): [number, number][] {
  return nodes.flatMap((_, from): [number, number][] => {
    const others = nodes.map((_node, step) => (from + step) % nodes.length).slice(1);
    const to = others.find((other) => channel.hears(other, from) && channel.hears(from, other));
    return to === undefined ? [] : [[from, to]];
  });
}

/** Goodput runs from the first offer, before any link is made, to the last delivery. */
export function runS5066Scenario(network: HfNetwork, options: S5066ScenarioOptions): S5066Report {
  const { seconds, bytes, confirm = Confirm.Node, asTheyArrive = false, restartSeconds = seconds } = options;
  const flows: [number, number][] = options.traffic === "one" ? [[0, 1]] : neighbourFlows(network);
  const traffic = new HfTraffic(network, { flows, bytes, service: { confirm, asTheyArrive } });
  traffic.runFor(restartSeconds);
  if (restartSeconds < seconds) {
    const [, peer] = network.nodes;
    peer.powerOff();
    traffic.runFor(POWER_CUT_SECONDS);
    peer.powerOn();
    traffic.bind(peer);
    traffic.runFor(seconds - restartSeconds - POWER_CUT_SECONDS);
  }
  const finalRateBps = network.nodes[0].modem?.rateBps ?? 0;
  traffic.finish(
    options.finishSeconds ?? (network.channel instanceof AudioChannel ? AUDIO_FINISH_SECONDS : FINISH_SECONDS),
  );
  const { tally } = traffic;
  const elapsed = Math.max(seconds, traffic.lastDeliverySeconds);
  const goodputBps = (8 * tally.deliveredBytes) / elapsed;
  return {
    seconds: Math.round(elapsed),
    goodputBps: rounded(goodputBps, 1),
    efficiency: rounded(goodputBps / network.options.rateBps, 4),
    ...tally,
    finalRateBps,
    transmissions: network.channel.transmissions,
    collisions: network.channel.collisions,
    framesResent: network.total("tx_resent"),
    linksLost: network.total("links_lost"),
    rateChanges: network.nodes[0].counters.rate_changes,
  };
}
