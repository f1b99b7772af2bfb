// An HF channel at the level of bits and air time.

import type { Random } from "../../base/random.js";
import { ModelledPath } from "./modelled-path.js";
import type { Emission, SimulatedModem, Transmission } from "./modem.js";
import { type PathOptions, wanderOf } from "./path.js";

/** Of what a modem gives out when it cannot follow the signal. */
const GARBLED_BER = 0.5;
/** Above the usable rate. */
const TOO_FAST_BER = 0.01;
const ACK_TYPES = [1, 5, 10];

export interface HfChannelOptions {
  /** From keying up until the first byte is out of another modem: half is preamble, and half the interleaver. */
  turnaroundMs: number;
  bitErrorRate?: number;
  /** The fastest rate that the path carries at that error rate. */
  usableBps?: number;
  /** Each path fades right out, for times and at intervals that are exponential with these means. */
  fadeSeconds?: number;
  fadeEverySeconds?: number;
  /** The share of the transmissions that begin with an acknowledgement which nobody hears. */
  ackLoss?: number;
  /** Each node sends on a frequency of its own. */
  fullDuplex?: boolean;
  hears?: Hearing;
  /** Errors come of this, and so grow with the rate. */
  path?: PathOptions;
}

/** Nodes count from 0. */
export type Hearing = (listener: number, sender: number) => boolean;

export class HfChannel {
  readonly stepMs: number;
  nowMs = 0;
  hears: Hearing;
  /** So many transmissions from now on are heard by nobody. */
  transmissionsToLose = 0;
  transmissions = 0;
  /** Transmissions that met another at some node within hearing. */
  collisions = 0;
  /** What is in the interleavers: a ring of steps. */
  private readonly delayed: (Emission | undefined)[][];
  /** By pair: whether it is faded, and until when. */
  private readonly fades = new Map<number, { isFaded: boolean; untilMs: number }>();
  /** By listener. */
  private readonly paths: ModelledPath[];

  constructor(
    /** Undefined where a node has no power. */
    private readonly modems: (SimulatedModem | undefined)[],
    readonly options: HfChannelOptions,
    private readonly random: Random,
  ) {
    this.stepMs = Math.max(5, Math.min(50, Math.round(options.turnaroundMs / 20)));
    this.hears = options.hears ?? (() => true);
    this.delayed = Array.from({ length: Math.max(1, Math.round(options.turnaroundMs / 2 / this.stepMs)) }, () => []);
    const { path } = options;
    const wanderDbAt = path && wanderOf(path, random);
    this.paths =
      path && wanderDbAt ? modems.map(() => new ModelledPath(path, (ms) => path.snrDb + wanderDbAt(ms), random)) : [];
  }

  step(): void {
    const { modems, delayed, stepMs } = this;
    // This step's emissions take the places of the oldest, once every node has heard those.
    const onAir = delayed[(this.nowMs / stepMs) % delayed.length];
    const senders: number[] = [];
    for (let node = 0; node < onAir.length; node++) if (onAir[node]) senders.push(node);
    this.nowMs += stepMs;
    const heard = modems.map((modem, node) => modem && this.heardBy(node, modem, senders, onAir as Emission[]));
    for (let node = 0; node < modems.length; node++) {
      const emission = modems[node]?.step(stepMs, heard[node]);
      if (emission) this.judge(emission.transmission);
      onAir[node] = emission;
    }
  }

  private judge(transmission: Transmission): void {
    if (!transmission.start || transmission.isLost !== undefined) return;
    const isAck = ACK_TYPES.includes(transmission.start[2] >> 4);
    transmission.isLost =
      this.transmissionsToLose > 0 || (isAck && this.random.uniform() < (this.options.ackLoss ?? 0));
    this.transmissionsToLose = Math.max(0, this.transmissionsToLose - 1);
    this.transmissions++;
  }

  private heardBy(node: number, modem: SimulatedModem, senders: number[], onAir: Emission[]): Buffer | undefined {
    if (senders.length === 0 || (senders.length === 1 && senders[0] === node)) return undefined;
    const { fullDuplex, bitErrorRate = 0, usableBps = Number.POSITIVE_INFINITY } = this.options;
    const inRange = senders.filter((sender) => (sender === node ? !fullDuplex : this.hears(node, sender)));
    for (const sender of inRange.length > 1 ? inRange : []) {
      const { transmission } = onAir[sender];
      if (!transmission.hasCollided) this.collisions++;
      transmission.hasCollided = true;
    }
    if (inRange.includes(node)) return undefined;
    const audible = inRange.filter((sender) => !onAir[sender].transmission.isLost && !this.isFaded(node, sender));
    const first = audible.map((sender) => onAir[sender]).find(({ bytes }) => bytes);
    if (!first?.bytes) return undefined;
    const { rateBps, foundBy } = first.transmission;
    const path: ModelledPath | undefined = this.paths[node];
    foundBy[node] ??= path?.carriesPreamble(this.nowMs) ?? true;
    if (!foundBy[node]) return undefined;
    modem.snrDb = path?.readingDb(this.nowMs);
    const isGarbled = audible.length > 1 || (rateBps !== modem.rateBps && !modem.isAutobaud);
    const usualRate = path?.bitErrorRate(this.nowMs, rateBps) ?? bitErrorRate;
    const errorRate = isGarbled ? GARBLED_BER : rateBps > usableBps ? TOO_FAST_BER : usualRate;
    if (errorRate === 0) return first.bytes;
    const bytes = Buffer.from(first.bytes);
    this.random.damage(bytes, errorRate);
    return bytes;
  }

  private isFaded(one: number, other: number): boolean {
    const { fadeSeconds = 0, fadeEverySeconds = 0 } = this.options;
    if (fadeSeconds === 0) return false;
    const pair = Math.min(one, other) * this.modems.length + Math.max(one, other);
    const fade = this.fades.get(pair) ?? { isFaded: true, untilMs: 0 };
    this.fades.set(pair, fade);
    while (fade.untilMs <= this.nowMs) {
      fade.isFaded = !fade.isFaded;
      fade.untilMs += 1000 * (fade.isFaded ? fadeSeconds : fadeEverySeconds) * this.random.exponential();
    }
    return fade.isFaded;
  }
}
