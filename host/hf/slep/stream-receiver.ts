// SLEP 6.10.10: the other direction.

import { Timer } from "../../base/clock.js";
import { Control, type DataPdu, rangesOf } from "./pdu.js";
import { type StreamLink, unwrap, WINDOW_BLOCKS } from "./stream-sender.js";

const BLOCKS_TO_ACK = 64;
/** One further ahead is dropped, and asked for later. */
const MAX_HELD_BLOCKS = 2 * WINDOW_BLOCKS;
const MAX_REQUESTS = 64;

/** Blocks are acknowledged only as they are read, which holds back a sender that has a window. */
export class StreamReceiver {
  isClosed = false;
  private readonly held = new Map<number, DataPdu>();
  private next = 0;
  /** One past the highest that is known to have been sent. */
  private end = 0;
  private unacknowledged = 0;
  /** Gaps below this have stood for a whole period of the timer. */
  private oldEnd = 0;
  private readonly gapTimer: Timer;

  constructor(private readonly link: StreamLink) {
    this.gapTimer = new Timer(link.queue.sap.clock, () => {
      this.request(this.next, this.oldEnd - 1);
      this.watchGaps();
    });
  }

  get hasEnded(): boolean {
    return this.isClosed && this.next >= this.end;
  }

  handleData(pdu: DataPdu): void {
    const block = unwrap(pdu.block, this.next);
    if (block < this.next || (this.isClosed && block >= this.end)) return;
    if (block < this.next + MAX_HELD_BLOCKS) this.held.set(block, { ...pdu, data: Buffer.from(pdu.data) });
    this.end = Math.max(this.end, block + 1);
    // A sender that has had no acknowledgement keeps to no window, so a stream that is not being read gives one all the same.
    if (this.next < BLOCKS_TO_ACK && this.held.size === BLOCKS_TO_ACK && this.held.has(this.next))
      this.link.control(Control.StreamAck, { block: this.next });
    this.watchGaps();
  }

  /** Without a last block, the peer does not care what has arrived. */
  handleClose(last: number | undefined): void {
    if (!this.isClosed) this.end = last === undefined ? this.next : unwrap(last, this.next) + 1;
    this.isClosed = true;
    if (this.hasEnded) this.acknowledge();
    this.watchGaps();
  }

  handleRejected(lowest: number, highest: number): void {
    const last = unwrap(highest, this.next);
    if (!this.isClosed) this.end = Math.max(this.end, last + 1);
    this.request(unwrap(lowest, this.next), last);
    this.watchGaps();
  }

  /** The next block, if it has come. */
  take(): DataPdu | undefined {
    const pdu = this.held.get(this.next);
    if (!pdu) return undefined;
    this.held.delete(this.next++);
    if (++this.unacknowledged >= BLOCKS_TO_ACK || pdu.data.length === 0 || this.hasEnded) this.acknowledge();
    return pdu;
  }

  stop(): void {
    this.gapTimer.stop();
    this.held.clear();
  }

  private acknowledge(): void {
    this.unacknowledged = 0;
    if (this.next > 0) this.link.control(Control.StreamAck, { block: this.next - 1 });
  }

  private watchGaps(): void {
    if (this.gapTimer.isRunning || this.held.size >= this.end - this.next) return;
    this.oldEnd = this.end;
    this.gapTimer.start(this.link.queue.settings.gapMs);
  }

  private request(lowest: number, highest: number): void {
    const from = Math.max(lowest, this.next);
    const length = Math.max(0, Math.min(highest + 1, this.next + MAX_HELD_BLOCKS) - from);
    const missing = Array.from({ length }, (_, n) => from + n).filter((block) => !this.held.has(block));
    for (const range of rangesOf(missing).slice(0, MAX_REQUESTS)) this.link.control(Control.StreamRepeat, range);
  }
}
