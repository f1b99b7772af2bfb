// AX.25 2.2, 6.4 and 6.5: a link while it is connected.

import { type Clock, Timer } from "../../base/clock.js";
import type { FailureCode } from "../../base/link-failure.js";
import type { AnswerTimer } from "./answer-timer.js";
import { Checkpoint } from "./checkpoint.js";
import type { HeardLinkFrame, LinkFrame, Modulus } from "./link-frame.js";
import { type Port, triesThrough } from "./port.js";
import type { ReceiveWindow } from "./receive-window.js";
import { Reception, type ReceptionHost } from "./reception.js";
import type { Numbered, SendWindow } from "./send-window.js";
import { agreedTerms, ownTerms, Recovery, type Terms } from "./xid.js";

const T3_MS = 300_000;
const LONGEST_BUSY_MS = 1_800_000;
/** Less through digipeaters, since the peer cannot hear that a burst is going on. */
const LONGEST_BURST_MS = 60_000;
/** From this try on a poll goes twice, which costs little beside losing the link. */
const DOUBLED_TRY = 3;

/** The standard's states 3, 4 and 0. In "timer recovery" T1 has run out, and no I frame goes until a poll is answered. */
export type TransferState = "connected" | "timer recovery" | "disconnected";

export interface TransferHost extends ReceptionHost {
  readonly path: string[];
  /** Frames have been acknowledged. */
  handleProgress(): void;
  abort(code: FailureCode, reason?: string): void;
}

/**
 * The last frame of each burst polls. The peer then answers at once, and whatever went before the poll and is not acknowledged
 * is known to be lost: so neither end waits for a timer.
 */
export class Transfer {
  state: TransferState = "connected";
  paclen: number;
  /** Whether either end has taken anything from the other. */
  hasBegun = false;
  private window: number;
  /** Whether the peer keeps frames that come after a gap, and asks by SREJ. */
  private isSelective = false;
  /** Without SREJ a loss costs the rest of the burst, so bursts shrink with losses. */
  private burstLimit: number;
  /** The last I frame that has left the TNC. */
  private leftOrder = 0;
  /** While set, the standard's "peer receiver busy" holds. */
  private peerBusySinceMs: number | undefined;
  /** Answers running that have acknowledged nothing. */
  private stalls = 0;
  private readonly checkpoint = new Checkpoint();
  private readonly reception: Reception;
  private readonly sendTimer: Timer;
  private readonly t3: Timer;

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
    this.reception = new Reception(host, clock, port, modulus);
    this.t3 = new Timer(clock, () => this.transmitEnquiry());
    this.t3.start(T3_MS);
    this.wake();
  }

  get awaitsAnswer(): boolean {
    return (
      this.checkpoint.isOpen ||
      this.sent.outstanding.length > 0 ||
      (this.peerBusySinceMs !== undefined && this.sent.frameCount > 0)
    );
  }

  get terms(): Terms {
    return { ...ownTerms(this.port.settings, this.modulus === 128), paclen: this.paclen, window: this.window };
  }

  /** Returns what has been agreed. */
  negotiate(offered: Partial<Terms>): Terms {
    const terms = agreedTerms(this.terms, offered);
    this.isSelective = terms.recovery !== Recovery.Rej;
    this.paclen = terms.paclen;
    this.window = this.burstLimit = terms.window;
    // In modulo 8 LinBPQ keeps a window of up to 7, in which a repeat looks like a frame ahead. So this end asks by REJ.
    if (this.modulus === 8) return terms;
    this.received.recovery = terms.recovery;
    this.reception.peerBurst = terms.window;
    return terms;
  }

  /** There may be something to send. Waiting a moment lets small writes share a frame. */
  wake(): void {
    if (this.state !== "disconnected") this.sendTimer.ensure(0);
  }

  /** The peer has started again without having taken anything. */
  sendAllAgain(): void {
    for (const frame of this.sent.outstanding) frame.isDue = true;
    this.wake();
  }

  handlePausing(): void {
    this.reception.handlePausing();
  }

  /** An I or S frame. */
  handleFrame(frame: HeardLinkFrame): void {
    const { type, isCommand, pollFinal, nr = 0 } = frame;
    const checkpoint = this.takeFinal(frame);
    const count = type === "SREJ" && !pollFinal ? 0 : this.sent.acknowledge(nr, this.modulus);
    if (count === undefined) {
      this.host.abort("PROTOCOL", "it acknowledged a frame that was never sent");
      return;
    }
    this.t3.start(T3_MS);
    if (count > 0) this.handleAcknowledged();
    // A peer that is getting somewhere may be too busy sending to hear polls.
    if (count > 0 || (type === "I" && frame.ns === this.received.next))
      this.t1.tries = Math.min(this.t1.tries, DOUBLED_TRY);
    if (type === "RNR") this.peerBusySinceMs ??= this.clock.nowMs();
    else if (type !== "I") this.peerBusySinceMs = undefined;
    this.markLost(frame, checkpoint);
    this.hasBegun ||= type === "I";
    if (type === "I") this.reception.handleInformation(frame, this.paclen);
    if (isCommand && pollFinal) this.reception.answer(true);
    if (checkpoint !== undefined && count === 0) this.checkProgress();
    if (count > 0) this.host.handleProgress();
    this.wake();
  }

  handleT1Expiry(): void {
    this.state = "timer recovery";
    this.transmitEnquiry();
  }

  /** Says what has come, so that the peer does not think it lost. */
  finish(): void {
    this.reception.answerIfPending();
    this.stop();
  }

  stop(): void {
    this.state = "disconnected";
    for (const part of [this.sendTimer, this.reception, this.t3]) part.stop();
  }

  private transmitEnquiry(): void {
    const onLeft = this.checkpoint.enquire(this.sent.order, this.state === "timer recovery");
    const frame = { type: this.host.isPaused ? "RNR" : "RR", isCommand: true, pollFinal: true, nr: this.received.next };
    if (this.t1.tries >= DOUBLED_TRY) this.host.transmit(frame);
    this.host.transmit(frame, onLeft);
  }

  /** If the frame answers the open poll, returns the poll's order. */
  private takeFinal({ type, isCommand, pollFinal }: LinkFrame): number | undefined {
    if (isCommand || type === "I") return undefined;
    const order = this.checkpoint.handleResponse(pollFinal, this.state === "timer recovery", this.fearsCopies);
    if (order === undefined) return undefined;
    this.state = "connected";
    this.t1.handleAnswer();
    return order;
  }

  private handleAcknowledged(): void {
    this.hasBegun = true;
    this.stalls = 0;
    this.peerBusySinceMs &&= this.clock.nowMs();
    if (this.sent.outstanding.length === 0) this.burstLimit = Math.min(this.window, this.burstLimit + 1);
    if (this.sent.outstanding.length === 0 && this.state === "connected" && !this.fearsCopies)
      this.checkpoint.dropIfStale();
  }

  private markLost({ type, nr = 0, info }: HeardLinkFrame, checkpoint: number | undefined): void {
    const { outstanding } = this.sent;
    // Without a checkpoint, only a repeat that is still in the TNC is known not to be the frame asked for.
    const isLost = (frame: Numbered): boolean =>
      checkpoint === undefined
        ? frame.tries === 1 || (!this.fearsCopies && frame.order <= this.leftOrder)
        : frame.order <= checkpoint;
    let lost: Numbered[] = [];
    // LinBPQ says REJ where SREJ may not be a command, and still holds the frames after the gap.
    if (type === "SREJ" || (type === "REJ" && this.fearsCopies)) {
      const listed = [nr, ...info.map((byte) => byte >> (this.modulus === 8 ? 5 : 1))];
      lost = outstanding.filter((frame) => listed.includes(frame.ns) && isLost(frame));
    } else if (type !== "REJ" && this.isSelective) {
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
        this.host.abort("BUSY");
    } else if (
      this.sent.outstanding[0]?.isDue &&
      ++this.stalls > 2 * triesThrough(this.host.path, this.port.settings)
    ) {
      this.host.abort("STALLED");
    }
  }

  private sendBurst(): void {
    const { sent, port } = this;
    if (this.peerBusySinceMs !== undefined || this.state === "timer recovery") {
      if (this.awaitsAnswer && !this.t1.isRunning && port.queuedFrames === 0) this.t1.start(0);
      return;
    }
    const window = this.isSelective ? this.window : this.burstLimit;
    const maxBytes =
      ((port.medium.bitsPerSecond ?? Number.POSITIVE_INFINITY) * LONGEST_BURST_MS) /
      8000 /
      (1 + 4 * this.host.path.length);
    const burst = sent.takeBurst(window, this.paclen, this.modulus, maxBytes);
    const mayPoll = burst.length > 0 && !(this.fearsCopies && this.checkpoint.isOpen);
    const onPollLeft = mayPoll ? this.checkpoint.openAfter(sent.order) : undefined;
    for (const { ns, pid, data, order } of burst) {
      const pollFinal = onPollLeft !== undefined && order === sent.order;
      this.host.transmit({ type: "I", isCommand: true, pollFinal, ns, nr: this.received.next, pid, info: data }, () => {
        this.leftOrder = order;
        if (pollFinal) onPollLeft();
      });
    }
  }

  /** In modulo 8, a peer that keeps frames from after a gap may take a needless copy for one of those, and deliver it. */
  private get fearsCopies(): boolean {
    return this.isSelective && this.modulus === 8;
  }

  private get received(): ReceiveWindow {
    return this.reception.window;
  }
}
