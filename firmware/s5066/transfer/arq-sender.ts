// The sending half of selective-repeat ARQ: C.3.3, C.4.1, C.6.2 and tests 4 and 5 of C.6.3.2.

import { Context } from "../context";
import { Counter } from "../counters";
import { SHORT_WINDOW } from "../settings";
import { Message, Outcome, Stage } from "../store/message";
import { Reserve } from "../store/pool";
import { Slots } from "../store/slots";
import { Dpdu, DROP, END, IN_ORDER, LOWER_EDGE, SEQUENCE_AT, START, UPPER_EDGE } from "../wire/dpdu";
import { AckReader } from "./ack-reader";
import { ErrorEstimate } from "./error-estimate";

export const NO_FRAME = -1;

/** What the acknowledgements of one transmission came to. */
export enum News {
  None,
  Progress,
  AllLost,
}

enum Frame {
  New,
  /** No answer yet. */
  Sent,
  /** Not acknowledged, but the answer may have been made before the frame got there, or have left it out. */
  Missing,
  /** The peer certainly lacks it. */
  Lost,
  Acknowledged,
}

// In a frame's status.
const STATE_MASK = 0x07;
const PLANNED = 0x08;
const ONE_TRY = 0x10;
const MOST_TRIES = 0xff;
/** Beside a frame's message and offset, so that their word is never zero. */
const IN_USE = 1 << 24;
/** Times of sending are kept in 16 bits, which span two hours. */
const STAMP_SHIFT = 7;
/** A modem is given bytes this far ahead, so an acknowledgement is that much older than it looks. */
const STALENESS_MS = 400;
/** A frame that has failed this often, and is far too long for the link, is worth cutting again. */
const HOPELESS_TRIES = 4;
const MOST_WORTHWHILE_TRIES = 36;
/** A peer that holds this much out of order, and then takes none of so many frames, is taken to have no room. */
const LEAST_PEER_BYTES = 24 * 1024;
const OVERFLOW_FRAMES = 8;

const ACK = new AckReader();

export class ArqSender {
  /** Whether sequence numbers have 16 bits. Change it only while empty. */
  isLong: bool = false;
  lowerEdge: i32 = 0;
  /** Frames from the lower edge up. */
  frameCount: i32 = 0;
  /** Of the frames in the window that are acknowledged. */
  heldBytes: i32 = 0;
  /** Whether acknowledgements have come since `finishRound`. These three say what they told. */
  isAnswered: bool = false;
  private madeProgress: bool = false;
  private lostCount: i32 = 0;
  private hasAskedAgain: bool = false;
  /** Frames that had left by this stamp were certainly heard out before the last acknowledgement was made. */
  private surelyHeard: i32 = 0;
  /** What the peer seems to have room for. */
  private peerFrames: i32;
  // These spare a search of the whole window. No frame before the last two is planned, or due.
  private sentCount: i32 = 0;
  private plannedFrom: i32 = 0;
  private dueFrom: i32 = 0;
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
    this.peerFrames = capacity;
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
    const chosen = context.settings.window.value;
    // The setting's highest value means no limit but that of the numbers and of memory.
    const window = this.isLong && chosen === SHORT_WINDOW ? this.peerFrames : min(this.capacity, chosen);
    return hasBlock && this.frameCount < window;
  }

  get hasUnanswered(): bool {
    return this.sentCount > 0;
  }

  /** The message of the oldest frame. There must be one. */
  get oldest(): Message {
    return this.messageOf(0);
  }

  get needsRecutting(): bool {
    if (this.frameCount === 0 || (this.stateOf(0) !== Frame.Lost && this.stateOf(0) !== Frame.Missing)) return false;
    if (this.triesOf(0) < HOPELESS_TRIES || this.bytesOf(0) <= 2 * this.errors.bytesPerError) return false;
    // The reset throws away all that has come after it, which is worth more tries.
    return !this.isLong || this.triesOf(0) >= min(MOST_WORTHWHILE_TRIES, this.heldBytes / this.bytesOf(0));
  }

  /** A part of the answer may have been lost, and asking once more is quicker than repeating so much. */
  private get isWorthAskingAgain(): bool {
    const context = this.context;
    if (!this.isLong || this.sentCount === 0 || context.settings.isFullDuplex || context.settings.usesRing)
      return false;
    let bytes = 0;
    for (let n = 0; n < this.frameCount; n++) if (this.stateOf(n) === Frame.Sent) bytes += this.bytesOf(n);
    return bytes > context.bytesIn(2 * context.replyWaitMs);
  }

  private get numberMask(): i32 {
    return this.isLong ? 0xffff : 0xff;
  }

  /** Frames are counted from the lower edge. */
  bytesOf(n: i32): i32 {
    const message = this.messageOf(n);
    return message.isDropped ? 0 : min(i32(message.segmentBytes), message.length - this.offsetOf(n));
  }

  /** No segment is longer than `limit`. Only in Edition 4 may they be made even, with others than the last shorter (C.4.1). */
  begin(message: Message, limit: i32, isEven: bool): void {
    const segments = max(1, (message.length + limit - 1) / limit);
    message.segmentBytes = i16(isEven ? (message.length + segments - 1) / segments : limit);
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

  /** The first frame that ought to be sent and is not in the plan. */
  nextDue(): i32 {
    for (; this.dueFrom < this.frameCount; this.dueFrom++) if (isDue(this.statusOf(this.dueFrom))) return this.dueFrom;
    return NO_FRAME;
  }

  /** Sending it again makes the peer say what it has. */
  oldestUnanswered(): i32 {
    for (let n = 0; n < this.frameCount; n++) if (this.stateOf(n) === Frame.Sent) return n;
    return NO_FRAME;
  }

  plan(n: i32): void {
    this.setStatus(n, this.statusOf(n) | PLANNED);
    this.plannedFrom = min(this.plannedFrom, n);
  }

  nextPlanned(): i32 {
    for (; this.plannedFrom < this.frameCount; this.plannedFrom++)
      if (this.statusOf(this.plannedFrom) & PLANNED) return this.plannedFrom;
    return NO_FRAME;
  }

  forgetPlan(): void {
    for (let n = this.nextPlanned(); n !== NO_FRAME; n = this.nextPlanned())
      this.setStatus(n, this.statusOf(n) & ~PLANNED);
  }

  /** Fills in the flags, the size, the number and the segment. `flagMask` says which flags its type has; `endMs` is when it will have left. */
  emit(n: i32, dpdu: Dpdu, flagMask: i32, otherBits: i32, endMs: i32): void {
    const message = this.messageOf(n);
    const offset = this.offsetOf(n);
    let flags = (offset === 0 ? START : 0) | (this.endsMessage(n) ? END : 0) | (message.inOrder ? IN_ORDER : 0);
    flags |= (message.isDropped ? DROP : 0) | (n === 0 ? LOWER_EDGE : 0) | (n === this.frameCount - 1 ? UPPER_EDGE : 0);
    dpdu.setPair(0, (flags & flagMask) | otherBits | this.bytesOf(n));
    dpdu.setNumber(SEQUENCE_AT, this.lowerEdge + n);
    this.context.pool.read(message.chain, offset, dpdu.bytes, dpdu.tailAt, this.bytesOf(n));
    if (this.stateOf(n) !== Frame.New) this.context.count(Counter.Resent);
    this.setStatus(
      n,
      (((endMs >> STAMP_SHIFT) + 1) << 16) | (min(this.triesOf(n) + 1, MOST_TRIES) * ONE_TRY) | Frame.Sent,
    );
  }

  /** It began to arrive at `startMs`. Returns false if the ends are out of step. `finishRound` must follow. */
  handleAck(dpdu: Dpdu, startMs: i32): bool {
    ACK.open(dpdu);
    const passed = (ACK.lowerEdge - this.lowerEdge) & this.numberMask;
    if (!this.wereSent(0, passed)) return false;
    while (ACK.next()) if (ACK.arrived && !this.wereSent(passed + ACK.from, passed + ACK.to)) return false;
    this.isAnswered = true;
    this.surelyHeard = (startMs - this.context.turnaroundMs - STALENESS_MS) >> STAMP_SHIFT;
    this.judge(0, passed, true, true);
    this.judge(passed, passed + 1, false, true);
    for (ACK.open(dpdu); ACK.next();) this.judge(passed + ACK.from, passed + ACK.to, ACK.arrived, true);
    if (ACK.isWhole) this.judge(passed + ACK.to, this.frameCount, false, true);
    this.advance(passed);
    return true;
  }

  /** No more parts of the acknowledgement will come, so the frames that none spoke of go again, or stay unanswered. */
  finishRound(): News {
    this.isAnswered = false;
    this.hasAskedAgain = !this.hasAskedAgain && this.isWorthAskingAgain;
    if (this.hasAskedAgain) return News.None;
    if (this.isLong && this.sentCount > 0) this.judge(0, this.frameCount, false, false);
    const lost = this.madeProgress || this.frameCount === 0 ? 0 : this.lostCount;
    const news = this.madeProgress ? News.Progress : lost > 0 && !this.hasUnanswered ? News.AllLost : News.None;
    // One frame may fail twice by bad luck.
    const isBeyondLuck = lost > 0 && this.triesOf(0) > (lost >= HOPELESS_TRIES ? 1 : HOPELESS_TRIES);
    const hasNews = this.madeProgress || this.lostCount > 0;
    if (hasNews) this.errors.finishRound(isBeyondLuck && this.bytesOf(0) <= 2 * this.errors.bytesPerError);
    if (hasNews) this.followPeerRoom();
    this.madeProgress = false;
    this.lostCount = 0;
    return news;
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
    this.lowerEdge = nextSequence & this.numberMask;
    this.isAnswered = this.hasAskedAgain = this.madeProgress = false;
    this.lostCount = this.heldBytes = 0;
    this.peerFrames = this.capacity;
  }

  private wereSent(from: i32, to: i32): bool {
    if (to > this.frameCount) return false;
    for (let n = from; n < to; n++) if (this.stateOf(n) === Frame.New) return false;
    return true;
  }

  /** Unless `isTold`, the peer has said nothing of these frames. */
  private judge(from: i32, to: i32, arrived: bool, isTold: bool): void {
    const isFullDuplex = this.context.settings.isFullDuplex;
    for (let n = from; n < min(to, this.frameCount); n++) {
      const state = this.stateOf(n);
      if (state === Frame.Acknowledged || state === Frame.New) continue;
      const isSure = i16(this.surelyHeard - (this.statusOf(n) >> 16)) >= 0;
      if (!arrived && !isSure && isFullDuplex) continue;
      if (state === Frame.Sent) this.errors.judge(this.bytesOf(n), arrived);
      if (state === Frame.Sent && !arrived) this.lostCount++;
      if (arrived) this.madeProgress = true;
      if (arrived) this.setState(n, Frame.Acknowledged);
      else if (isSure && isTold) this.setState(n, Frame.Lost);
      else if (state === Frame.Sent) this.setState(n, Frame.Missing);
    }
  }

  /** Nothing tells the size of a peer's memory, and a board has far less than a computer. */
  private followPeerRoom(): void {
    let heldFrames = 0;
    let lostAfter = 0;
    this.heldBytes = 0;
    for (let n = 0; n < this.frameCount; n++) {
      const state = this.stateOf(n);
      if (state === Frame.Missing || state === Frame.Lost) lostAfter++;
      if (state !== Frame.Acknowledged) continue;
      heldFrames = n + 1;
      this.heldBytes += this.bytesOf(n);
      lostAfter = 0;
    }
    const isFull = this.heldBytes >= LEAST_PEER_BYTES && lostAfter >= OVERFLOW_FRAMES;
    this.peerFrames = isFull ? heldFrames : min(this.capacity, this.peerFrames + 1 + this.peerFrames / 8);
  }

  /** Only now is a message confirmed: until all before it have come, the peer may be holding it, and could lose it. */
  private advance(frames: i32): void {
    for (let n = 0; n < frames; n++) if (this.endsMessage(n)) this.finish(this.messageOf(n));
    this.forget(frames);
  }

  private forget(frames: i32): void {
    const dueFrom = this.dueFrom;
    for (let n = 0; n < frames; n++) {
      this.setStatus(n, 0);
      this.slots.set(this.slot(n), 0);
    }
    this.lowerEdge = (this.lowerEdge + frames) & this.numberMask;
    this.plannedFrom = max(0, this.plannedFrom - frames);
    this.dueFrom = max(0, dueFrom - frames);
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
    return 2 * ((this.lowerEdge + n) & this.numberMask & (this.capacity - 1));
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
    this.sentCount += i32((status & STATE_MASK) === Frame.Sent) - i32(this.stateOf(n) === Frame.Sent);
    if (isDue(status)) this.dueFrom = min(this.dueFrom, n);
    this.slots.set(this.slot(n) + 1, status);
  }

  private stateOf(n: i32): i32 {
    return this.statusOf(n) & STATE_MASK;
  }

  private triesOf(n: i32): i32 {
    return ((this.statusOf(n) & 0xffff) / ONE_TRY) & MOST_TRIES;
  }

  private setState(n: i32, state: Frame): void {
    this.setStatus(n, state === Frame.Acknowledged ? state : (this.statusOf(n) & ~STATE_MASK) | state);
  }
}

function isDue(status: i32): bool {
  const state = status & STATE_MASK;
  return state !== Frame.Sent && state !== Frame.Acknowledged && !(status & PLANNED);
}
