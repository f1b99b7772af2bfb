import { Random } from "../../base/random.js";
import { rounded } from "../../base/text.js";
import { NprCodec } from "../../wire/npr/codec.js";
import { MAX_CLIENTS } from "../../wire/npr/options.js";
import type { IpClientReport, IpReport, IpScenarioOptions } from "../ip/report.js";
import { fairnessOf, IpTraffic } from "../ip/traffic.js";
import { NprNetwork, type NprNetworkOptions } from "./network.js";
import type { AnyNprNode } from "./node.js";

const JOIN_LIMIT_SECONDS = 300;
/** New clients are fast for 32 frames; after these, the shares are those of a steady state. */
const WARM_UP_FRAMES = 40;
/** Not a whole number, so that pings fall all over the four-frame cycle. */
const FRAMES_PER_PING = 13.07;
const OUTAGE_SECONDS = 2;

type NprScenarioOptions = NprNetworkOptions & IpScenarioOptions;

type NprClientReport = IpClientReport & { distanceKm: number };

interface NprReport extends IpReport {
  modulation: number;
  traffic: string;
  meanLatencyMs: number;
  worstPingMs: number;
  worstStartUs: number;
  clients: NprClientReport[];
}

function sumOf(values: number[]): number {
  return values.reduce((sum, value) => sum + value, 0);
}

const isConnected = (node: AnyNprNode): boolean => node.isConnected;

class NprScenario {
  private readonly network: NprNetwork;
  private readonly traffic: IpTraffic;
  private readonly clients: AnyNprNode[];
  private readonly frameUs: number;
  private readonly rawBps: number;
  private members: AnyNprNode[] = [];
  private nextOfferUs = 0;
  private nextPingUs = 0;
  private joinSeconds = 0;
  private rejoinSeconds: number | null | undefined;

  constructor(private readonly options: NprScenarioOptions) {
    const { frameUs, symbolsPerMs } = new NprCodec().timing(options.modulation);
    const network = new NprNetwork(options);
    this.network = network;
    this.traffic = new IpTraffic(network.nodes, options.packetBytes, () => network.air.nowUs, new Random(options.seed));
    this.clients = network.nodes.slice(1);
    this.frameUs = frameUs;
    this.rawBps = 1000 * symbolsPerMs * Math.floor(options.modulation / 10);
  }

  run(): NprReport {
    const { air } = this.network;
    const { seconds, restartSeconds } = this.options;
    this.join();
    this.runUntil(air.nowUs + WARM_UP_FRAMES * this.frameUs);
    this.traffic.startCounting();
    const endUs = air.nowUs + 1e6 * seconds;
    if (restartSeconds !== undefined) this.restartMaster(air.nowUs + 1e6 * restartSeconds, endUs);
    this.runUntil(endUs);
    return this.report();
  }

  private join(): void {
    const { network, clients, traffic } = this;
    const [master] = network.nodes;
    const kind = this.options.traffic;
    network.powerOn().runUntil(() => clients.every(({ link }) => link.state !== "searching"), JOIN_LIMIT_SECONDS);
    this.joinSeconds = network.air.nowUs / 1e6;
    this.nextOfferUs = this.nextPingUs = network.air.nowUs;
    this.members = clients.length > MAX_CLIENTS ? clients.filter(isConnected) : clients;
    for (const client of clients) {
      if (kind === "down" || kind === "both") traffic.addFlow(master, client);
      if (kind === "up" || kind === "both") traffic.addFlow(client, master);
    }
  }

  private restartMaster(atUs: number, endUs: number): void {
    const { air, nodes } = this.network;
    this.runUntil(Math.min(atUs, endUs));
    nodes[0].powerOff();
    this.runUntil(Math.min(air.nowUs + 1e6 * OUTAGE_SECONDS, endUs));
    nodes[0].powerOn();
    const returnUs = air.nowUs;
    const rejoined = new Set<AnyNprNode>();
    for (const client of this.clients) client.onLink = () => void (isConnected(client) && rejoined.add(client));
    while (rejoined.size < this.members.length && air.nowUs < endUs)
      this.runUntil(Math.min(air.nowUs + this.frameUs, endUs));
    this.rejoinSeconds = rejoined.size < this.members.length ? null : rounded((air.nowUs - returnUs) / 1e6, 1);
  }

  private runUntil(endUs: number): void {
    const { air, nodes } = this.network;
    const { packetBytes, load } = this.options;
    const offerPeriodUs = (8e6 * packetBytes * Math.max(1, this.members.length)) / (load * this.rawBps);
    while (air.nowUs < endUs) {
      air.runUntil(Math.min(endUs, this.nextOfferUs, this.nextPingUs));
      if (air.nowUs >= this.nextOfferUs) {
        this.nextOfferUs += offerPeriodUs;
        this.traffic.offer();
      }
      if (air.nowUs >= this.nextPingUs) {
        this.nextPingUs += FRAMES_PER_PING * this.frameUs;
        this.traffic.ping(this.clients.find(isConnected) ?? nodes[1], nodes[0]);
      }
    }
  }

  private describeClient(client: AnyNprNode, index: number): NprClientReport {
    const { packetBytes, seconds } = this.options;
    const { link } = client;
    const rate = (end: "from" | "to"): number =>
      rounded((8 * packetBytes * (this.traffic.flows.find((flow) => flow[end] === client)?.delivered ?? 0)) / seconds);
    return {
      node: index + 1,
      state: link.state,
      address: "address" in link ? link.address : undefined,
      distanceKm: this.network.air.paths[index].distanceKm,
      downBps: rate("to"),
      upBps: rate("from"),
    };
  }

  private report(): NprReport {
    const { seed, nodes, modulation, seconds, traffic: kind } = this.options;
    const { flows, corrupted, totalLatencyUs, pingsSent, pingTimesUs } = this.traffic;
    const { bursts, framesOutsideSlot, worstStartUs, collisions, discoveryCollisions } = this.network.referee;
    const clients = this.clients.map((client, index) => this.describeClient(client, index));
    const served = clients.filter(({ state }) => state !== "rejected");
    const [down, up] = [served.map(({ downBps }) => downBps), served.map(({ upBps }) => upBps)];
    const [downBps, upBps] = [
      sumOf(clients.map((client) => client.downBps)),
      sumOf(clients.map((client) => client.upBps)),
    ];
    const delivered = sumOf(flows.map((flow) => flow.delivered));
    return {
      seed,
      nodes,
      modulation,
      traffic: kind,
      seconds,
      connected: this.clients.filter(isConnected).length,
      rejected: clients.length - served.length,
      joinSeconds: rounded(this.joinSeconds, 1),
      rejoinSeconds: this.rejoinSeconds,
      offered: sumOf(flows.map((flow) => flow.offered)),
      delivered,
      corrupted,
      goodputBps: downBps + upBps,
      downBps,
      upBps,
      fairness: rounded(Math.min(fairnessOf(down), fairnessOf(up)), 4),
      meanLatencyMs: rounded(totalLatencyUs / delivered / 1000),
      pingsSent,
      pingsAnswered: pingTimesUs.length,
      meanPingMs: rounded(sumOf(pingTimesUs) / pingTimesUs.length / 1000),
      worstPingMs: rounded(pingTimesUs.reduce((worst, time) => Math.max(worst, time), 0) / 1000),
      bursts,
      framesOutsideSlot,
      worstStartUs: rounded(worstStartUs, 1),
      collisions,
      discoveryCollisions,
      clients,
    };
  }
}

/** Powers a network on, lets it settle, and measures it. */
export function runNprScenario(options: NprScenarioOptions): NprReport {
  return new NprScenario(options).run();
}
