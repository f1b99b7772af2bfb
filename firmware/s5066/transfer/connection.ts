// The data transfer sublayer's state for one peer (C.6): both ARQ machines, and resetting them.

import { Context } from "../context";
import { Counter } from "../counters";
import { Outcome } from "../store/message";
import { EDITION_4, SHORT_NUMBERS } from "../wire/cpdu";
import { Dpdu, END, EXPEDITED_ID_SHIFT, SEQUENCE_AT, START, Type, WarningReason } from "../wire/dpdu";
import { ArqReceiver } from "./arq-receiver";
import { ArqSender, News } from "./arq-sender";
import { ErrorEstimate } from "./error-estimate";
import { Item, LONG_RESET } from "./plan";
import { Replies } from "./replies";

// In the first field of a reset.
const FULL_RESET = 0x08;
const WINDOW_REQUEST = 0x04;
const WINDOW_COMMAND = 0x02;
const RESET_ACK = 0x01;
export const NO_RESET = -1;
const NO_ID = -1;

const EXPEDITED_SEND_WINDOW = 16;
const EXPEDITED_RECEIVE_WINDOW = 64;

export class Connection {
  address: i32 = 0;
  isEdition4: bool = false;
  readonly errors: ErrorEstimate = new ErrorEstimate();
  readonly sender!: ArqSender;
  readonly receiver: ArqReceiver;
  readonly expeditedSender!: ArqSender;
  readonly expeditedReceiver: ArqReceiver;
  ackIsDue: bool = false;
  expeditedAckIsDue: bool = false;
  /** Of the expedited C_PDU being sent. */
  expeditedId: i32 = 0;
  /** When an expedited C_PDU was last finished with. */
  private expeditedEndMs: i32 = 0;
  /** A reset that awaits its acknowledgement, as a plan has it, while normal data stands still. */
  reset: i32 = NO_RESET;
  hasSent: bool = false;
  hasSentExpedited: bool = false;
  hasReceived: bool = false;
  /** Whether any normal data has gone or come, in step or not. */
  hasBeenUsed: bool = false;
  /** Whether the peer has acknowledged anything. */
  hasCarried: bool = false;
  /** Acknowledgements running that have brought no news. */
  stalls: i32 = 0;
  /** For management messages: the next to send, and the last received. */
  managementId: i32 = 0;
  heardManagementId: i32 = NO_ID;
  private resetId: i32 = 0;
  private heardResetId: i32 = NO_ID;
  private heardExpeditedId: i32 = NO_ID;
  private expeditedStart: i32 = 0;

  constructor(
    private readonly context: Context,
    private readonly replies: Replies,
  ) {
    this.receiver = new ArqReceiver(context, context.longWindow, false);
    this.expeditedReceiver = new ArqReceiver(context, EXPEDITED_RECEIVE_WINDOW, true);
    this.sender = new ArqSender(context, this.errors, context.longWindow);
    this.expeditedSender = new ArqSender(context, this.errors, EXPEDITED_SEND_WINDOW);
  }

  /** Whether normal data goes in D_PDUs 9 to 12. */
  get isLong(): bool {
    return this.sender.isLong;
  }

  get isSending(): bool {
    return !this.sender.isEmpty || !this.expeditedSender.isEmpty || this.reset !== NO_RESET;
  }

  get hasUnanswered(): bool {
    return this.sender.hasUnanswered || this.expeditedSender.hasUnanswered;
  }

  /** C.6.3.1: a new connection inherits nothing but, with the same peer, what was learnt of the error rate. */
  restart(address: i32): void {
    if (address !== this.address) this.errors.reset(this.context.settings.rate.value);
    this.address = address;
    this.sender.abandon(0, false);
    this.expeditedSender.abandon(0, false);
    this.receiver.flush(0);
    this.expeditedReceiver.flush(0);
    this.ackIsDue = this.expeditedAckIsDue = this.hasSent = this.hasSentExpedited = this.hasReceived = false;
    this.hasCarried = this.hasBeenUsed = false;
    this.agree(0);
    this.reset = NO_RESET;
    this.stalls = this.managementId = 0;
    this.heardResetId = this.heardExpeditedId = this.heardManagementId = NO_ID;
    this.expeditedEndMs = this.context.nowMs - 2 * this.context.replyWaitMs;
  }

  /** B.7.1.3: `terms` are the bits of the link's acceptance. The windows are empty. */
  agree(terms: i32): void {
    this.isEdition4 = (terms & EDITION_4) !== 0;
    this.sender.isLong = this.receiver.isLong = this.isEdition4 && !(terms & SHORT_NUMBERS);
  }

  /** The peer's transmission is over. Returns whether parts of an acknowledgement were waiting for that. */
  finishRound(): bool {
    if (!this.sender.isAnswered) return false;
    this.noteNews(this.sender.finishRound());
    return true;
  }

  /** C.6.5. Since nothing moves until it is acknowledged, this end can be reset at once. */
  beginFullReset(): void {
    this.resetWindows();
    this.command(FULL_RESET, 0);
  }

  /** The peer will take none. */
  ceaseExpedited(): void {
    const backlog = this.context.backlog;
    this.expeditedSender.abandon(0, false);
    for (let message = backlog.nextArq(this.address, true); message; message = backlog.nextArq(this.address, true))
      backlog.end(message, Outcome.NoResponse);
  }

  /** Returns false if the last expedited C_PDU is not done with: its late acknowledgements would be taken for the next one's. */
  beginExpedited(): bool {
    const context = this.context;
    if (!this.expeditedSender.isEmpty) return false;
    if (context.settings.isFullDuplex && u32(context.since(this.expeditedEndMs)) < u32(context.replyWaitMs))
      return false;
    this.expeditedSender.abandon(0, false);
    this.expeditedId = (this.expeditedId + 1) & 15;
    return true;
  }

  /** Types 0 to 5, or 9 to 12, as were agreed. `startMs` is when it began to arrive. */
  handleDpdu(dpdu: Dpdu, startMs: i32): void {
    const kind = dpdu.kind;
    if (kind === Type.Reset) this.handleReset(dpdu);
    else if (kind === Type.ExpeditedData) this.handleExpedited(dpdu);
    else if (kind === Type.ExpeditedAck) this.handleExpeditedAck(dpdu, startMs);
    else if (this.reset !== NO_RESET) return;
    else if (kind === Type.Ack && !this.hasSent) this.handleNeedlessAck(dpdu);
    else if (!this.handleNormal(dpdu, startMs)) this.beginFullReset();
  }

  /** Edition 4 recommends them, to carry its EOWs. */
  private handleNeedlessAck(dpdu: Dpdu): void {
    if (!this.isEdition4) this.replies.warn(this.address, dpdu.type, WarningReason.WrongState);
  }

  /** Returns false if the ends are out of step. */
  private handleNormal(dpdu: Dpdu, startMs: i32): bool {
    this.hasBeenUsed = true;
    if (dpdu.kind !== Type.Ack) {
      if (!this.receiver.isInStep(dpdu)) return false;
      this.receiver.handleFrame(dpdu, dpdu.pair(0));
      this.ackIsDue = this.hasReceived = true;
    }
    return dpdu.kind === Type.Data || this.handleAck(this.sender, dpdu, startMs);
  }

  private handleAck(sender: ArqSender, dpdu: Dpdu, startMs: i32): bool {
    const lowerEdge = sender.lowerEdge;
    if (!sender.handleAck(dpdu, startMs)) return false;
    if (sender.lowerEdge !== lowerEdge) this.hasCarried = true;
    if (!sender.isLong) this.noteNews(sender.finishRound());
    return true;
  }

  private noteNews(news: News): void {
    if (news === News.Progress) this.stalls = 0;
    else if (news === News.AllLost) this.stalls++;
  }

  /** C.6.1.3: each C_PDU is numbered from 0, though a first segment that says otherwise is believed. */
  private handleExpedited(dpdu: Dpdu): void {
    const flags = dpdu.pair(0);
    const id = (flags >> EXPEDITED_ID_SHIFT) & 15;
    const receiver = this.expeditedReceiver;
    const sequence = dpdu.field(SEQUENCE_AT);
    const isNew = id !== this.heardExpeditedId;
    // A first segment that is not numbered 0 may come after the others, which then have to come again.
    const movesStart = (flags & START) !== 0 && sequence !== this.expeditedStart;
    if (isNew || movesStart) {
      this.expeditedStart = flags & START ? sequence : 0;
      receiver.flush(this.expeditedStart);
    }
    this.heardExpeditedId = id;
    this.expeditedAckIsDue = true;
    receiver.handleFrame(dpdu, flags & (START | END));
  }

  /** It names no C_PDU, so one that does not fit can only be left over from the last. */
  private handleExpeditedAck(dpdu: Dpdu, startMs: i32): void {
    const sender = this.expeditedSender;
    if (!this.hasSentExpedited) this.replies.warn(this.address, dpdu.type, WarningReason.WrongState);
    if (sender.isEmpty) return;
    this.handleAck(sender, dpdu, startMs);
    if (sender.isEmpty) this.expeditedEndMs = this.context.nowMs;
  }

  private handleReset(dpdu: Dpdu): void {
    const flags = dpdu.field(0);
    const id = dpdu.field(dpdu.fieldCount - 1);
    const isNew = id !== this.heardResetId;
    if (flags & RESET_ACK && (isNew || flags === RESET_ACK)) this.reset = NO_RESET;
    if (!(flags & (FULL_RESET | WINDOW_REQUEST | WINDOW_COMMAND))) return;
    this.heardResetId = id;
    if (isNew && flags & FULL_RESET) this.resetWindows();
    else if (isNew && flags & WINDOW_COMMAND) this.receiver.skipTo(dpdu.number(1));
    if (isNew && (flags & (FULL_RESET | WINDOW_REQUEST)) === WINDOW_REQUEST && this.reset === NO_RESET) {
      this.sender.abandon(this.sender.lowerEdge + this.sender.frameCount, false);
      this.command(WINDOW_COMMAND, this.sender.lowerEdge);
    }
    this.replies.add(Item.Reset, this.address, this.resetValue(RESET_ACK, 0, flags & FULL_RESET ? 0 : id));
  }

  private resetWindows(): void {
    if (this.hasSent || this.hasReceived) this.context.count(Counter.Resets);
    this.sender.abandon(0, true);
    this.receiver.flush(0);
    // An acknowledgement already planned must not go: ahead of the reset, it would speak of the old numbers.
    this.ackIsDue = this.hasReceived = false;
  }

  private command(flags: i32, lowerEdge: i32): void {
    this.resetId = (this.resetId + 1) & 0xff;
    this.reset = this.resetValue(flags, lowerEdge, this.resetId);
  }

  private resetValue(flags: i32, lowerEdge: i32, id: i32): i32 {
    return (this.isLong ? LONG_RESET | (flags << 24) : flags << 16) | (lowerEdge << 8) | id;
  }
}
