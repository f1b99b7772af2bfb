// A packet channel at the level of whole frames and their air time, for runs of hours.

import { airMs, type Medium } from "../../packet/ax25/port.js";
import { emitFrame, formatAddress, tryParseFrame } from "../../wire/packet/ax25.js";
import type { Hearing } from "../hf/channel.js";
import type { SimulatedClock } from "../simulated-clock.js";

// A TNC's usual settings.
const TXDELAY_MS = 300;
const SLOT_MS = 100;
const PERSISTENCE = 0.25;

interface FrameChannelOptions {
  bitsPerSecond: number;
  /** The share of frames that each listener misses, besides collisions. */
  loss: number;
  hears: Hearing;
}

/** A TNC with p-persistent CSMA, which says when each frame has left. */
class SimulatedTnc implements Medium {
  readonly description = "a simulated TNC";
  readonly bitsPerSecond: number;
  onFrame: ((frame: Uint8Array) => void) | undefined;
  hasPower = true;
  /** Frames whose next hop is this call are repeated. */
  digipeaterCall: string | undefined;
  keyedAtMs = Number.NEGATIVE_INFINITY;
  unkeyedAtMs = Number.NEGATIVE_INFINITY;
  private readonly queue: { frame: Uint8Array; onLeft: () => void }[] = [];
  private isActive = false;

  constructor(
    private readonly channel: FrameChannel,
    readonly index: number,
  ) {
    this.bitsPerSecond = channel.options.bitsPerSecond;
  }

  send(frame: Uint8Array, onLeft: () => void): void {
    this.queue.push({ frame, onLeft });
    if (!this.isActive) this.contend();
  }

  hear(bytes: Uint8Array): void {
    const frame = this.digipeaterCall ? tryParseFrame(bytes) : undefined;
    const hop = frame?.path.find(({ flag }) => !flag);
    this.onFrame?.(bytes);
    if (!frame || !hop || formatAddress(hop) !== this.digipeaterCall) return;
    hop.flag = true;
    this.send(emitFrame(frame), () => {});
  }

  private contend(): void {
    const { clock } = this.channel;
    this.isActive = true;
    clock.after(SLOT_MS * (0.9 + clock.random() / 5), () => {
      if (this.channel.isBusyAt(this, SLOT_MS / 2) || clock.random() >= PERSISTENCE) return this.contend();
      this.keyedAtMs = clock.nowMs();
      this.unkeyedAtMs = Number.POSITIVE_INFINITY;
      clock.after(TXDELAY_MS, () => this.sendNext());
    });
  }

  private sendNext(): void {
    const { clock } = this.channel;
    const next = this.queue.shift();
    const startMs = clock.nowMs();
    if (!next) {
      this.unkeyedAtMs = startMs;
      this.isActive = false;
      return;
    }
    clock.after(airMs(next.frame.length, this.bitsPerSecond), () => {
      this.channel.carry(this, next.frame, startMs);
      next.onLeft();
      this.sendNext();
    });
  }
}

export class FrameChannel {
  readonly tncs: SimulatedTnc[];
  /** Is shown each frame sent, and may return false to lose it. */
  onFrame: (frame: Uint8Array, sender: number) => boolean = () => true;

  constructor(
    readonly clock: SimulatedClock,
    count: number,
    readonly options: FrameChannelOptions,
  ) {
    this.tncs = Array.from({ length: count }, (_, index) => new SimulatedTnc(this, index));
  }

  /** A carrier takes `noticeMs` to be noticed. */
  isBusyAt(listener: SimulatedTnc, noticeMs: number): boolean {
    const nowMs = this.clock.nowMs();
    return this.tncs.some(
      (other) => this.reaches(other, listener) && other.keyedAtMs + noticeMs <= nowMs && other.unkeyedAtMs > nowMs,
    );
  }

  /** A frame is lost to a listener that was sending, or that heard another meanwhile. */
  carry(sender: SimulatedTnc, frame: Uint8Array, startMs: number): void {
    if (!sender.hasPower || !this.onFrame(frame, sender.index)) return;
    for (const listener of this.tncs.filter((tnc) => this.reaches(sender, tnc))) {
      const isSpoilt = this.tncs.some(
        (other) =>
          other !== sender && (other === listener || this.reaches(other, listener)) && other.unkeyedAtMs > startMs,
      );
      if (!isSpoilt && this.clock.random() >= this.options.loss) listener.hear(frame);
    }
  }

  private reaches(sender: SimulatedTnc, listener: SimulatedTnc): boolean {
    return (
      sender !== listener && sender.hasPower && listener.hasPower && this.options.hears(listener.index, sender.index)
    );
  }
}
