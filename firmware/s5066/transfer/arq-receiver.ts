// The receiving half of selective-repeat ARQ: C.3.4, C.4.1, C.6.2 and tests 1 to 3 of C.6.3.2.

import { Context } from "../context";
import { Counter } from "../counters";
import { SHORT_WINDOW } from "../settings";
import { NO_CHAIN, Reserve } from "../store/pool";
import { Slots } from "../store/slots";
import { MAX_CPDU_BYTES } from "../wire/cpdu";
import { Dpdu, DROP, END, IN_ORDER, LOWER_EDGE, SEQUENCE_AT, SIZE_MASK, START, UPPER_EDGE } from "../wire/dpdu";

/** Beside a frame's own flags and size. DROP also marks a frame whose C_PDU has been delivered ahead of its turn. */
const PRESENT = LOWER_EDGE;
/** An indication's header is longer than a C_PDU's. Holding the difference ensures that what is acknowledged can be delivered. */
const INDICATION_SLACK_BYTES = 24;

export class ArqReceiver {
  /** Whether sequence numbers have 16 bits. Change it only while empty. */
  isLong: bool = false;
  /** The oldest frame that has not come. */
  lowerEdge: i32 = 0;
  /** From there to just past the newest that has. */
  span: i32 = 0;
  /** Frames just below the lower edge whose C_PDU is still unfinished. */
  private heldBelow: i32 = 0;
  private peer: i32 = 0;
  /** A frame's chain, above its flags and size. */
  private readonly slots: Slots;

  /** It has twice `capacity` places, a power of two, so that a C_PDU may have as many segments as the window. */
  constructor(
    private readonly context: Context,
    private readonly capacity: i32,
    private readonly isExpedited: bool,
  ) {
    this.slots = new Slots(context.pool, 2 * capacity);
  }

  get isEmpty(): bool {
    return this.span === 0 && this.heldBelow === 0;
  }

  private get numberMask(): i32 {
    return this.isLong ? 0xffff : 0xff;
  }

  /** Frames beyond it are left for the sender to repeat. */
  private get window(): i32 {
    return this.isLong ? this.capacity : min(this.capacity, SHORT_WINDOW);
  }

  flush(nextSequence: i32): void {
    this.discard(-this.heldBelow, this.span);
    this.span = this.heldBelow = 0;
    this.lowerEdge = nextSequence & this.numberMask;
  }

  /** Gives up the frames before `sequence`; whole C_PDUs among them are still delivered. */
  skipTo(sequence: i32): void {
    for (let left = (sequence - this.lowerEdge) & this.numberMask; left > 0 && !this.isEmpty; left--)
      this.passLowerEdge();
    this.lowerEdge = sequence & this.numberMask;
    this.advance();
  }

  /** Frames are counted from the lower edge. */
  has(n: i32): bool {
    return this.flagsOf(n) !== 0;
  }

  /** Whether the peer's window could hold this frame, given what has come so far. */
  isInStep(dpdu: Dpdu): bool {
    const mask = this.numberMask;
    const widest = (mask + 1) >> 1;
    const ahead = (dpdu.number(SEQUENCE_AT) - this.lowerEdge) & mask;
    const behind = -ahead & mask;
    const mostBehind = widest - this.span;
    if (dpdu.pair(0) & UPPER_EDGE && ((ahead - this.span + 1) & mask) > mostBehind) return false;
    if (dpdu.pair(0) & LOWER_EDGE && behind > mostBehind) return false;
    return ahead < widest || behind <= mostBehind;
  }

  /** `flags` are those of a normal data D_PDU. A frame that is damaged, or finds no room, is simply not acknowledged. */
  handleFrame(dpdu: Dpdu, flags: i32): void {
    const pool = this.context.pool;
    const n = (dpdu.number(SEQUENCE_AT) - this.lowerEdge) & this.numberMask;
    const isDropped = (flags & DROP) !== 0;
    if (n >= this.window || this.has(n) || !(dpdu.isIntact || isDropped)) return;
    const bytes = dpdu.tailBytes + (flags & START ? INDICATION_SLACK_BYTES : 0);
    const chain = isDropped ? NO_CHAIN : pool.allocate(bytes, n === 0 ? Reserve.Reports : Reserve.Reception);
    if (isDropped ? !pool.hasRoom(1, Reserve.Reports) : chain === NO_CHAIN) {
      this.context.count(Counter.NoRoom);
      return;
    }
    if (!isDropped) pool.write(chain, 0, dpdu.bytes, dpdu.tailAt, dpdu.tailBytes);
    this.peer = dpdu.source;
    this.slots.set(this.slot(n), (chain << 16) | (flags & (START | END | IN_ORDER | DROP)) | PRESENT | dpdu.tailBytes);
    this.span = max(this.span, n + 1);
    if (n === 0) this.advance();
    else if (!(flags & IN_ORDER) && !this.isExpedited) this.deliverEarly(n);
  }

  private advance(): void {
    while (this.span > 0 && this.has(0)) this.passLowerEdge();
  }

  private passLowerEdge(): void {
    const flags = this.flagsOf(0);
    if (flags & START || !this.has(0) || this.heldBelow === this.window - 1) {
      if (this.heldBelow > 0) this.context.count(Counter.Incomplete);
      this.discard(-this.heldBelow, 0);
      this.heldBelow = 0;
    }
    this.lowerEdge = (this.lowerEdge + 1) & this.numberMask;
    this.span = max(0, this.span - 1);
    if (flags !== 0) this.heldBelow++;
    if (!(flags & END)) return;
    if (this.flagsOf(-this.heldBelow) & START) this.deliver(-this.heldBelow, 0);
    this.discard(-this.heldBelow, 0);
    this.heldBelow = 0;
  }

  private deliverEarly(n: i32): void {
    let first = n;
    let last = n;
    while (first > 0 && this.has(first) && !(this.flagsOf(first) & START)) first--;
    while (last < this.span && this.has(last) && !(this.flagsOf(last) & END)) last++;
    if (this.has(first) && last < this.span && this.has(last)) this.deliver(first, last + 1);
  }

  /** The segments give up their blocks first, since the C_PDU will need as many on its way to a client. */
  private deliver(from: i32, to: i32): void {
    const context = this.context;
    let length = 0;
    let isDropped = false;
    for (let n = from; n < to; n++) {
      const size = this.flagsOf(n) & SIZE_MASK;
      isDropped = isDropped || (this.flagsOf(n) & DROP) !== 0;
      if (!isDropped && length + size <= MAX_CPDU_BYTES)
        context.pool.read(this.chainOf(n), 0, context.cpdu.bytes, length, size);
      length += size;
      context.pool.release(this.chainOf(n));
      this.slots.set(this.slot(n), (NO_CHAIN << 16) | this.flagsOf(n) | DROP);
    }
    if (isDropped) return;
    context.cpdu.describe(this.peer, context.address, length, true, this.isExpedited);
    if (length > MAX_CPDU_BYTES) context.count(Counter.Oversize);
    else if (length > 0) context.deliver();
  }

  private discard(from: i32, to: i32): void {
    for (let n = from; n < to; n++) {
      if (this.has(n)) this.context.pool.release(this.chainOf(n));
      this.slots.set(this.slot(n), 0);
    }
  }

  private slot(n: i32): i32 {
    return (this.lowerEdge + n) & (2 * this.window - 1);
  }

  private flagsOf(n: i32): i32 {
    return this.slots.get(this.slot(n)) & 0xffff;
  }

  private chainOf(n: i32): i32 {
    return this.slots.get(this.slot(n)) >>> 16;
  }
}
