import { Emitter } from "./emitter.js";
import { Failure } from "./errors.js";
import { type FailureCode, LINK_FAILURES } from "./link-failure.js";

/** With this much unsent or unacknowledged, a connection is busy; it takes up to the limit. */
const BUSY_BYTES = 16 * 1024;
export const MAX_QUEUED_BYTES = 256 * 1024;

/** What a connection tells its listeners. */
export interface ConnectionEvents<Bytes = Uint8Array> {
  /** The far end has accepted the call. */
  connected: [];
  /** Data, in order. `pid` is the protocol number of an AX.25 frame. */
  data: [data: Bytes, pid?: number];
  /** It is no longer busy. */
  drain: [];
  /** With the cause, as a sentence and as a code, unless both ends had all of each other's data. */
  closed: [failure?: string, code?: FailureCode];
}

/** A limit on what may wait has been reached. Nothing was taken. */
export class QueueFull extends Failure {}

/** A reliable, ordered stream to another station, over whatever protocol. */
export abstract class Connection<Bytes extends Uint8Array = Uint8Array> extends Emitter<ConnectionEvents<Bytes>> {
  /** It goes through these in order, and is used once. */
  state: "connecting" | "connected" | "closing" | "closed" = "connecting";
  /** The far end is asked to stop sending, though what is on its way still comes. */
  isPaused = false;
  private wasBusy = false;

  constructor(
    /** This end's callsign. */
    readonly local: string,
    /** The far end's. */
    readonly remote: string,
  ) {
    super();
  }

  /** Bytes that are unsent or not yet acknowledged. */
  abstract get queuedBytes(): number;

  /** Whether to wait for "drain" before sending more. Past 256 KiB, `send` throws. */
  get isBusy(): boolean {
    return this.queuedBytes >= BUSY_BYTES;
  }

  /** Data may be given before it has connected. After `close` it is ignored. */
  send(data: Uint8Array): void {
    if (this.admits(data)) this.enqueue(new Uint8Array(data));
    this.noteQueued();
  }

  /** Asks the far end to stop sending, or to go on. */
  setPaused(isPaused: boolean): void {
    if (isPaused === this.isPaused || this.state === "closed") return;
    this.isPaused = isPaused;
    this.handlePausing();
  }

  /** Disconnects, once what is queued has been delivered. */
  abstract close(): void;

  protected abstract enqueue(data: Uint8Array): void;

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

  protected noteClosed(code?: FailureCode, reason = code && LINK_FAILURES[code]): void {
    if (this.state === "closed") return;
    this.state = "closed";
    this.emit("closed", reason, code);
  }
}

/** Passes data one way with flow control. Returns a function that stops it. */
export function pass(from: Connection, to: Connection): () => void {
  const onData = (data: Uint8Array): void => {
    // A sender that ignores being paused cannot be kept up with.
    if (to.queuedBytes + data.length > MAX_QUEUED_BYTES) to.close();
    else to.send(data);
    from.setPaused(to.isBusy);
  };
  const onDrain = (): void => from.setPaused(false);
  from.on("data", onData);
  to.on("drain", onDrain);
  return () => {
    from.off("data", onData);
    to.off("drain", onDrain);
    from.setPaused(false);
  };
}

/** The same, both ways. */
export function splice(one: Connection, other: Connection): () => void {
  const stops = [pass(one, other), pass(other, one)];
  return () => {
    for (const stop of stops) stop();
  };
}
