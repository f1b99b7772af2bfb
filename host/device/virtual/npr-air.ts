// A radio channel at bit level: frames take air time and path delay, collide, and suffer bit errors.
// Times are true microseconds.

import type { Random } from "../../base/random.js";
import { LENGTH_BIAS } from "../../wire/npr/options.js";

const LIGHT_KM_PER_US = 0.299792458;
const SYNC_BYTES = 3;

export interface Signal {
  symbolRateHz: number;
  bitsPerSymbol: number;
  syncWord: number;
  khz: number;
}

export interface Transmission {
  /** What follows the sync word, without whitening. */
  bytes: Buffer;
  signal: Signal;
  startUs: number;
  /** When the sync word ends. */
  syncUs: number;
  endUs: number;
}

/** A transmission at one receiver's antenna. */
export interface Arrival extends Transmission {
  sender: number;
  /** In half decibels above -136 dBm. */
  rssi: number;
  /** Its sync word will not be recognised. */
  missed: boolean;
}

export interface AirNode {
  /** When it must next be advanced. */
  readonly deadlineUs: number;
  /** To the channel's present time. */
  advance(): void;
  /** As soon as the arrival is known, for a radio that takes it in byte by byte. */
  expect?(arrival: Arrival): void;
  /** At the arrival's end, unless it was missed. */
  hear(arrival: Arrival): void;
}

/** Between the master and one client. */
export interface Path {
  distanceKm: number;
  /** The share of frames that vanish. */
  loss: number;
  bitErrorRate: number;
}

export interface AirObserver {
  onTransmission?(sender: number, transmission: Transmission, atMaster: Transmission): void;
  onCollision?(one: Arrival, other: Arrival): void;
}

export function isSameSignal(one: Signal, other: Signal): boolean {
  return (
    one.khz === other.khz &&
    one.symbolRateHz === other.symbolRateHz &&
    one.bitsPerSymbol === other.bitsPerSymbol &&
    one.syncWord === other.syncWord
  );
}

/** The preamble has two levels whatever the modulation. `rate` is that of the sender's clock. */
export function timeOnAir(
  { symbolRateHz, bitsPerSymbol }: Signal,
  preambleBytes: number,
  frameBytes: number,
  rate = 1,
): number {
  return (1e6 * 8 * (preambleBytes + (SYNC_BYTES + frameBytes) / bitsPerSymbol)) / (symbolRateHz * rate);
}

/** Free-space loss at 437 MHz, from 10 W into a pair of small beams. It is only ever displayed. */
function rssiAt(distanceKm: number): number {
  return Math.round(2 * (136 - 33 - 20 * Math.log10(Math.max(distanceKm, 1))));
}

/** Node 0 is the master. Clients point their antennas at it, and do not hear each other. */
export class NprAir {
  nowUs = 0;
  readonly nodes: AirNode[] = [];
  readonly observers: AirObserver[] = [];
  /** For each node, by their ends: what is at its antenna or still to come, its own frames included. */
  private readonly arrivals: Arrival[][];

  /** `paths[n]` is that of node n + 1. */
  constructor(
    readonly paths: Path[],
    private readonly random: Random,
  ) {
    this.arrivals = [[], ...paths.map((): Arrival[] => [])];
  }

  transmit(sender: number, transmission: Transmission): void {
    const own = { ...transmission, sender, rssi: 0, missed: true };
    const copies =
      sender > 0 ? [this.carry(own, this.paths[sender - 1])] : this.paths.map((path) => this.carry(own, path));
    for (const observer of this.observers)
      observer.onTransmission?.(sender, transmission, sender > 0 ? copies[0] : own);
    this.arrive(sender, own);
    for (const [index, copy] of copies.entries()) {
      const receiver = sender > 0 ? 0 : index + 1;
      this.arrive(receiver, copy);
      this.nodes[receiver].expect?.(copy);
    }
  }

  runUntil(endUs: number): void {
    const { nodes, arrivals } = this;
    for (;;) {
      let next = -1;
      let nextUs = endUs;
      for (let node = 0; node < nodes.length; node++) {
        const dueUs = Math.min(nodes[node].deadlineUs, arrivals[node][0]?.endUs ?? endUs);
        if (dueUs < nextUs) [next, nextUs] = [node, dueUs];
      }
      this.nowUs = Math.max(this.nowUs, nextUs);
      if (next < 0) return;
      const arrival = arrivals[next][0]?.endUs === nextUs ? arrivals[next].shift() : undefined;
      if (!arrival) nodes[next].advance();
      else if (!arrival.missed) nodes[next].hear(arrival);
    }
  }

  private carry(sent: Arrival, { distanceKm, loss, bitErrorRate }: Path): Arrival {
    const { random } = this;
    const delayUs = distanceKm / LIGHT_KM_PER_US;
    return {
      bytes: bitErrorRate > 0 ? this.damaged(sent.bytes, bitErrorRate) : sent.bytes,
      signal: sent.signal,
      startUs: sent.startUs + delayUs,
      syncUs: sent.syncUs + delayUs,
      endUs: sent.endUs + delayUs,
      sender: sent.sender,
      rssi: rssiAt(distanceKm),
      // The radio wants every bit of the sync word right.
      missed: random.uniform() >= (1 - loss) * (1 - bitErrorRate) ** (8 * SYNC_BYTES),
    };
  }

  /** The radio believes the length byte, and takes in noise if that has grown. */
  private damaged(bytes: Buffer, bitErrorRate: number): Buffer {
    const copy = Buffer.from(bytes);
    this.random.damage(copy, bitErrorRate);
    const length = copy[0] + LENGTH_BIAS;
    return length > copy.length
      ? Buffer.concat([copy, this.random.bytes(length - copy.length)])
      : copy.subarray(0, length);
  }

  private arrive(node: number, arrival: Arrival): void {
    const arrivals = this.arrivals[node];
    for (const other of arrivals) {
      if (other.startUs >= arrival.endUs || arrival.startUs >= other.endUs) continue;
      this.spoil(arrival, other);
      this.spoil(other, arrival);
      if (node === 0) for (const observer of this.observers) observer.onCollision?.(arrival, other);
    }
    arrivals.splice(arrivals.findLastIndex(({ endUs }) => endUs <= arrival.endUs) + 1, 0, arrival);
  }

  /** There is no capture: from where the other begins, a frame is noise. */
  private spoil(victim: Arrival, other: Arrival): void {
    const goodBytes = Math.ceil(
      (victim.bytes.length * (other.startUs - victim.syncUs)) / (victim.endUs - victim.syncUs),
    );
    if (goodBytes < 1) victim.missed = true;
    else
      victim.bytes = Buffer.concat([
        victim.bytes.subarray(0, goodBytes),
        this.random.bytes(victim.bytes.length - goodBytes),
      ]);
  }
}
