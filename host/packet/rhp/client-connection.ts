import type { EventEmitter } from "node:events";
import { Timer, WALL_CLOCK } from "../../base/clock.js";
import { Connection, type ConnectionEvents } from "../../base/connection.js";
import { type FailureCode, isFailureCode } from "../../base/link-failure.js";
import { escapeBytes } from "../../base/text.js";
import { bytesOf, Code, type Message, RhpError, Status } from "./wire.js";

/** XRouter loses a `send` that is much longer, once escaped. */
const CHUNK_BYTES = 1024;
const POLL_MS = 250;

/** A connection through an RHP2 server. It is a Node EventEmitter, and its data are Buffers. */
export type NodeConnection = Connection<Buffer> & EventEmitter<NodeConnectionEvents>;
/** What such a connection tells its listeners. */
export type NodeConnectionEvents = ConnectionEvents<Buffer>;

/** A stream socket of an RHP2 server. RHP2 has no way to pause one. */
export class RhpConnection extends Connection<Buffer> {
  private waiting: Buffer = Buffer.alloc(0);
  private bytesAtServer = 0;
  /** Only a Ferrite server says how much it still has. */
  private serverCounts = false;
  private flags = 0;
  private awaits: "reply" | "status" | undefined;
  private readonly pollTimer = new Timer(WALL_CLOCK, () => this.poll());

  constructor(
    private readonly request: (message: Message) => Promise<Message>,
    private readonly tell: (message: Message) => void,
    local: string,
    remote: string,
  ) {
    super(local, remote);
  }

  get queuedBytes(): number {
    return this.waiting.length + this.bytesAtServer;
  }

  close(): void {
    if (this.state !== "closed") this.state = "closing";
    this.flush();
  }

  handlePush({ type, flags, queued, data, reason, reasonCode }: Message): void {
    if (type === "recv" && typeof data === "string") this.emit("data", bytesOf(data));
    if (type === "close" && typeof reason === "string")
      this.end(isFailureCode(reasonCode) ? reasonCode : "OTHER", escapeBytes(Buffer.from(reason)));
    else if (type === "close") this.end(this.state === "connecting" ? "NO_ANSWER" : undefined);
    if (type !== "status") return;
    const wasConnected = this.flags & Status.Connected;
    this.flags = Number(flags);
    if (this.flags & Status.Connected && !wasConnected) this.noteConnected();
    this.serverCounts ||= queued !== undefined;
    if (this.awaits === "status" && (queued !== undefined || !this.serverCounts)) {
      this.awaits = undefined;
      this.bytesAtServer = Number(queued ?? 0);
    }
    this.noteProgress();
    this.flush();
  }

  end(code?: FailureCode, reason?: string): void {
    if (this.state === "closed") return;
    this.pollTimer.stop();
    this.tell({ type: "close" });
    this.noteClosed(code, reason);
  }

  protected enqueue(data: Uint8Array): void {
    this.waiting = Buffer.concat([this.waiting, data]);
    this.flush();
  }

  protected handlePausing(): void {}

  private poll(): void {
    if (this.awaits) return;
    this.awaits = "status";
    this.tell({ type: "status" });
  }

  private flush(): void {
    const isUp = (this.flags & Status.Connected) !== 0;
    if (this.awaits || this.state === "closed") return;
    if (this.state === "closing" && this.queuedBytes === 0) this.end();
    else if (isUp && this.waiting.length > 0 && !(this.flags & Status.Busy)) void this.sendChunk();
    else if (isUp && this.queuedBytes > 0) this.pollTimer.ensure(POLL_MS);
  }

  private async sendChunk(): Promise<void> {
    const data = this.waiting.subarray(0, CHUNK_BYTES);
    this.awaits = "reply";
    try {
      await this.request({ type: "send", data });
      this.waiting = this.waiting.subarray(data.length);
      this.bytesAtServer += data.length;
      this.awaits = undefined;
      this.poll();
    } catch (error) {
      if (!(error instanceof RhpError)) throw error;
      this.awaits = undefined;
      if (error.code === Code.NoBuffers) this.pollTimer.start(POLL_MS);
      else if (error.code !== Code.NotConnected) this.end("OTHER", error.message);
    }
  }
}
