import type { Duplex } from "node:stream";
import { BLOCK_SAMPLES, type SteppedBoard } from "./board.js";
import { BoardStreams } from "./board-streams.js";
import type { Device } from "./device.js";
import { pace } from "./pacer.js";

/** A virtual or emulated board with no radio: it hears silence, in real time. */
export class SilentDevice implements Device {
  readonly data: Duplex;
  readonly console: Duplex;
  private readonly streams: BoardStreams;

  constructor(
    readonly description: string,
    private readonly board: SteppedBoard,
  ) {
    this.streams = new BoardStreams(board);
    this.data = this.streams.data;
    this.console = this.streams.console;
  }

  run(signal: AbortSignal): Promise<void> {
    const silence = new Int16Array(BLOCK_SAMPLES);
    return pace(() => {
      this.board.step(silence);
      this.streams.pump();
    }, signal);
  }
}
