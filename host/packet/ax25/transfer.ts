// AX.25 2.2, 6.4 and 6.5: a link while it is connected.

import { type Clock, Timer } from "../../base/clock.js";
import type { AnswerTimer } from "./answer-timer.js";
import type { LinkFrame, Modulus } from "./link-frame.js";
import type { Port } from "./port.js";
import { MAX_SELECTIVE_WINDOW, ReceiveWindow } from "./receive-window.js";
import type { Packet } from "./segments.js";
import type { Numbered, SendWindow } from "./send-window.js";
import { Recovery, type Terms } from "./xid.js";

/** T3. */
const IDLE_POLL_MS = 300_000;
const LONGEST_BUSY_MS = 1_800_000;
/** Less through digipeaters, since the peer cannot hear that a burst is going on. */
const LONGEST_BURST_MS = 60_000;
/** Taken in after asking the peer to stop. */
const MAX_PAUSED_BYTES = 64 * 1024;
const HEADER_BYTES = 74;
const ACK_MARGIN_MS = 50;
/** From this try on a poll goes twice, which costs little beside losing the link. */
const DOUBLED_TRY = 3;

export interface TransferHost {
  readonly isPaused: boolean;
  readonly path: string[];
  transmit(frame: LinkFrame, onLeft?: () => void): void;
  deliver(packet: Packet): void;
  /** Frames have been acknowledged. */
  handleProgress(): void;
  fail(why: string): void;
}

interface Poll {
  /** Frames up to this order went before it. */
  order: number;
  hasLeft: boolean;
  /** The peer has spoken since without the F bit, so it probably missed it. */
  isStale: boolean;
}

/**
 * The last frame of each burst polls. The peer then answers at once, and whatever went before the poll and is not acknowledged
 * is known to be lost: so neither end waits for a timer.
 */
export class Transfer {
  paclen: number;
  /** Whether either end has taken anything from the other. */
  hasBegun = false;
  private window: number;
  /** Without SREJ a loss costs the rest of the burst, so bursts shrink with losses. */
  private burstLimit: number;
  private readonly received = new ReceiveWindow();
  private poll: Poll | undefined;
  private maySeeSpareFinal = false;
  private leftOrder = 0;
  private peerBusySinceMs: number | undefined;
  private stalls = 0;
  private unacknowledged = 0;
  /** How many frames the peer sends before it waits, as far as is known. */
  private peerBurst = Number.POSITIVE_INFINITY;
  private longestHeard = 0;
  private pausedBytes = 0;
  private isOver = false;
  private readonly sendTimer: Timer;
  private readonly ackTimer: Timer;
  private readonly idleTimer: Timer;

  constructor(
    private readonly host: TransferHost,
    private readonly clock: Clock,
    private readonly port: Port,
    readonly modulus: Modulus,
    private readonly sent: SendWindow,
    private readonly t1: AnswerTimer,
  ) {
    this.paclen = port.settings.paclen;
    this.window = this.burstLimit = modulus === 8 ? port.settings.maxframe : port.settings.emaxframe;
    this.sendTimer = new Timer(clock, () => this.sendBurst());
    this.ackTimer = new Timer(clock, () => this.handleBurstEnd());
    this.idleTimer = new Timer(clock, () => this.sendPoll());
    this.idleTimer.start(IDLE_POLL_MS);
    this.wake();
  }

  get awaitsAnswer(): boolean {
    return (
      this.poll !== undefined ||
      this.sent.outstanding.length > 0 ||
      (this.peerBusySinceMs !== undefined && this.sent.frameCount > 0)
    );
  }

  get terms(): Terms {
    const { paclen, frack, retries } = this.port.settings;
    const isExtended = this.modulus === 128;
    return {
      recovery: isExtended ? Recovery.MultiSrej : Recovery.Rej,
      isExtended,
      paclen,
      window: this.window,
      ackMs: 1000 * frack,
      retries,
    };
  }

  /** Returns what has been agreed. */
  negotiate({ recovery = Recovery.Rej, paclen = this.paclen, window = this.window }: Partial<Terms>): Terms {
    this.received.recovery = Math.min(recovery, this.terms.recovery);
    this.paclen = Math.min(this.paclen, paclen);
    this.window = this.burstLimit = this.peerBurst = Math.min(this.window, window, MAX_SELECTIVE_WINDOW);
    return { ...this.terms, recovery: this.received.recovery, paclen: this.paclen };
  }

  /** There may be something to send. Waiting a moment lets small writes share a frame. */
  wake(): void {
    if (!this.isOver) this.sendTimer.ensure(0);
  }

  /** The peer has started again without having taken anything. */
  sendAllAgain(): void {
    for (const frame of this.sent.outstanding) frame.isDue = true;
    this.poll = undefined;
    this.wake();
  }

  handlePausing(): void {
    this.pausedBytes = 0;
    this.answer(false);
  }

  /** An I or S frame. */
  handleFrame(frame: LinkFrame & { info: Buffer }): void {
    const { type, isCommand, pollFinal, nr = 0 } = frame;
    const checkpoint = this.takeFinal(frame);
    const count = type === "SREJ" && !pollFinal ? 0 : this.sent.acknowledge(nr, this.modulus);
    if (count === undefined) {
      this.host.fail("it acknowledged a frame that was never sent");
      return;
    }
    this.idleTimer.start(IDLE_POLL_MS);
    if (count > 0) this.handleAcknowledged();
    // A peer that is getting somewhere may be too busy sending to hear polls.
    if (count > 0 || (type === "I" && frame.ns === this.received.next))
      this.t1.tries = Math.min(this.t1.tries, DOUBLED_TRY);
    if (type === "RNR") this.peerBusySinceMs ??= this.clock.nowMs();
    else if (type !== "I") this.peerBusySinceMs = undefined;
    this.markLost(frame, checkpoint);
    if (type === "I") this.handleInformation(frame);
    if (isCommand && pollFinal) this.answer(true);
    if (checkpoint !== undefined && count === 0) this.checkProgress();
    if (count > 0) this.host.handleProgress();
    this.wake();
  }

  /** T1 has run out. */
  sendPoll(): void {
    const poll = this.beginPoll(this.poll?.order ?? this.sent.order);
    const frame = { type: this.host.isPaused ? "RNR" : "RR", isCommand: true, pollFinal: true, nr: this.received.next };
    if (this.t1.tries >= DOUBLED_TRY) this.host.transmit(frame);
    this.maySeeSpareFinal = this.t1.tries > 0;
    this.host.transmit(frame, () => Object.assign(poll, { hasLeft: true }));
  }

  /** Says what has come, so that the peer does not think it lost. */
  finish(): void {
    if (this.unacknowledged > 0) this.answer(false);
    this.stop();
  }

  stop(): void {
    this.isOver = true;
    for (const timer of [this.sendTimer, this.ackTimer, this.idleTimer]) timer.stop();
  }

  /** If the frame answers the open poll, returns the poll's order. */
  private takeFinal({ type, isCommand, pollFinal }: LinkFrame): number | undefined {
    const { poll } = this;
    if (!poll || isCommand || type === "I") return undefined;
    if (!pollFinal) poll.isStale ||= poll.hasLeft;
    // An answer to an earlier try would make frames that are still in the TNC look lost.
    if (!pollFinal || (!poll.hasLeft && this.maySeeSpareFinal && this.t1.tries === 0)) return undefined;
    if (this.t1.tries === 0) this.maySeeSpareFinal = false;
    this.poll = undefined;
    this.t1.handleAnswer();
    return poll.order;
  }

  private handleAcknowledged(): void {
    this.hasBegun = true;
    this.stalls = 0;
    this.peerBusySinceMs &&= this.clock.nowMs();
    if (!this.poll) this.t1.tries = 0;
    if (this.sent.outstanding.length === 0) this.burstLimit = Math.min(this.window, this.burstLimit + 1);
    if (this.sent.outstanding.length === 0 && this.poll?.isStale && this.t1.tries === 0) this.poll = undefined;
  }

  private markLost({ type, nr = 0, info }: LinkFrame & { info: Buffer }, checkpoint: number | undefined): void {
    const { outstanding } = this.sent;
    // Without a checkpoint, only a repeat that is still in the TNC is known not to be the frame asked for.
    const isLost = (frame: Numbered): boolean =>
      checkpoint === undefined ? frame.tries === 1 || frame.order <= this.leftOrder : frame.order <= checkpoint;
    let lost: Numbered[] = [];
    if (type === "SREJ") {
      const listed = [nr, ...info.map((byte) => byte >> (this.modulus === 8 ? 5 : 1))];
      lost = outstanding.filter((frame) => listed.includes(frame.ns) && isLost(frame));
    } else if (type !== "REJ" && this.received.recovery !== Recovery.Rej) {
      lost = checkpoint === undefined ? [] : outstanding.filter(isLost);
    } else if (
      (type === "REJ" || checkpoint !== undefined) &&
      outstanding.length > 0 &&
      isLost(outstanding[0]) &&
      !outstanding[0].isDue
    ) {
      lost = outstanding;
      this.burstLimit = Math.max(Math.min(2, this.window), Math.ceil(this.burstLimit / 2));
    }
    for (const frame of lost) frame.isDue = true;
  }

  private checkProgress(): void {
    if (this.peerBusySinceMs !== undefined) {
      if (this.sent.frameCount > 0 && this.clock.nowMs() - this.peerBusySinceMs > LONGEST_BUSY_MS)
        this.host.fail("it has been busy for half an hour");
    } else if (this.sent.outstanding[0]?.isDue && ++this.stalls > 2 * this.port.settings.retries) {
      this.host.fail("it answers, but no data gets through; try a smaller paclen");
    }
  }

  private handleInformation({ ns = 0, pid = 0, info, pollFinal }: LinkFrame & { info: Buffer }): void {
    this.hasBegun = true;
    this.unacknowledged++;
    this.longestHeard = Math.max(this.longestHeard, info.length);
    if (this.host.isPaused) this.pausedBytes += info.length;
    if (this.pausedBytes > MAX_PAUSED_BYTES) this.received.discard();
    else for (const packet of this.received.add(ns, { pid, data: info }, this.modulus)) this.host.deliver(packet);
    if (pollFinal || this.isOver) return;
    if (this.unacknowledged >= this.peerBurst) this.answer(false);
    else this.ackTimer.start(this.port.airMs(Math.max(this.longestHeard, this.paclen) + HEADER_BYTES) + ACK_MARGIN_MS);
  }

  /** T2: no further frame has followed. A peer that does not poll shows its window so. */
  private handleBurstEnd(): void {
    if (this.modulus === 8 && this.unacknowledged > 1)
      this.peerBurst = Math.max(this.unacknowledged, Number.isFinite(this.peerBurst) ? this.peerBurst : 0);
    this.answer(false);
  }

  private answer(isPolled: boolean): void {
    if (this.isOver) return;
    const answers = this.host.isPaused
      ? [{ type: "RNR", nr: this.received.next }]
      : this.received.answers(isPolled, this.modulus);
    for (const [index, answer] of answers.entries())
      this.host.transmit({ ...answer, isCommand: false, pollFinal: isPolled && index === 0 });
    this.unacknowledged = 0;
    this.ackTimer.stop();
  }

  private sendBurst(): void {
    const { sent, port } = this;
    if (this.peerBusySinceMs !== undefined || (this.poll && this.t1.tries > 0)) {
      if (this.awaitsAnswer && !this.t1.isRunning && port.queuedFrames === 0) this.t1.start(0);
      return;
    }
    const window = this.received.recovery === Recovery.Rej ? this.burstLimit : this.window;
    const maxBytes =
      ((port.medium.bitsPerSecond ?? Number.POSITIVE_INFINITY) * LONGEST_BURST_MS) /
      8000 /
      (1 + 4 * this.host.path.length);
    const burst = sent.takeBurst(window, this.paclen, this.modulus, maxBytes);
    // A poll that is given up as missed may yet be answered.
    this.maySeeSpareFinal ||= burst.length > 0 && this.poll?.isStale === true;
    const poll = burst.length > 0 && (!this.poll || this.poll.isStale) ? this.beginPoll(sent.order) : undefined;
    for (const { ns, pid, data, order } of burst) {
      const polls = poll?.order === order;
      this.host.transmit(
        { type: "I", isCommand: true, pollFinal: polls, ns, nr: this.received.next, pid, info: data },
        () => {
          this.leftOrder = order;
          if (polls) poll.hasLeft = true;
        },
      );
    }
  }

  private beginPoll(order: number): Poll {
    this.poll = { order, hasLeft: false, isStale: false };
    return this.poll;
  }
}
