import type { Duplex } from "node:stream";
import { BLOCK_MS, type LocalBoard } from "./board.js";
import { BoardStreams } from "./board-streams.js";
import type { Device } from "./device.js";
import { pace } from "./pacer.js";

/** A virtual or emulated board that is kept to real time. `advance` runs it, and all that it hears, on by one block. */
export class PacedDevice implements Device {
  readonly data: Duplex;
  readonly console: Duplex;
  private readonly streams: BoardStreams;

  constructor(
    readonly description: string,
    board: LocalBoard,
    private readonly advance: (seconds: number) => void,
  ) {
    this.streams = new BoardStreams(board);
    this.data = this.streams.data;
    this.console = this.streams.console;
  }

  run(signal: AbortSignal): Promise<void> {
    return pace(() => {
      this.advance(BLOCK_MS / 1000);
      this.streams.pump();
    }, signal);
  }
}
