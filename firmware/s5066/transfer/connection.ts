// The data transfer sublayer's state for one peer (C.6): both ARQ machines, and resetting them.

import { Context } from "../context";
import { Counter } from "../counters";
import { MAX_WINDOW } from "../settings";
import { DATA_FIELDS, Dpdu, END, EXPEDITED_ID_SHIFT, SEQUENCE_AT, START, Type, WarningReason } from "../wire/dpdu";
import { ArqReceiver } from "./arq-receiver";
import { ArqSender } from "./arq-sender";
import { ErrorEstimate } from "./error-estimate";
import { Item } from "./plan";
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
  /** The three fields of a reset that awaits its acknowledgement, while normal data stands still. */
  reset: i32 = NO_RESET;
  hasSent: bool = false;
  hasSentExpedited: bool = false;
  hasReceived: bool = false;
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
    this.receiver = new ArqReceiver(context, MAX_WINDOW, false);
    this.expeditedReceiver = new ArqReceiver(context, EXPEDITED_RECEIVE_WINDOW, true);
    this.sender = new ArqSender(context, this.errors, MAX_WINDOW);
    this.expeditedSender = new ArqSender(context, this.errors, EXPEDITED_SEND_WINDOW);
  }

  get isSending(): bool {
    return !this.sender.isEmpty || !this.expeditedSender.isEmpty || this.reset !== NO_RESET;
  }

  get hasUnanswered(): bool {
    return this.sender.hasUnanswered || this.expeditedSender.hasUnanswered;
  }

  /** C.6.3.1: a new connection inherits nothing but, with the same peer, what was learnt of the error rate. */
  restart(address: i32): void {
    if (address !== this.address) this.errors.reset();
    this.address = address;
    this.sender.abandon(0, false);
    this.expeditedSender.abandon(0, false);
    this.receiver.flush(0);
    this.expeditedReceiver.flush(0);
    this.ackIsDue = this.expeditedAckIsDue = this.hasSent = this.hasSentExpedited = this.hasReceived = false;
    this.reset = NO_RESET;
    this.stalls = this.managementId = 0;
    this.heardResetId = this.heardExpeditedId = this.heardManagementId = NO_ID;
    this.expeditedEndMs = this.context.nowMs - 2 * this.context.replyWaitMs;
  }

  /** C.6.5. Since nothing moves until it is acknowledged, this end can be reset at once. */
  beginFullReset(): void {
    this.resetWindows();
    this.command(FULL_RESET, 0);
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

  /** Types 0 to 5. `startMs` is when it began to arrive. */
  handleDpdu(dpdu: Dpdu, startMs: i32): void {
    const type = dpdu.type;
    if (type === Type.Reset) this.handleReset(dpdu);
    else if (type === Type.ExpeditedData) this.handleExpedited(dpdu);
    else if (type === Type.ExpeditedAck) this.handleExpeditedAck(dpdu, startMs);
    else if (this.reset !== NO_RESET) return;
    else if (type === Type.Ack && !this.hasSent) this.replies.warn(this.address, type, WarningReason.WrongState);
    else if (!this.handleNormal(dpdu, startMs)) this.beginFullReset();
  }

  /** Returns false if the ends are out of step. */
  private handleNormal(dpdu: Dpdu, startMs: i32): bool {
    if (dpdu.type !== Type.Ack) {
      if (!this.receiver.isInStep(dpdu)) return false;
      this.receiver.handleFrame(dpdu, dpdu.pair(0));
      this.ackIsDue = this.hasReceived = true;
    }
    return (
      dpdu.type === Type.Data || this.handleAck(this.sender, dpdu, dpdu.type === Type.Ack ? 0 : DATA_FIELDS, startMs)
    );
  }

  private handleAck(sender: ArqSender, dpdu: Dpdu, at: i32, startMs: i32): bool {
    const wasWaiting = sender.hasUnanswered;
    if (!sender.handleAck(dpdu, at, startMs)) return false;
    if (sender.madeProgress) this.stalls = 0;
    else if (wasWaiting && !sender.hasUnanswered) this.stalls++;
    return true;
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
    this.handleAck(sender, dpdu, 0, startMs);
    if (sender.isEmpty) this.expeditedEndMs = this.context.nowMs;
  }

  private handleReset(dpdu: Dpdu): void {
    const flags = dpdu.field(0);
    const id = dpdu.field(2);
    const isNew = id !== this.heardResetId;
    if (flags & RESET_ACK && (isNew || flags === RESET_ACK)) this.reset = NO_RESET;
    if (!(flags & (FULL_RESET | WINDOW_REQUEST | WINDOW_COMMAND))) return;
    this.heardResetId = id;
    if (isNew && flags & FULL_RESET) this.resetWindows();
    else if (isNew && flags & WINDOW_COMMAND) this.receiver.skipTo(dpdu.field(1));
    if (isNew && (flags & (FULL_RESET | WINDOW_REQUEST)) === WINDOW_REQUEST && this.reset === NO_RESET) {
      this.sender.abandon(this.sender.lowerEdge + this.sender.frameCount, false);
      this.command(WINDOW_COMMAND, this.sender.lowerEdge);
    }
    this.replies.add(Item.Reset, this.address, (RESET_ACK << 16) | (flags & FULL_RESET ? 0 : id));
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
    this.reset = (flags << 16) | (lowerEdge << 8) | this.resetId;
  }
}
