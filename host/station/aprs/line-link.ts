import { connect, type Socket } from "node:net";
import { type Clock, Timer, WAKEFUL_CLOCK } from "../../base/clock.js";
import { causeOf } from "../../base/errors.js";
import type { Endpoint } from "../../base/network.js";
import { LineReader } from "../../base/splitter.js";

const [FIRST_RETRY_MS, LONGEST_RETRY_MS] = [1000, 300_000];
/** A connection that lasted this long earns a quick retry again. */
const STEADY_MS = 60_000;
const CONNECT_MS = 15_000;
const CLOSE_MS = 1000;
/** A longer line is passed over whole. */
const MAX_LINE_LETTERS = 2048;
/** Beyond the system's own buffer. */
const MAX_UNSENT_BYTES = 8192;

interface LineListener {
  onOpen(): void;
  /** Without its end, and with a letter for each byte. */
  onLine(line: string): void;
  /** After each failed try and each lost connection. */
  onDown(reason: string): void;
}

/** A TCP connection that carries lines. It is made again whenever it is lost or falls silent, ever more slowly. */
export class LineLink {
  private socket: Socket | undefined;
  private openedMs = Number.POSITIVE_INFINITY;
  private retryMs = FIRST_RETRY_MS;
  private readonly retry: Timer;
  private readonly watchdog: Timer;

  constructor(
    private readonly clock: Clock,
    private readonly endpoint: Endpoint,
    private readonly silenceMs: number,
    private readonly listener: LineListener,
  ) {
    this.retry = new Timer(clock, () => this.open());
    this.watchdog = new Timer(clock, () =>
      this.drop(this.socket?.connecting ? "no answer" : `it has been silent for ${silenceMs / 1000} s`),
    );
  }

  /** The name is looked up afresh each time, as one name may stand for many servers. */
  open(): void {
    const socket = connect({ ...this.endpoint, noDelay: true });
    const reader = new LineReader(MAX_LINE_LETTERS);
    let isInLongLine = false;
    this.socket = socket;
    this.openedMs = Number.POSITIVE_INFINITY;
    this.watchdog.start(CONNECT_MS);
    socket.on("connect", () => {
      this.openedMs = this.clock.nowMs();
      this.watchdog.start(this.silenceMs);
      this.listener.onOpen();
    });
    socket.on("data", (bytes: Buffer) => {
      if (socket === this.socket) this.watchdog.start(this.silenceMs);
      for (const line of reader.process(bytes)) {
        const isWhole = !isInLongLine && line.endsWith("\n");
        isInLongLine = !line.endsWith("\n");
        if (isWhole && socket === this.socket) this.listener.onLine(line.replace(/\r?\n$/, ""));
      }
    });
    // With several addresses to try, the error holds one for each.
    socket.on("error", (error) =>
      this.drop(causeOf(error instanceof AggregateError ? error.errors[0] : error), socket),
    );
    socket.on("end", () => this.drop("it closed the connection", socket));
  }

  /** Returns false if the line could not go now. Nothing is kept for later. */
  write(line: string): boolean {
    const { socket } = this;
    if (!socket || socket.connecting) return false;
    socket.write(`${line}\r\n`, "latin1");
    if (socket.writableLength > MAX_UNSENT_BYTES) this.drop("it has stopped reading");
    return this.socket !== undefined;
  }

  drop(reason: string, socket = this.socket): void {
    if (!socket || socket !== this.socket) return;
    this.socket = undefined;
    this.watchdog.stop();
    // A reset throws away what the system still holds, which it would otherwise deliver when the network is back.
    if (socket.connecting || socket.destroyed) socket.destroy();
    else socket.resetAndDestroy();
    if (this.clock.nowMs() - this.openedMs > STEADY_MS) this.retryMs = FIRST_RETRY_MS;
    // Uneven, so that all the clients of a server that has failed do not come back at once.
    this.retry.start(this.retryMs * (1 + this.clock.random() / 4));
    this.retryMs = Math.min(2 * this.retryMs, LONGEST_RETRY_MS);
    this.listener.onDown(reason);
  }

  /** Gives the last lines a moment to leave. */
  async close(): Promise<void> {
    const { socket } = this;
    this.socket = undefined;
    this.retry.stop();
    this.watchdog.stop();
    if (socket && !socket.connecting) {
      const { promise, resolve } = Promise.withResolvers<void>();
      const cancel = WAKEFUL_CLOCK.after(CLOSE_MS, resolve);
      socket.end().once("close", () => resolve());
      await promise.finally(cancel);
    }
    socket?.destroy();
  }
}
