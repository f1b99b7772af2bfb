import { Random } from "../../base/random.js";
import { NprAir, type Path } from "../../device/virtual/npr-air.js";
import type { Antenna, Modem } from "../../device/virtual/npr-antenna.js";
import { type ModemOptions, VirtualModem } from "../../device/virtual/npr-modem.js";
import type { Modulation, NprSettings } from "../../wire/npr/options.js";
import { type AnyNprNode, NprNode } from "./node.js";
import { Npr70Client } from "./npr70/client.js";
import { Npr70Master } from "./npr70/master.js";
import { NPR70_CLOCK_PPM } from "./npr70/station.js";
import { NprReferee } from "./referee.js";

/** Every clock wraps within this long of the start, so that no run can miss it. */
const LATEST_WRAP_US = 30e6;

export interface NprNetworkOptions {
  seed: number;
  /** Node 0 is the master. */
  nodes: number;
  modulation: Modulation;
  /** These three have a value for each client, and start again if they run out. */
  distancesKm?: number[];
  losses?: number[];
  bitErrorRates?: number[];
  /** For each node, the master first; likewise. */
  clockPpms?: number[];
  /** The nodes that are models of an NPR-70, with its default settings. Its clock's own error adds to theirs. */
  npr70Nodes?: number[];
  /** For every node, or by node. */
  settings?: NprSettings | ((node: number) => NprSettings);
}

function pick(values: number[], index: number): number {
  return values[index % values.length];
}

/** A master and its clients on one channel. They are not yet powered. */
export class NprNetwork {
  readonly air: NprAir;
  readonly referee: NprReferee;
  readonly nodes: AnyNprNode[];
  private readonly modems: ModemOptions[];

  constructor(options: NprNetworkOptions) {
    const { modulation, distancesKm = [10], losses = [0], bitErrorRates = [0], clockPpms = [0], settings } = options;
    const random = new Random(options.seed);
    const isNpr70 = (node: number): boolean => options.npr70Nodes?.includes(node) === true;
    const clockRate = (node: number): number =>
      1 + (pick(clockPpms, node) + (isNpr70(node) ? NPR70_CLOCK_PPM : 0)) / 1e6;
    const pathOf = (_: unknown, client: number): Path => ({
      distanceKm: pick(distancesKm, client),
      loss: pick(losses, client),
      bitErrorRate: pick(bitErrorRates, client),
    });
    const air = new NprAir(Array.from({ length: options.nodes - 1 }, pathOf), random);
    this.air = air;
    this.referee = new NprReferee(modulation, clockRate(0));
    this.modems = Array.from({ length: options.nodes }, (_, node) => ({
      seed: random.uint32(),
      clockRate: clockRate(node),
      clockOriginUs: 2 ** 32 - random.integer(LATEST_WRAP_US),
    }));
    this.nodes = this.modems.map(({ seed, clockRate }, node) => {
      const callsign = `SIM${node}`;
      if (isNpr70(node)) {
        const model = { modulation, callsign, clockRate, random: new Random(seed), antenna: this.antennaOf(node) };
        return node === 0 ? new Npr70Master(model) : new Npr70Client(model);
      }
      return new NprNode(() => this.createModem(node), {
        callsign,
        is_master: node === 0,
        modulation,
        ...(typeof settings === "function" ? settings(node) : settings),
      });
    });
    air.nodes.push(...this.nodes);
    air.observers.push(this.referee);
  }

  /** A virtual board in that node's place, just given power. */
  createModem(node: number): Modem {
    return new VirtualModem(this.modems[node], this.antennaOf(node));
  }

  antennaOf(node: number): Antenna {
    const { air } = this;
    return {
      nowUs: () => air.nowUs,
      transmit: (transmission) => air.transmit(node, transmission),
      pass: (durationUs) => air.runUntil(air.nowUs + durationUs),
    };
  }

  powerOn(): this {
    for (const node of this.nodes) node.powerOn();
    return this;
  }

  runFor(seconds: number): void {
    this.air.runUntil(this.air.nowUs + 1e6 * seconds);
  }

  /** Returns whether the condition came true in time. */
  runUntil(condition: () => boolean, limitSeconds: number): boolean {
    const endUs = this.air.nowUs + 1e6 * limitSeconds;
    while (!condition() && this.air.nowUs < endUs) this.runFor(0.02);
    return condition();
  }
}
