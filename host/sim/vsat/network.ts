// NPR-VSAT stations and a satellite that repeats all of them to all of them, frame by frame.

import { type Clock, Timer } from "../../base/clock.js";
import { Random } from "../../base/random.js";
import type { LocalBoard } from "../../device/board.js";
import { readCounters } from "../../device/status.js";
import { type CarriedFrame, FrameStation } from "../../device/virtual/vsat-station.js";
import { RAMP_US, type VsatSettings } from "../../wire/vsat/options.js";
import { IpNode } from "../ip/node.js";
import { SimulatedClock } from "../simulated-clock.js";

const [NEAREST_MS, FARTHEST_MS] = [240, 280];

export interface VsatNetworkOptions {
  seed: number;
  nodes: number;
  /** From each node to the satellite and back. Short lists repeat. */
  delaysMs?: number[];
  clockPpms?: number[];
  /** Of frames on each client's way up, and again on its way down. */
  losses?: number[];
  settings?: VsatSettings;
}

/** Times are true ones, at the satellite, without the ramps. */
export interface Passage extends CarriedFrame {
  from: VsatNode;
  startUs: number;
  endUs: number;
  hasCollided: boolean;
}

interface Site {
  identity: number;
  legUs: number;
  clockRate: number;
  clockOriginUs: number;
  loss: number;
}

export class VsatNode extends IpNode {
  board: FrameStation | undefined;
  private isLent = false;
  private deadlineUs = 0;
  private readonly timer: Timer;

  constructor(
    readonly site: Site,
    readonly settings: VsatSettings,
    private readonly clock: Clock,
    private readonly transmit: (passage: Passage) => void,
  ) {
    super();
    this.timer = new Timer(clock, () => this.advance());
  }

  get counters(): Record<string, number> {
    return this.board ? readCounters(this.board) : {};
  }

  powerOn(): void {
    this.boot();
    this.turnRadioOn();
    this.settle();
  }

  /** Starts it, but leaves its ports to the caller. */
  lendBoard(): LocalBoard {
    this.isLent = true;
    const board = this.boot();
    this.settle();
    return board;
  }

  powerOff(): void {
    this.board = undefined;
    this.timer.stop();
  }

  override send(packet: Uint8Array): void {
    this.board?.advance(this.ownTime(1000 * this.clock.nowMs()));
    super.send(packet);
    this.settle();
  }

  hear(frame: CarriedFrame, startUs: number): void {
    this.board?.hear(frame, this.ownTime(startUs), this.ownTime(1000 * this.clock.nowMs()));
    this.settle();
  }

  private boot(): FrameStation {
    this.board = new FrameStation(this.site.identity, this.ownTime(1000 * this.clock.nowMs()));
    return this.board;
  }

  private advance(): void {
    this.board?.advance(this.ownTime(1000 * this.clock.nowMs()));
    this.settle();
  }

  private ownTime(trueUs: number): number {
    return Math.round(this.site.clockOriginUs + trueUs * this.site.clockRate);
  }

  private trueTime(ownUs: number): number {
    return (ownUs - this.site.clockOriginUs) / this.site.clockRate;
  }

  /** Any call may have made frames, moved the deadline or left output. */
  private settle(): void {
    const { board } = this;
    if (!board) return;
    for (let frame = board.takeFrame(); frame; frame = board.takeFrame()) {
      const [startUs, endUs] = [frame.startUs, frame.endUs].map((us) => this.trueTime(us) + this.site.legUs);
      this.transmit({ ...frame, from: this, startUs, endUs, hasCollided: false });
    }
    if (board.deadlineUs !== this.deadlineUs || !this.timer.isRunning) {
      this.deadlineUs = board.deadlineUs;
      this.timer.start(Math.max(0, this.trueTime(this.deadlineUs) / 1000 - this.clock.nowMs()));
    }
    if (!this.isLent) this.collect();
  }
}

/** Node 0 is the hub. */
export class VsatNetwork {
  readonly nodes: VsatNode[];
  readonly random: Random;
  /** Each frame, once it has passed the satellite. It may change the frame, which all then hear changed. */
  onPassage: (passage: Passage) => void = () => {};
  private readonly clock: SimulatedClock;
  private readonly passing = new Set<Passage>();

  constructor({ seed, nodes, delaysMs, clockPpms = [0], losses = [0], settings }: VsatNetworkOptions) {
    this.random = new Random(seed);
    this.clock = new SimulatedClock(this.random);
    this.nodes = Array.from({ length: nodes }, (_, index) => {
      const spreadMs =
        index === 0
          ? (NEAREST_MS + FARTHEST_MS) / 2
          : NEAREST_MS + ((FARTHEST_MS - NEAREST_MS) * (index - 1)) / Math.max(1, nodes - 2);
      const site = {
        identity: this.random.uint32(),
        legUs: 500 * (delaysMs?.[index % delaysMs.length] ?? spreadMs),
        clockRate: 1 + clockPpms[index % clockPpms.length] / 1e6,
        clockOriginUs: this.random.uint32(),
        loss: index === 0 ? 0 : losses[(index - 1) % losses.length],
      };
      const own = { callsign: index === 0 ? "HUB" : `CLIENT${index}`, ...settings, is_hub: index === 0 };
      return new VsatNode(site, own, this.clock, (passage) => this.transmit(passage));
    });
  }

  get nowUs(): number {
    return 1000 * this.clock.nowMs();
  }

  powerOn(): void {
    for (const node of this.nodes) node.powerOn();
  }

  runFor(seconds: number): void {
    this.clock.run(1000 * seconds);
  }

  private transmit(passage: Passage): void {
    for (const other of this.passing) {
      const overlapUs = Math.min(other.endUs, passage.endUs) - Math.max(other.startUs, passage.startUs) + 2 * RAMP_US;
      if (other.from !== passage.from && other.offsetKhz === passage.offsetKhz && overlapUs > 0)
        other.hasCollided = passage.hasCollided = true;
    }
    this.passing.add(passage);
    this.clock.after((passage.endUs + RAMP_US - this.nowUs) / 1000, () => this.repeat(passage));
  }

  private repeat(passage: Passage): void {
    this.passing.delete(passage);
    this.onPassage(passage);
    if (passage.hasCollided || this.random.uniform() < passage.from.site.loss) return;
    for (const node of this.nodes) {
      const { legUs, loss } = node.site;
      if (loss === 0 || this.random.uniform() >= loss)
        this.clock.after(legUs / 1000, () => node.hear(passage, passage.startUs + legUs));
    }
  }
}
