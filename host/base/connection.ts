import { EventEmitter } from "node:events";
import { Failure } from "./errors.js";

/** With this much unsent or unacknowledged, a connection is busy; it takes up to the limit. */
const BUSY_BYTES = 16 * 1024;
export const MAX_QUEUED_BYTES = 256 * 1024;

export interface ConnectionEvents {
  connected: [];
  /** `pid` is AX.25's. */
  data: [data: Buffer, pid?: number];
  /** It is no longer busy. */
  drain: [];
  /** With the cause, unless both ends had all of each other's data. */
  closed: [failure?: string];
}

export class QueueFull extends Failure {}

/** A reliable, ordered stream to another station, over whatever protocol. */
export abstract class Connection extends EventEmitter<ConnectionEvents> {
  state: "connecting" | "connected" | "closing" | "closed" = "connecting";
  /** The far end is asked to stop sending, though what is on its way still comes. */
  isPaused = false;
  private wasBusy = false;

  constructor(
    readonly local: string,
    readonly remote: string,
  ) {
    super();
  }

  abstract get queuedBytes(): number;

  get isBusy(): boolean {
    return this.queuedBytes >= BUSY_BYTES;
  }

  /** Data may be given before it has connected. After `close` it is ignored. */
  send(data: Uint8Array): void {
    if (this.admits(data)) this.enqueue(Buffer.from(data));
    this.noteQueued();
  }

  setPaused(isPaused: boolean): void {
    if (isPaused === this.isPaused || this.state === "closed") return;
    this.isPaused = isPaused;
    this.handlePausing();
  }

  /** Once what is queued has been delivered. */
  abstract close(): void;

  protected abstract enqueue(data: Buffer): void;

  protected abstract handlePausing(): void;

  protected admits(data: Uint8Array): boolean {
    if (this.queuedBytes + data.length > MAX_QUEUED_BYTES)
      throw new QueueFull(`more than ${MAX_QUEUED_BYTES / 1024} KiB is waiting for ${this.remote}`);
    return data.length > 0 && (this.state === "connecting" || this.state === "connected");
  }

  protected noteConnected(): void {
    if (this.state === "connecting") this.state = "connected";
    this.emit("connected");
  }

  protected noteQueued(): void {
    this.wasBusy ||= this.isBusy;
  }

  protected noteProgress(): void {
    if (!this.wasBusy || this.isBusy) return;
    this.wasBusy = false;
    this.emit("drain");
  }

  protected noteClosed(failure?: string): void {
    if (this.state === "closed") return;
    this.state = "closed";
    this.emit("closed", failure);
  }
}

/** Passes data both ways with flow control. Returns a function that stops it. */
export function splice(one: Connection, other: Connection): () => void {
  const stops = [
    [one, other],
    [other, one],
  ].map(([from, to]) => {
    const onData = (data: Buffer): void => {
      // A sender that ignores being paused cannot be kept up with.
      if (to.queuedBytes + data.length > MAX_QUEUED_BYTES) to.close();
      else to.send(data);
      from.setPaused(to.isBusy);
    };
    const onDrain = (): void => from.setPaused(false);
    from.on("data", onData);
    to.on("drain", onDrain);
    return (): void => {
      from.off("data", onData);
      to.off("drain", onDrain);
      from.setPaused(false);
    };
  });
  return () => {
    for (const stop of stops) stop();
  };
}
