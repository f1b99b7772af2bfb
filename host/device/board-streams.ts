import { Duplex } from "node:stream";
import { STREAM_LIMIT } from "../base/stream-limit.js";
import type { BoardPort, LocalBoard } from "./board.js";

/** A port as a stream. A write completes only when the board has taken it, which passes its flow control on. */
class PortStream extends Duplex {
  private unsent: Uint8Array = new Uint8Array(0);
  private onSent: (() => void) | undefined;
  private wanted = true;

  constructor(private readonly port: BoardPort) {
    super(STREAM_LIMIT);
  }

  pump(): void {
    const { onSent } = this;
    if (onSent) this.unsent = this.unsent.subarray(this.port.write(this.unsent));
    const output = this.wanted ? this.port.read() : undefined;
    if (output?.length) this.wanted = this.push(output) || this.readableFlowing === true;
    if (!onSent || this.unsent.length > 0 || this.onSent !== onSent) return;
    this.onSent = undefined;
    onSent();
  }

  override _read(): void {
    this.wanted = true;
  }

  override _write(chunk: Buffer, _encoding: string, onSent: () => void): void {
    this.unsent = chunk;
    this.onSent = onSent;
    this.pump();
  }
}

/** The two ports of a local board as streams. Call `pump` after each step. */
export class BoardStreams {
  readonly data: PortStream;
  readonly console: PortStream;

  constructor(board: LocalBoard) {
    this.data = new PortStream(board.data);
    this.console = new PortStream(board.console);
  }

  pump(): void {
    this.data.pump();
    this.console.pump();
  }
}
