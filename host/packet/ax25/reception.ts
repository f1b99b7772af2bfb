// AX.25 2.2, 6.4.2 to 6.4.4 and 6.4.10: taking I frames in, and acknowledging them.

import { type Clock, Timer } from "../../base/clock.js";
import type { HeardLinkFrame, LinkFrame, Modulus } from "./link-frame.js";
import type { Port } from "./port.js";
import { ReceiveWindow } from "./receive-window.js";
import type { Packet } from "./segments.js";

/** Taken in after asking the peer to stop. */
const MAX_PAUSED_BYTES = 64 * 1024;
const HEADER_BYTES = 74;
const ACK_MARGIN_MS = 50;

export interface ReceptionHost {
  /** The standard's "own receiver busy". */
  readonly isPaused: boolean;
  transmit(frame: LinkFrame, onLeft?: () => void): void;
  deliver(packet: Packet): void;
}

export class Reception {
  readonly window = new ReceiveWindow();
  /** How many frames the peer sends before it waits, as far as is known. */
  peerBurst = Number.POSITIVE_INFINITY;
  /** I frames since the last answer. With any, the standard's "acknowledge pending" holds. */
  private unacknowledged = 0;
  private longestHeard = 0;
  private pausedBytes = 0;
  private isStopped = false;
  private readonly t2: Timer;

  constructor(
    private readonly host: ReceptionHost,
    clock: Clock,
    private readonly port: Port,
    private readonly modulus: Modulus,
  ) {
    this.t2 = new Timer(clock, () => this.handleT2Expiry());
  }

  handleInformation({ ns = 0, pid = 0, info, pollFinal }: HeardLinkFrame, paclen: number): void {
    this.unacknowledged++;
    this.longestHeard = Math.max(this.longestHeard, info.length);
    if (this.host.isPaused) this.pausedBytes += info.length;
    if (this.pausedBytes > MAX_PAUSED_BYTES) this.window.discard();
    else for (const packet of this.window.add(ns, { pid, data: info }, this.modulus)) this.host.deliver(packet);
    if (pollFinal || this.isStopped) return;
    if (this.unacknowledged >= this.peerBurst) this.answer(false);
    else this.t2.start(this.port.airMs(Math.max(this.longestHeard, paclen) + HEADER_BYTES) + ACK_MARGIN_MS);
  }

  handlePausing(): void {
    this.pausedBytes = 0;
    this.answer(false);
  }

  answer(isPolled: boolean): void {
    if (this.isStopped) return;
    const answers = this.host.isPaused
      ? [{ type: "RNR", nr: this.window.next }]
      : this.window.answers(isPolled, this.modulus);
    for (const [index, answer] of answers.entries())
      this.host.transmit({ ...answer, isCommand: false, pollFinal: isPolled && index === 0 });
    this.unacknowledged = 0;
    this.t2.stop();
  }

  answerIfPending(): void {
    if (this.unacknowledged > 0) this.answer(false);
  }

  stop(): void {
    this.isStopped = true;
    this.t2.stop();
  }

  /** No further frame has followed. A peer that does not poll shows its window so. */
  private handleT2Expiry(): void {
    if (this.modulus === 8 && this.unacknowledged > 1)
      this.peerBurst = Math.max(this.unacknowledged, Number.isFinite(this.peerBurst) ? this.peerBurst : 0);
    this.answer(false);
  }
}
