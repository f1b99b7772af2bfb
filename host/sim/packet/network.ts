import { Random } from "../../base/random.js";
import { BoardStreams } from "../../device/board-streams.js";
import { configure } from "../../device/console.js";
import { VirtualBoard } from "../../device/virtual/audio-board.js";
import type { PacketSettings } from "../../wire/packet/options.js";
import { type ChannelOptions, RadioChannel } from "./radio-channel.js";

export interface NetworkOptions extends Omit<ChannelOptions, "hears"> {
  seed: number;
  nodes: number;
  settings: PacketSettings;
  /** Only the first node hears, and is heard by, the others. */
  hidden: boolean;
}

/** Instances of the packet image on one simulated channel. */
export class PacketNetwork {
  readonly random: Random;
  readonly boards: VirtualBoard[];
  readonly channel: RadioChannel;
  private readonly streams = new Map<number, BoardStreams>();

  constructor(private readonly options: NetworkOptions) {
    this.random = new Random(options.seed);
    this.boards = Array.from({ length: options.nodes }, () => new VirtualBoard(this.random.uint32()));
    for (const board of this.boards) configure(board, options.settings);
    this.channel = new RadioChannel(this.boards, { ...options, hears: (a, b) => this.hears(a, b) }, this.random);
  }

  hears(listener: number, sender: number): boolean {
    return listener !== sender && (!this.options.hidden || listener === 0 || sender === 0);
  }

  /** From now on the node's ports belong to these streams. */
  attach(node: number): BoardStreams {
    const streams = new BoardStreams(this.boards[node]);
    this.streams.set(node, streams);
    return streams;
  }

  step(): void {
    this.channel.step();
    for (const streams of this.streams.values()) streams.pump();
  }
}
