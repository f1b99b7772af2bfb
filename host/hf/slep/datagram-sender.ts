// SLEP 6.8.2 and 6.9.3.

import { deflateRawSync } from "node:zlib";
import { Timer } from "../../base/clock.js";
import { Confirm, TxMode } from "../../wire/s5066/primitives.js";
import type { SisError } from "../sis/client.js";
import { pieces, Rejection } from "../sis/sap.js";
import { Control, type ControlPdu, type DataPdu, peerError, Reason, rangesOf, SlepError } from "./pdu.js";
import { isPassing, type Path, type SlepQueue } from "./queue.js";

const MAX_BLOCKS = 0xffff;
const DISCARD_TRIES = 3;
const DEFAULT_LIMIT_MS = 3_600_000;

/** How one datagram is sent. */
export interface DatagramOptions {
  priority?: number;
  /** It is used only if it makes the datagram smaller. True unless given. */
  compress?: boolean;
  signal?: AbortSignal;
  /** Shares of the datagram, from 0 to 1. */
  onProgress?(sent: number, confirmed: number): void;
  /** These two are for unreliable datagrams. */
  group?: boolean;
  repeats?: number;
  /** For reliable ones: unless given, an hour with no progress. */
  limitMs?: number;
}

export function blocksOf(queue: SlepQueue, data: Buffer, compress = true): DataPdu[] {
  const most = Math.min(queue.settings.maxDatagramBytes, MAX_BLOCKS * queue.blockBytes);
  if (data.length > most) throw new SlepError(Reason.TooLarge, `a datagram may have ${most} bytes`);
  const packed = compress ? deflateRawSync(data) : data;
  const isCompressed = packed.length < data.length;
  const parts = data.length === 0 ? [data] : [...pieces(isCompressed ? packed : data, queue.blockBytes)];
  return parts.map((part, block) => ({ isStream: false, block, count: parts.length, isCompressed, data: part }));
}

const aborted = (): SlepError => new SlepError(Reason.Abort, "the datagram was aborted");

/** Resolves when the node has it all. */
export function sendUnreliable(
  queue: SlepQueue,
  path: Path,
  blocks: DataPdu[],
  { group, repeats = 0, signal, onProgress }: DatagramOptions,
): Promise<void> {
  const options = {
    txMode: queue.settings.blockFragments ? TxMode.NonArqWithErrors : TxMode.NonArq,
    confirm: Confirm.None,
    group,
    repeats,
  };
  return new Promise((resolve, reject) => {
    let sent = 0;
    const fail = (error: Error): void => {
      queue.remove(blocks);
      reject(error);
    };
    const onReport = (rejection?: SisError): void => {
      if (rejection) fail(rejection);
      else sent++;
      onProgress?.(sent / blocks.length, 0);
      if (sent === blocks.length) resolve();
    };
    signal?.addEventListener("abort", () => fail(aborted()), { once: true });
    for (const pdu of blocks) queue.add({ ...path, pdu, owner: blocks, options, onReport });
  });
}

/** One reliable datagram. */
export class ReliableSender {
  private readonly outcome = Promise.withResolvers<void>();
  readonly done = this.outcome.promise;
  private state: "sending" | "discarding" | "over" = "sending";
  private readonly submitted = new Set<number>();
  private readonly confirmed = new Set<number>();
  /** In the queue, or with the node. */
  private readonly pending = new Set<number>();
  private rejected: number[] = [];
  private discards = 0;
  private mostConfirmed = 0;
  private isProbing = false;
  private readonly answerTimer: Timer;
  private readonly limitTimer: Timer;
  private readonly rejectedTimer: Timer;

  constructor(
    private readonly queue: SlepQueue,
    private readonly path: Path,
    private readonly id: number,
    private readonly blocks: DataPdu[],
    private readonly options: DatagramOptions,
    private readonly onOver: () => void,
  ) {
    const { clock, linkClock } = queue.sap;
    this.answerTimer = new Timer(linkClock, () => (this.state === "sending" ? this.probe() : this.sendDiscard()));
    this.limitTimer = new Timer(options.limitMs === undefined ? linkClock : clock, () =>
      this.discard(new SlepError(Reason.TimedOut, `${path.peer} did not take the datagram in time`)),
    );
    this.rejectedTimer = new Timer(clock, () => {
      for (const range of rangesOf(this.rejected.splice(0))) this.control(Control.BlocksRejected, range);
    });
    this.limitTimer.start(options.limitMs ?? DEFAULT_LIMIT_MS);
    this.answerTimer.start(queue.settings.answerMs);
    options.signal?.addEventListener("abort", () => this.discard(aborted()), { once: true });
    for (const { block } of blocks) this.send(block);
  }

  handleControl({ control, block = 0, upper = 0, reason }: ControlPdu): void {
    if (this.state === "discarding") {
      if (control === Control.DiscardAck) this.finish();
    } else if (control === Control.DatagramRepeat) {
      // From 1 to 0 is all of them.
      for (const each of block > upper ? this.blocks : this.blocks.slice(block, upper + 1)) this.send(each.block);
    } else if (control !== Control.DiscardAck && this.submitted.size < this.blocks.length) {
      this.discard(new SlepError(Reason.Temporary, `${this.path.peer} answered for a datagram that it cannot have`));
    } else if (control !== Control.DiscardAck) {
      this.finish(control === Control.DatagramAck ? undefined : peerError(this.path.peer, reason));
    }
  }

  finish(error?: Error): void {
    this.state = "over";
    for (const timer of [this.answerTimer, this.limitTimer, this.rejectedTimer]) timer.stop();
    this.queue.remove(this);
    if (error) this.outcome.reject(error);
    else this.outcome.resolve();
    this.onOver();
  }

  private send(block: number): void {
    if (this.pending.has(block)) return;
    this.pending.add(block);
    this.confirmed.delete(block);
    this.queue.add({
      ...this.path,
      pdu: { ...this.blocks[block], id: this.id },
      owner: this,
      onSubmitted: () => this.submitted.add(block),
      onReport: (rejection) => this.handleReport(block, rejection),
    });
  }

  private handleReport(block: number, rejection?: SisError): void {
    const { length } = this.blocks;
    const { answerMs, confirmsDatagrams } = this.queue.settings;
    this.pending.delete(block);
    if (this.state !== "sending") return;
    if (!rejection) {
      this.confirmed.add(block);
      if (this.options.limitMs === undefined && this.confirmed.size > this.mostConfirmed)
        this.limitTimer.start(DEFAULT_LIMIT_MS);
      this.mostConfirmed = Math.max(this.mostConfirmed, this.confirmed.size);
      this.answerTimer.start(answerMs);
      this.options.onProgress?.(this.submitted.size / length, this.confirmed.size / length);
      if (this.confirmed.size === length && !confirmsDatagrams) this.finish();
    } else if (!isPassing(rejection)) this.finish(new SlepError(Reason.Permanent, rejection.message));
    // With no acknowledgement to wait for, only a confirmation can end it.
    else if (rejection.reason === Rejection.Expired || !confirmsDatagrams) this.send(block);
    else {
      this.rejected.push(block);
      this.rejectedTimer.ensure(this.queue.settings.peerDelayMs);
    }
  }

  /** It asks for the far client's confirmation, which finds out if nothing is bound there. */
  private probe(): void {
    this.answerTimer.start(this.queue.settings.answerMs);
    if (this.isProbing || this.pending.size > 0) return;
    this.isProbing = true;
    const onReport = (rejection?: SisError): void => {
      this.isProbing = false;
      if (rejection?.reason === Rejection.NotBound && this.state === "sending")
        this.finish(new SlepError(Reason.Temporary, rejection.message));
    };
    this.queue.addControl(
      this.path,
      { control: Control.Probe, isStream: false, id: this.id, block: this.blocks.length - 1 },
      { options: { confirm: Confirm.Client }, onReport },
    );
  }

  private discard(error: SlepError): void {
    if (this.state !== "sending") return;
    this.state = "discarding";
    this.queue.remove(this);
    this.outcome.reject(error);
    this.sendDiscard();
  }

  private sendDiscard(): void {
    if (this.discards++ === DISCARD_TRIES) {
      this.finish();
      return;
    }
    this.control(Control.Discard);
    this.answerTimer.start(this.queue.settings.answerMs);
  }

  private control(control: Control, range?: object): void {
    this.queue.addControl(this.path, { control, isStream: false, id: this.id, ...range });
  }
}
