import type { Clock } from "../../base/clock.js";
import { Connection } from "../../base/connection.js";

/** One end of a connection inside this process. */
export class LocalConnection extends Connection {
  private peer!: LocalConnection;
  private readonly waiting: Uint8Array[] = [];
  private isFlushing = false;

  private constructor(
    private readonly clock: Clock,
    local: string,
    remote: string,
  ) {
    super(local, remote);
  }

  /** The caller's end, which connects in a moment, and the other. */
  static pair(clock: Clock, caller: string, called: string): [LocalConnection, LocalConnection] {
    const ends: [LocalConnection, LocalConnection] = [
      new LocalConnection(clock, caller, called),
      new LocalConnection(clock, called, caller),
    ];
    [ends[0].peer, ends[1].peer] = [ends[1], ends[0]];
    ends[1].state = "connected";
    clock.after(0, () => ends[0].noteConnected());
    return ends;
  }

  get queuedBytes(): number {
    return this.waiting.reduce((sum, { length }) => sum + length, 0);
  }

  close(): void {
    if (this.state !== "closed") this.state = "closing";
    this.flushSoon();
  }

  protected enqueue(data: Uint8Array): void {
    this.waiting.push(data);
    this.flushSoon();
  }

  protected handlePausing(): void {
    this.peer.flushSoon();
  }

  private flushSoon(): void {
    if (!this.isFlushing) this.clock.after(0, () => this.flush());
    this.isFlushing = true;
  }

  private flush(): void {
    const { peer, waiting } = this;
    this.isFlushing = false;
    while (waiting.length > 0 && !peer.isPaused && peer.state !== "closed")
      peer.emit("data", waiting.shift() as Uint8Array);
    this.noteProgress();
    if (this.state !== "closing" || waiting.length > 0) return;
    this.noteClosed();
    peer.noteClosed();
  }
}
