// SLEP 6.10.9: one direction of a stream.

import { Timer } from "../../base/clock.js";
import type { SisError } from "../sis/client.js";
import { Control, type ControlPdu, Reason, rangesOf, SlepError } from "./pdu.js";
import { isPassing, type Path, type SlepQueue } from "./queue.js";

/** Blocks that may be unacknowledged, once the peer has shown that it acknowledges at least twice as often. */
export const WINDOW_BLOCKS = 512;
/** Any other may acknowledge as seldom as it likes (6.10.10.1). It is not waited for, and can ask again for this many. */
const KEPT_BLOCKS = 4096;
/** Blocks of one stream that may wait in the queue, so that streams take turns. */
const MAX_QUEUED = 2;
/** Kept in hand, so that the node is refilled at once when it has room. */
const READY_BYTES = 64 * 1024;
const CLOSES_AFTER_PEER = 5;
const BLOCK_NUMBERS = 2 ** 24;

/** Here blocks are counted without end. This finds the one nearest `near` that has a number. */
export function unwrap(number: number, near: number): number {
  return near + ((((number - near) % BLOCK_NUMBERS) + 1.5 * BLOCK_NUMBERS) % BLOCK_NUMBERS) - BLOCK_NUMBERS / 2;
}

export interface StreamLink {
  readonly queue: SlepQueue;
  readonly path: Path;
  readonly id: number;
  control(control: Control, fields?: Partial<ControlPdu>, onReport?: (rejection?: SisError) => void): void;
  /** Something has got through. */
  noteAlive(): void;
  fail(error: SlepError): void;
}

export class StreamSender {
  /** By number, until they are acknowledged. */
  private readonly blocks = new Map<number, { data: Buffer; confirmedMs?: number }>();
  /** In the queue, or with the node. */
  private readonly pending = new Set<number>();
  private rejected: number[] = [];
  private unsent: Buffer = Buffer.alloc(0);
  private next = 0;
  private acknowledged = 0;
  private hasWindow = false;
  private queued = 0;
  private closesLeft = Number.POSITIVE_INFINITY;
  private writtenBytes = 0;
  private isActive = false;
  private isPushing = false;
  private onRoom: (() => void) | undefined;
  private onDelivered: (() => void) | undefined;
  private closing: "no" | "wanted" | "sent" | "done" = "no";
  private readonly idleTimer: Timer;
  private readonly rejectedTimer: Timer;

  constructor(
    private readonly link: StreamLink,
    private readonly isCompressed: boolean,
  ) {
    const { clock } = link.queue.sap;
    this.idleTimer = new Timer(clock, () => this.handleIdle());
    this.rejectedTimer = new Timer(clock, () => {
      for (const range of rangesOf(this.rejected.splice(0))) link.control(Control.BlocksRejected, range);
    });
  }

  get confirmedShare(): number {
    const waitingBytes = this.pending
      .values()
      .reduce((sum, block) => sum + (this.blocks.get(block)?.data.length ?? 0), this.unsent.length);
    return 1 - waitingBytes / Math.max(1, this.writtenBytes);
  }

  start(): void {
    if (!this.isActive) this.idleTimer.start(this.link.queue.settings.keepAliveMs);
    this.isActive = true;
    this.pump();
  }

  /** `onRoom` is called when it will take more. With `isPush` a short block goes too. */
  write(data: Buffer, isPush: boolean, onRoom?: () => void): void {
    if (data.length > 0) this.unsent = Buffer.concat([this.unsent, data]);
    this.writtenBytes += data.length;
    this.isPushing ||= isPush;
    this.onRoom = onRoom ?? this.onRoom;
    this.pump();
  }

  close(onDelivered: () => void): void {
    this.closing = "wanted";
    this.onDelivered = onDelivered;
    this.write(Buffer.alloc(0), true);
  }

  handleAck(number: number): void {
    const last = unwrap(number, this.next);
    if (last >= this.next) {
      this.link.fail(
        new SlepError(Reason.InvalidAck, `${this.link.path.peer} acknowledged a block that was never sent`),
      );
      return;
    }
    this.hasWindow ||= last >= this.acknowledged && last - this.acknowledged < WINDOW_BLOCKS / 2;
    this.acknowledged = Math.max(this.acknowledged, last + 1);
    for (const block of this.blocks.keys()) if (block <= last) this.blocks.delete(block);
    if (this.blocks.size === 0 && this.closing === "sent") this.finish();
    this.pump();
  }

  /** The specification has no last acknowledgement, so a close in answer must do; this end's close is still repeated a while. */
  handlePeerClose(): void {
    this.closesLeft = CLOSES_AFTER_PEER;
    if (this.closing === "sent") this.reportDelivered();
  }

  /** A block that the node still has needs no second copy; nor does one just confirmed, whose request has crossed it. */
  handleRepeat(lowest: number, highest: number): void {
    const { sap, settings } = this.link.queue;
    const [from, to] = [lowest, highest].map((number) => unwrap(number, this.next));
    if (to >= this.acknowledged && from < this.next && !this.blocks.has(Math.max(from, this.acknowledged))) {
      this.link.fail(
        new SlepError(Reason.Abort, `${this.link.path.peer} asks for a block from over ${KEPT_BLOCKS} blocks ago`),
      );
      return;
    }
    for (const [block, { data, confirmedMs = 0 }] of this.blocks) {
      const isLost = !this.pending.has(block) && sap.clock.nowMs() - confirmedMs > settings.gapMs / 2;
      if (block >= from && block <= to && isLost) this.transmit(block, data);
    }
  }

  /** Also for a peer that closes again, and so has missed this. */
  sendClose(): void {
    if (this.closing === "no" || this.closing === "wanted") return;
    this.link.control(
      Control.Close,
      { block: this.next - 1 },
      () => this.closing === "sent" && this.isActive && this.idleTimer.start(this.link.queue.settings.answerMs),
    );
  }

  stop(): void {
    this.isActive = false;
    this.idleTimer.stop();
    this.rejectedTimer.stop();
    this.link.queue.remove(this);
    this.blocks.clear();
  }

  private finish(): void {
    this.closing = "done";
    this.idleTimer.stop();
    this.reportDelivered();
  }

  private reportDelivered(): void {
    const { onDelivered } = this;
    this.onDelivered = undefined;
    onDelivered?.();
  }

  private pump(): void {
    const { blockBytes } = this.link.queue;
    const hasBlock = (): boolean => this.unsent.length >= (this.isPushing ? 1 : blockBytes);
    while (this.isActive && hasBlock() && this.queued < MAX_QUEUED && this.makeRoom()) {
      const data = Buffer.from(this.unsent.subarray(0, blockBytes));
      this.unsent = this.unsent.subarray(blockBytes);
      this.sendNew(data);
    }
    if (this.unsent.length >= READY_BYTES || !this.isActive) return;
    const { onRoom } = this;
    this.isPushing &&= this.unsent.length > 0;
    this.onRoom = undefined;
    if (this.closing === "wanted" && this.unsent.length === 0 && this.queued === 0) {
      this.closing = "sent";
      // A close names the last block, so there must be one.
      if (this.next === 0) this.sendNew(Buffer.alloc(0));
      this.sendClose();
    }
    onRoom?.();
  }

  private makeRoom(): boolean {
    if (this.hasWindow) return this.blocks.size < WINDOW_BLOCKS;
    const [oldest] = this.blocks;
    if (this.blocks.size >= KEPT_BLOCKS && oldest[1].confirmedMs !== undefined) return this.blocks.delete(oldest[0]);
    return this.blocks.size < KEPT_BLOCKS;
  }

  private sendNew(data: Buffer): void {
    this.blocks.set(this.next, { data });
    this.transmit(this.next++, data);
  }

  private transmit(block: number, data: Buffer): void {
    const { queue, path, id } = this.link;
    const onSubmitted = (): void => {
      this.queued--;
      queueMicrotask(() => this.pump());
    };
    this.queued++;
    this.pending.add(block);
    queue.add({
      ...path,
      pdu: { isStream: true, id, block, count: 0, isCompressed: this.isCompressed, data },
      owner: this,
      onSubmitted,
      onReport: (rejection) => this.handleReport(block, data.length > 0, rejection),
    });
  }

  private handleReport(block: number, hasData: boolean, rejection?: SisError): void {
    const { gapMs, keepAliveMs, peerDelayMs } = this.link.queue.settings;
    const kept = this.blocks.get(block);
    this.pending.delete(block);
    if (kept && !rejection) kept.confirmedMs = this.link.queue.sap.clock.nowMs();
    if (!this.isActive) return;
    if (this.closing !== "done" && (hasData || !this.idleTimer.isRunning))
      this.idleTimer.start(hasData || this.blocks.size > 1 ? gapMs : keepAliveMs);
    // The far node takes empty blocks even when its client has gone.
    if (!rejection && hasData) this.link.noteAlive();
    if (rejection && !isPassing(rejection)) this.link.fail(new SlepError(Reason.Permanent, rejection.message));
    else if (rejection) {
      this.rejected.push(block);
      this.rejectedTimer.ensure(peerDelayMs);
    }
  }

  /** An empty block shows the receiver any gap before it, and has it acknowledge. */
  private handleIdle(): void {
    if (this.pending.size > 0) this.idleTimer.start(this.link.queue.settings.gapMs);
    else if (this.closing === "sent" && this.closesLeft-- === 0) this.finish();
    else if (this.closing === "sent") this.sendClose();
    else this.sendNew(Buffer.alloc(0));
  }
}
