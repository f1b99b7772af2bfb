// The sending half of selective-repeat ARQ: C.3.3, C.4.1, C.6.2 and tests 4 and 5 of C.6.3.2.

import { Context } from "../context";
import { Counter } from "../counters";
import { Message, Outcome, Stage } from "../store/message";
import { Reserve } from "../store/pool";
import { Slots } from "../store/slots";
import { Dpdu, DROP, END, IN_ORDER, LOWER_EDGE, SEQUENCE_AT, START, UPPER_EDGE } from "../wire/dpdu";
import { ErrorEstimate } from "./error-estimate";

export const NO_FRAME = -1;

enum Frame {
  New,
  /** No answer yet. */
  Sent,
  /** Not acknowledged, but the answer may have been made before the frame got there. */
  Missing,
  /** The peer certainly lacks it. */
  Lost,
  Acknowledged,
}

// A frame's status byte.
const STATE_MASK = 0x07;
const PLANNED = 0x08;
const ONE_TRY = 0x10;
const MOST_TRIES = 15;
/** Beside a frame's message and offset, so that their word is never zero. */
const IN_USE = 1 << 24;
/** Times of sending are kept in 16 bits, which span two hours. */
const STAMP_SHIFT = 7;
/** A modem is given bytes this far ahead, so an acknowledgement is that much older than it looks. */
const STALENESS_MS = 400;
/** A frame that has failed this often, and is far too long for the link, is worth cutting again. */
const HOPELESS_TRIES = 4;

export class ArqSender {
  lowerEdge: i32 = 0;
  /** Frames from the lower edge up. */
  frameCount: i32 = 0;
  /** Whether the last acknowledgement brought news of any frame. */
  madeProgress: bool = false;
  /** Two for each frame: its message and offset; then its time of sending, above its status. */
  private readonly slots: Slots;
  /** The message whose end has not yet been given a frame. */
  private cutting: Message | null = null;

  /** `capacity` is a power of two. */
  constructor(
    private readonly context: Context,
    private readonly errors: ErrorEstimate,
    private readonly capacity: i32,
  ) {
    this.slots = new Slots(context.pool, 2 * capacity);
  }

  get isEmpty(): bool {
    return this.frameCount === 0 && this.cutting === null;
  }

  get isCutting(): bool {
    return this.cutting !== null;
  }

  get hasRoom(): bool {
    const context = this.context;
    const hasBlock = context.pool.hasRoom(1, this.frameCount === 0 ? Reserve.Notices : Reserve.Window);
    return hasBlock && this.frameCount < min(this.capacity, context.settings.window.value);
  }

  get hasUnanswered(): bool {
    return this.oldestUnanswered() !== NO_FRAME;
  }

  /** The message of the oldest frame. There must be one. */
  get oldest(): Message {
    return this.messageOf(0);
  }

  get needsRecutting(): bool {
    if (this.frameCount === 0 || (this.stateOf(0) !== Frame.Lost && this.stateOf(0) !== Frame.Missing)) return false;
    return this.triesOf(0) >= HOPELESS_TRIES && this.bytesOf(0) > 2 * this.errors.bytesPerError;
  }

  /** Frames are counted from the lower edge. */
  bytesOf(n: i32): i32 {
    const message = this.messageOf(n);
    return message.isDropped ? 0 : min(i32(message.segmentBytes), message.length - this.offsetOf(n));
  }

  /** Its segments are as nearly equal as they can be, and no longer than `limit`. */
  begin(message: Message, limit: i32): void {
    const segments = max(1, (message.length + limit - 1) / limit);
    message.segmentBytes = i16((message.length + segments - 1) / segments);
    message.stage = i8(Stage.Sending);
    this.cutting = message;
  }

  /** Adds a frame from the message being cut. */
  cut(): void {
    const message = this.cutting as Message;
    const slot = this.slot(this.frameCount++);
    const lastOffset = max(0, message.length - 1);
    // What is left of a dropped message needs only a frame to end it.
    const offset = message.isDropped && message.cutBytes > 0 ? lastOffset : message.cutBytes;
    this.slots.set(slot, IN_USE | (i32(message.index) << 16) | offset);
    message.cutBytes = offset + message.segmentBytes;
    if (message.cutBytes >= message.length) this.cutting = null;
  }

  /** The first frame from `from` on that ought to be sent and is not in the plan. */
  nextDue(from: i32): i32 {
    for (let n = from; n < this.frameCount; n++) {
      const state = this.stateOf(n);
      if (state !== Frame.Sent && state !== Frame.Acknowledged && !(this.statusOf(n) & PLANNED)) return n;
    }
    return NO_FRAME;
  }

  /** Sending it again makes the peer say what it has. */
  oldestUnanswered(): i32 {
    for (let n = 0; n < this.frameCount; n++) if (this.stateOf(n) === Frame.Sent) return n;
    return NO_FRAME;
  }

  plan(n: i32): void {
    this.setStatus(n, this.statusOf(n) | PLANNED);
  }

  nextPlanned(): i32 {
    for (let n = 0; n < this.frameCount; n++) if (this.statusOf(n) & PLANNED) return n;
    return NO_FRAME;
  }

  forgetPlan(): void {
    for (let n = 0; n < this.frameCount; n++)
      if (this.statusOf(n) & PLANNED) this.setStatus(n, this.statusOf(n) & ~PLANNED);
  }

  /** Fills in the first three fields and the segment. `flagMask` says which flags its type has; `endMs` is when it will have left. */
  emit(n: i32, dpdu: Dpdu, flagMask: i32, otherBits: i32, endMs: i32): void {
    const message = this.messageOf(n);
    const offset = this.offsetOf(n);
    let flags = (offset === 0 ? START : 0) | (this.endsMessage(n) ? END : 0) | (message.inOrder ? IN_ORDER : 0);
    flags |= (message.isDropped ? DROP : 0) | (n === 0 ? LOWER_EDGE : 0) | (n === this.frameCount - 1 ? UPPER_EDGE : 0);
    dpdu.setPair(0, (flags & flagMask) | otherBits | this.bytesOf(n));
    dpdu.setField(SEQUENCE_AT, this.lowerEdge + n);
    this.context.pool.read(message.chain, offset, dpdu.bytes, dpdu.tailAt, this.bytesOf(n));
    if (this.stateOf(n) !== Frame.New) this.context.count(Counter.Resent);
    this.setStatus(
      n,
      (((endMs >> STAMP_SHIFT) + 1) << 16) | (min(this.triesOf(n) + 1, MOST_TRIES) * ONE_TRY) | Frame.Sent,
    );
  }

  /** The acknowledgement is at field `at`, and began to arrive at `startMs`. Returns false if the ends are out of step. */
  handleAck(dpdu: Dpdu, at: i32, startMs: i32): bool {
    const passed = (dpdu.field(at) - this.lowerEdge) & 0xff;
    if (passed > this.frameCount) return false;
    for (let n = 0; n <= passed + 8 * (dpdu.fieldCount - at - 1); n++) {
      if (acknowledges(dpdu, at, n - passed) && (n >= this.frameCount || this.stateOf(n) === Frame.New)) return false;
    }
    const settings = this.context.settings;
    const surelyHeard = (startMs - this.context.turnaroundMs - STALENESS_MS) >> STAMP_SHIFT;
    let lost = 0;
    this.madeProgress = false;
    for (let n = 0; n < this.frameCount; n++) {
      const state = this.stateOf(n);
      if (state === Frame.Acknowledged || state === Frame.New) continue;
      const arrived = acknowledges(dpdu, at, n - passed);
      const isSure = i16(surelyHeard - (this.statusOf(n) >> 16)) >= 0;
      if (!arrived && !isSure && settings.isFullDuplex) continue;
      if (state === Frame.Sent) this.errors.judge(this.bytesOf(n), arrived);
      if (state === Frame.Sent && !arrived) lost++;
      if (arrived) this.madeProgress = true;
      if (arrived || isSure || state === Frame.Sent)
        this.setState(n, arrived ? Frame.Acknowledged : isSure ? Frame.Lost : Frame.Missing);
    }
    // One frame may fail twice by bad luck.
    const isBeyondLuck =
      lost > 0 && !this.madeProgress && this.triesOf(0) > (lost >= HOPELESS_TRIES ? 1 : HOPELESS_TRIES);
    this.errors.finishRound(isBeyondLuck);
    this.advance(passed);
    return true;
  }

  /**
   * Empties the window. A message that the peer certainly has not delivered goes again, and any other is rejected:
   * none is delivered twice or lost unreported. `peerFlushes` if it discards what it holds for the sake of order.
   */
  abandon(nextSequence: i32, peerFlushes: bool): void {
    const backlog = this.context.backlog;
    let isBlocked: bool = false;
    for (let n = 0; n < this.frameCount;) {
      const message = this.messageOf(n);
      let isIncomplete = message === this.cutting;
      let isAllAcknowledged = !isIncomplete;
      for (; n < this.frameCount && this.messageOf(n) === message; n++) {
        isIncomplete = isIncomplete || this.stateOf(n) === Frame.New || this.stateOf(n) === Frame.Lost;
        isAllAcknowledged = isAllAcknowledged && this.stateOf(n) === Frame.Acknowledged;
      }
      isBlocked = isBlocked || (isIncomplete && message.inOrder && peerFlushes);
      if (message === this.cutting) this.cutting = null;
      if (isIncomplete || (isBlocked && message.inOrder)) backlog.requeue(message);
      else if (isAllAcknowledged && !message.inOrder) this.finish(message);
      else backlog.end(message, Outcome.NoResponse);
    }
    const uncut = this.cutting;
    if (uncut) backlog.requeue(uncut);
    this.cutting = null;
    this.forget(this.frameCount);
    this.lowerEdge = nextSequence & 0xff;
  }

  /** Only now is a message confirmed: until all before it have come, the peer may be holding it, and could lose it. */
  private advance(frames: i32): void {
    for (let n = 0; n < frames; n++) if (this.endsMessage(n)) this.finish(this.messageOf(n));
    this.forget(frames);
  }

  private forget(frames: i32): void {
    for (let i = 0; i < 2 * frames; i++) this.slots.set(this.slot(i >> 1) + (i & 1), 0);
    this.lowerEdge = (this.lowerEdge + frames) & 0xff;
    this.frameCount -= frames;
  }

  private finish(message: Message): void {
    this.context.backlog.handleAcknowledged(message, this.context.clientDueMs);
  }

  private endsMessage(n: i32): bool {
    const message = this.messageOf(n);
    return this.offsetOf(n) + message.segmentBytes >= message.length;
  }

  private slot(n: i32): i32 {
    return 2 * ((this.lowerEdge + n) & (this.capacity - 1));
  }

  private messageOf(n: i32): Message {
    return this.context.backlog.at((this.slots.get(this.slot(n)) >> 16) & 0xff);
  }

  private offsetOf(n: i32): i32 {
    return this.slots.get(this.slot(n)) & 0xffff;
  }

  private statusOf(n: i32): i32 {
    return this.slots.get(this.slot(n) + 1);
  }

  private setStatus(n: i32, status: i32): void {
    this.slots.set(this.slot(n) + 1, status);
  }

  private stateOf(n: i32): i32 {
    return this.statusOf(n) & STATE_MASK;
  }

  private triesOf(n: i32): i32 {
    return (this.statusOf(n) & 0xff) / ONE_TRY;
  }

  private setState(n: i32, state: Frame): void {
    this.setStatus(n, state === Frame.Acknowledged ? state : (this.statusOf(n) & ~STATE_MASK) | state);
  }
}

/** `beyondEdge` counts from the receiver's lower edge, which is the oldest frame that it lacks. */
function acknowledges(dpdu: Dpdu, at: i32, beyondEdge: i32): bool {
  if (beyondEdge <= 0) return beyondEdge < 0;
  const index = at + 1 + ((beyondEdge - 1) >> 3);
  return index < dpdu.fieldCount && ((dpdu.field(index) >> ((beyondEdge - 1) & 7)) & 1) !== 0;
}
