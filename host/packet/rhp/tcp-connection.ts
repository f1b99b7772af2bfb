import type { Socket } from "node:net";
import { Timer, WALL_CLOCK } from "../../base/clock.js";
import { Connection } from "../../base/connection.js";
import { causeOf, errorCode } from "../../base/errors.js";

/** After closing, a peer that does not read or close is waited for this long. */
const LINGER_MS = 60_000;

export class TcpConnection extends Connection {
  private readonly lingerTimer = new Timer(WALL_CLOCK, () => this.socket.destroy());

  constructor(
    private readonly socket: Socket,
    local: string,
    remote: string,
  ) {
    super(local, remote);
    if (!socket.connecting) this.state = "connected";
    socket.on("connect", () => this.noteConnected());
    socket.on("data", (data: Buffer) => this.emit("data", data));
    socket.on("error", (error) =>
      this.noteClosed(errorCode(error) === "ECONNREFUSED" ? "REFUSED" : "OTHER", causeOf(error)),
    );
    socket.on("close", () => this.noteClosed()).on("close", () => this.lingerTimer.stop());
    socket.unref();
  }

  get queuedBytes(): number {
    return this.socket.writableLength;
  }

  close(): void {
    if (this.state !== "closed") this.state = "closing";
    this.socket.destroySoon();
    if (!this.socket.destroyed) this.lingerTimer.ensure(LINGER_MS);
  }

  protected enqueue(data: Uint8Array): void {
    this.socket.write(data, () => {
      if (this.lingerTimer.isRunning) this.lingerTimer.start(LINGER_MS);
      this.noteProgress();
    });
  }

  protected handlePausing(): void {
    if (this.isPaused) this.socket.pause();
    else this.socket.resume();
  }
}
