import { Failure } from "../../base/errors.js";
import { Random } from "../../base/random.js";
import type { LocalBoard, SteppedBoard } from "../../device/board.js";
import { configure, runCommand } from "../../device/console.js";
import { readCounters, readSetting } from "../../device/status.js";
import { VirtualBoard } from "../../device/virtual/audio-board.js";
import { type ModemBoard, VirtualNode } from "../../device/virtual/hf-node.js";
import { SisHub } from "../../hf/sis/hub.js";
import type { NodeAddress } from "../../wire/s5066/address.js";
import { AudioChannel, AudioRadio } from "./audio-channel.js";
import { HfChannel, type HfChannelOptions } from "./channel.js";
import { SimulatedModem } from "./modem.js";

export interface HfNetworkOptions extends HfChannelOptions {
  seed: number;
  nodes: number;
  rateBps: number;
  /** With a path that is not modelled, the nodes' boards, in place of virtual ones. */
  boards?: SteppedBoard[];
  /** For every node, by the console's names. */
  settings?: object;
  /** Is shown each D_PDU that a node sends. */
  onSent?: (dpdu: Buffer, seconds: number) => void;
}

/** A node's board and the hub that its clients use. It starts with no power. */
export class SimulatedNode {
  readonly address: NodeAddress;
  readonly hub = new SisHub((bytes) => this.write(bytes));
  /** False where something else has the data port. */
  usesHub = true;
  /** Those in which it differs from the rest, from when it is next given power. */
  settings: object = {};
  private unsent: Buffer = Buffer.alloc(0);
  private isPumping = false;

  constructor(
    private readonly network: HfNetwork,
    readonly index: number,
  ) {
    this.address = `1.0.0.${index + 1}`;
    const { onSent } = network.options;
    if (onSent) this.hub.onDpdu = (dpdu, wasSent) => wasSent && onSent(dpdu, network.seconds);
  }

  /** Undefined while it has no power. */
  get modem(): SimulatedModem | AudioRadio | undefined {
    return this.network.modems[this.index] ?? this.network.radios[this.index];
  }

  get board(): LocalBoard {
    if (!this.modem) throw new Failure(`node ${this.address} has no power`);
    return this.modem.board;
  }

  get counters(): Record<string, number> {
    return readCounters(this.board);
  }

  command(line: string): string {
    return runCommand(this.board, line);
  }

  powerOn(givenBoard?: ModemBoard): void {
    const { network, index } = this;
    const { rateBps, turnaroundMs, fullDuplex, settings, path, boards } = network.options;
    const pump = (): void => this.pump();
    if (network.channel instanceof AudioChannel)
      network.radios[index] = new AudioRadio(
        boards?.[index] ?? new VirtualBoard(network.random.uint32(), undefined, "hf-audio"),
        pump,
      );
    else
      network.modems[index] = new SimulatedModem(
        givenBoard ?? new VirtualNode(network.random.uint32()),
        turnaroundMs / 2,
        pump,
      );
    const basics = { address: this.address, rate: rateBps, turnaround: turnaroundMs, duplex: fullDuplex };
    configure(this.board, { ...basics, waveform: path?.waveform, autobaud: true, ...settings, ...this.settings });
    const modem = network.modems[index];
    if (modem) modem.isAutobaud = path !== undefined || readSetting(this.board, "autobaud") === "on";
    this.unsent = Buffer.alloc(0);
    if (this.usesHub) this.hub.restart();
  }

  powerOff(): void {
    this.network.modems[this.index] = this.network.radios[this.index] = undefined;
    this.hub.dropAll();
  }

  private write(bytes: Buffer): void {
    this.unsent = Buffer.concat([this.unsent, bytes]);
    this.pump();
  }

  private pump(): void {
    const port = this.modem?.board.data;
    if (this.isPumping || !port || !this.usesHub) return;
    this.isPumping = true;
    for (let moved = 1; moved > 0;) {
      const taken = this.unsent.length > 0 ? port.write(this.unsent) : 0;
      this.unsent = this.unsent.subarray(taken);
      const output = port.read();
      if (output.length > 0) this.hub.handleNodeBytes(output);
      moved = taken + output.length;
    }
    this.isPumping = false;
  }
}

/** Instances of the hf image on one channel. */
export class HfNetwork {
  readonly random: Random;
  readonly nodes: SimulatedNode[];
  readonly modems: (SimulatedModem | undefined)[];
  readonly radios: (AudioRadio | undefined)[];
  readonly channel: HfChannel | AudioChannel;
  private dueMs = 0;

  constructor(readonly options: HfNetworkOptions) {
    this.random = new Random(options.seed);
    this.modems = Array.from({ length: options.nodes }, () => undefined);
    this.radios = this.modems.map(() => undefined);
    this.nodes = this.modems.map((_, index) => new SimulatedNode(this, index));
    const { path } = options;
    this.channel =
      path && !path.isModelled
        ? new AudioChannel(this.radios, { ...options, path }, this.random)
        : new HfChannel(this.modems, options, this.random);
  }

  get seconds(): number {
    return this.channel.nowMs / 1000;
  }

  powerOn(): this {
    for (const node of this.nodes) node.powerOn();
    return this;
  }

  runFor(seconds: number): void {
    this.dueMs += 1000 * seconds;
    while (this.channel.nowMs + this.channel.stepMs <= this.dueMs + 1e-6) this.channel.step();
  }

  /** Looks every `everySeconds`. Returns how many seconds it took, or undefined if it did not happen. */
  runUntil(isDone: () => boolean, limitSeconds: number, everySeconds = 1): number | undefined {
    for (let seconds = 0; seconds <= limitSeconds; seconds += everySeconds) {
      if (isDone()) return seconds;
      this.runFor(everySeconds);
    }
    return undefined;
  }

  /** Over the nodes that have power. */
  total(counter: string): number {
    return this.nodes.reduce((sum, node) => sum + (node.modem ? node.counters[counter] : 0), 0);
  }
}
