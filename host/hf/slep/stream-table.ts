// SLEP 6.10.3, 6.10.7 and 6.10.8: which stream a PDU is for.

import { Timer } from "../../base/clock.js";
import type { NodeAddress } from "../../wire/s5066/address.js";
import { Control, type Pdu, Reason, SlepError } from "./pdu.js";
import type { Path, SlepQueue } from "./queue.js";
import { INIT_TRIES, SlepStream, type StreamOptions } from "./stream.js";

/** Set in the ID of what a stream's responder sends. */
export const RESPONDER = 0x8000;
const MAX_STREAMS = 64;
const MAX_HELD_IDS = 256;
/** PDUs that have come before their stream's request. */
const MAX_EARLY = 256;
/** When a shared SAP changes hands, the stream may be that of a program which has yet to come back. */
const HANDOVER_MS = 10_000;

/** A stream that another node wants to open. */
export interface StreamOffer extends Path {
  /** Call it at once, or the stream is rejected. */
  accept(options?: StreamOptions): SlepStream;
}

export class StreamTable {
  private readonly streams = new Map<string, { stream: SlepStream; bornMs: number; holdTimer: Timer }>();
  private readonly early = new Map<string, { pdus: Pdu[]; timer: Timer }>();
  private nextId: number;
  /** Whether another program on this SAP has the stream with that peer and ID. */
  isAnothers: (key: string) => boolean = () => false;

  constructor(
    private readonly queue: SlepQueue,
    private readonly onOffer: (offer: StreamOffer) => void,
  ) {
    this.nextId = Math.floor(RESPONDER * queue.sap.clock.random());
  }

  connect(peer: NodeAddress, options: StreamOptions): SlepStream {
    if (this.isFull) throw new SlepError(Reason.Temporary, `there are ${MAX_STREAMS} streams already`);
    do this.nextId = (this.nextId + 1) % RESPONDER;
    while (this.streams.has(`${peer} ${this.nextId}`));
    const stream = this.add({ peer, priority: options.priority ?? 0 }, this.nextId, options);
    stream.call();
    return stream;
  }

  has({ id = 0 }: Pdu, { peer }: Path): boolean {
    return this.streams.has(`${peer} ${id ^ RESPONDER}`);
  }

  handlePdu(pdu: Pdu, path: Path): void {
    const id = (pdu.id ?? 0) ^ RESPONDER;
    const stream = this.streams.get(`${path.peer} ${id}`)?.stream;
    if ("control" in pdu && pdu.control === Control.Init) {
      if (id & RESPONDER) this.handleInit(path, id);
    } else if (stream) stream.handlePdu(pdu);
    else if (!("reason" in pdu)) this.handleUnknown(pdu, path, id);
  }

  stop(): void {
    for (const { timer } of this.early.values()) timer.stop();
    for (const [key, { stream }] of this.streams) {
      stream.destroy();
      this.remove(key);
    }
  }

  private get isFull(): boolean {
    return [...this.streams.values()].filter(({ stream }) => !stream.destroyed).length >= MAX_STREAMS;
  }

  private add(path: Path, id: number, options: StreamOptions): SlepStream {
    const { sap, settings } = this.queue;
    const key = `${path.peer} ${id}`;
    const stream = new SlepStream(this.queue, path, id, options);
    const holdTimer = new Timer(sap.clock, () => this.remove(key));
    const held = [...this.streams].filter(([, other]) => other.stream.destroyed);
    if (held.length >= MAX_HELD_IDS) this.remove(held[0][0]);
    this.streams.set(key, { stream, bornMs: sap.clock.nowMs(), holdTimer });
    return stream.once("close", () => this.streams.get(key)?.stream === stream && holdTimer.start(settings.retainMs));
  }

  private remove(key: string): void {
    const entry = this.streams.get(key);
    entry?.holdTimer.stop();
    entry?.stream.forget();
    this.streams.delete(key);
  }

  private handleInit(path: Path, id: number): void {
    const { sap, settings } = this.queue;
    const key = `${path.peer} ${id}`;
    const old = this.streams.get(key);
    // A request that is only repeated must not undo what its stream has delivered.
    const repeatsMs = settings.resetsOnRepeat ? 0 : INIT_TRIES * (2 * settings.answerMs + sap.linkClock.longestDelayMs);
    if (old && sap.clock.nowMs() - old.bornMs < repeatsMs) {
      old.stream.control(Control.InitConfirm);
      return;
    }
    old?.stream.breakOff(new SlepError(Reason.Abort, `${path.peer} has started again`));
    this.remove(key);
    const early = this.early.get(key);
    const { isFull } = this;
    early?.timer.stop();
    this.early.delete(key);
    if (!isFull) this.onOffer({ ...path, accept: (options = {}) => this.add(path, id, options) });
    const stream = this.streams.get(key)?.stream;
    const own = this.streams.get(`${path.peer} ${id ^ RESPONDER}`)?.stream;
    if (!stream && own && !own.destroyed)
      own.breakOff(
        new SlepError(Reason.Permanent, `${path.peer} is this node's own address, and no server is running here`),
      );
    else if (!stream)
      this.queue.addControl(path, {
        control: Control.StreamReject,
        isStream: true,
        id,
        reason: isFull ? Reason.Temporary : Reason.Permanent,
      });
    stream?.accept();
    for (const pdu of early?.pdus ?? []) stream?.handlePdu(pdu);
  }

  /** It waits for a request that it may have overtaken, or that may be repeated; then one error answers them all. */
  private handleUnknown(pdu: Pdu, path: Path, id: number): void {
    const { sap, settings } = this.queue;
    const key = `${path.peer} ${id}`;
    if (!this.early.has(key) && this.early.size < MAX_STREAMS) {
      const timer = new Timer(id & RESPONDER ? sap.linkClock : sap.clock, () => {
        this.early.delete(key);
        if (this.isAnothers(key)) return;
        this.queue.addControl(path, { control: Control.StreamError, isStream: true, id, reason: Reason.UnknownId });
      });
      timer.start(id & RESPONDER ? 2 * settings.answerMs : HANDOVER_MS);
      this.early.set(key, { pdus: [], timer });
    }
    if (this.early.values().reduce((sum, { pdus }) => sum + pdus.length, 0) < MAX_EARLY)
      this.early.get(key)?.pdus.push(pdu);
  }
}
