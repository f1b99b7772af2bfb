// Decides what a transmission holds, since its first D_PDU must say when it will end. The order is that of C.6.1.2.

import { Link, LinkState, NO_LINE, NO_MESSAGE } from "../access/link";
import { Links, MAX_LINKS } from "../access/links";
import { Context } from "../context";
import { Message, Stage } from "../store/message";
import { Control, EXCLUSIVE } from "../wire/cpdu";
import { DATA_FIELDS, dpduBytes, NO_TAIL, NON_ARQ_FIELDS } from "../wire/dpdu";
import { ArqSender, NO_FRAME } from "./arq-sender";
import { NO_RESET } from "./connection";
import { FRAME_OVERHEAD_BYTES, LEAST_SEGMENT_BYTES } from "./error-estimate";
import { NonArqSender } from "./non-arq-sender";
import { COPIES, Item, Plan } from "./plan";
import { Replies } from "./replies";

/** In half duplex, one data frame in this many repeats the acknowledgement, so that no one fade takes every copy. */
const ACK_SPACING = 8;
/** Frames in a transmission while the error rate is a guess, and while the peer takes nothing. */
const FIRST_FRAMES = 16;
const STALLED_FRAMES = 4;
const MOST_ACK_COPIES = 12;
const LEAST_EXPEDITED_BYTES = 72;
const MOST_EXPEDITED_BYTES = 256;
/** Left for what closes a transmission. */
const SPARE_LINES = 4;

export function repeatsAck(context: Context, link: Link, frameIndex: i32): bool {
  return link.carriesAcks && (context.settings.isFullDuplex || frameIndex % ACK_SPACING === ACK_SPACING - 1);
}

export class Planner {
  /** The link that the plan last asked for an answer, if any. */
  asked: Link | null = null;
  private budgetBytes: i32 = 0;
  private mayAsk: bool = false;
  private asksMany: bool = false;
  private retriesFirst: bool = false;
  private firstLink: i32 = 0;

  constructor(
    private readonly context: Context,
    private readonly plan: Plan,
    private readonly links: Links,
    private readonly replies: Replies,
    private readonly nonArq: NonArqSender,
  ) {}

  /** Without `asksMany` only one peer is asked to answer, since all would do so at once. */
  begin(budgetBytes: i32, mayAsk: bool, asksMany: bool): void {
    const links = this.links.all;
    this.budgetBytes = budgetBytes;
    this.mayAsk = mayAsk;
    this.asksMany = asksMany;
    this.asked = null;
    this.addReplies();
    for (let i = 0; i < MAX_LINKS; i++) this.addAcks(links[i]);
    // A peer that has stopped answering gets only every other turn.
    this.addQuestions(this.retriesFirst);
    this.fill();
    if (!this.retriesFirst) this.addQuestions(true);
    if (this.asked) {
      this.retriesFirst = !this.retriesFirst;
      this.firstLink = (this.firstLink + 1) % MAX_LINKS;
    }
  }

  /** Adds data, by priority. It may be called again for what has come since. */
  fill(): void {
    const backlog = this.context.backlog;
    let takesNonArq: bool = true;
    for (let i = 0; i < MAX_LINKS; i++) this.links.all[i].isFull = false;
    // Once a message has not fitted, no shorter one may overtake it.
    for (let message = backlog.first; message && this.mayAsk && this.plan.linesFree > SPARE_LINES;) {
      const next = message.next;
      const link = message.isArq ? this.links.find(message.address) : null;
      if (!message.isArq && takesNonArq && backlog.mayGo(message))
        takesNonArq = this.nonArq.plan(message, this.plan, this.budgetBytes);
      else if (link && !link.isFull && link.carriesData && this.mayServe(link))
        link.isFull = !this.addData(link, message);
      message = next;
    }
  }

  /** A block that must go anyway has room for more copies of an acknowledgement. */
  useLastBlock(): void {
    const context = this.context;
    const plan = this.plan;
    const roomBytes = context.bytesWithin(context.transmissionMs(plan.bytes));
    for (let line = 0; line < plan.length; line++) {
      const link = plan.item(line) === Item.Ack ? this.links.find(plan.address(line)) : null;
      if (!link) continue;
      const bytes = dpduBytes(link.address, context.address, link.connection.receiver.ackFields, NO_TAIL);
      while (plan.bytes + bytes <= roomBytes && plan.count(line) < MOST_ACK_COPIES) plan.grow(line, bytes);
    }
  }

  /** The plan has been sent, or given up. */
  finish(): void {
    for (let i = 0; i < MAX_LINKS; i++) {
      const link = this.links.all[i];
      if (link.isAsked) link.handleAsked();
      link.dataLine = NO_LINE;
      link.carriesAcks = false;
      link.connection.sender.forgetPlan();
      link.connection.expeditedSender.forgetPlan();
    }
    this.mayAsk = false;
  }

  private addReplies(): void {
    const waiting = this.replies.waiting;
    for (let line = 0; line < waiting.length; line++)
      this.addShort(waiting.item(line), waiting.address(line), waiting.value(line));
    waiting.clear();
  }

  private addShort(item: Item, address: i32, value: i32): void {
    const isControl = item === Item.Control;
    const fields = isControl ? NON_ARQ_FIELDS : item === Item.Reset ? 3 : item === Item.Management ? 2 : 1;
    const bytes = dpduBytes(address, this.context.address, fields, isControl ? 1 : NO_TAIL);
    this.plan.add(item, address, isControl ? (this.nonArq.takeId(true) << 8) | value : value, COPIES, COPIES * bytes);
  }

  private addAcks(link: Link): void {
    const connection = link.connection;
    if (!link.isUp || link.isManaging) return;
    if (connection.expeditedAckIsDue) this.addAck(Item.ExpeditedAck, link, connection.expeditedReceiver.ackFields);
    if (connection.ackIsDue) this.addAck(Item.Ack, link, connection.receiver.ackFields);
    link.carriesAcks = this.context.settings.isFullDuplex ? connection.hasReceived : connection.ackIsDue;
    connection.ackIsDue = connection.expeditedAckIsDue = false;
  }

  private addAck(item: Item, link: Link, fields: i32): void {
    const copies = this.context.settings.isFullDuplex ? 1 : COPIES;
    this.plan.add(
      item,
      link.address,
      0,
      copies,
      copies * dpduBytes(link.address, this.context.address, fields, NO_TAIL),
    );
  }

  private addQuestions(withRetries: bool): void {
    for (let i = 0; i < MAX_LINKS; i++) {
      const link = this.links.all[(this.firstLink + i) % MAX_LINKS];
      const isFree = !link.isWaiting && !link.isAsked && (this.mayAsk || link.isManaging);
      if (isFree && (withRetries || link.misses === 0) && this.mayServe(link)) this.addQuestion(link);
    }
  }

  private addQuestion(link: Link): void {
    const connection = link.connection;
    const lines = this.plan.length;
    if (link.state === LinkState.Calling) {
      this.addShort(Item.Control, link.address, (Control.Request << 4) | (link.isExclusive ? EXCLUSIVE : 0));
    } else if (link.state === LinkState.Breaking) {
      // This tells the peer exactly which of its messages must go again.
      if (connection.hasReceived) this.addAck(Item.Ack, link, connection.receiver.ackFields);
      this.addShort(Item.Control, link.address, (Control.Break << 4) | link.breakReason);
    } else if (link.isManaging) {
      if (link.management !== NO_MESSAGE) this.addShort(Item.Management, link.address, link.management);
    } else if (link.state === LinkState.Connected) {
      this.addRecovery(link);
    }
    if (this.plan.length > lines) this.ask(link);
  }

  private addRecovery(link: Link): void {
    const connection = link.connection;
    const expedited = connection.expeditedSender;
    if (expedited.frameCount > 0 && expedited.oldest.isDropped) expedited.abandon(0, false);
    if (connection.sender.needsRecutting && !connection.hasUnanswered) connection.beginFullReset();
    if (connection.reset !== NO_RESET) {
      this.addShort(Item.Reset, link.address, connection.reset);
    } else if (link.misses > 0) {
      // One frame finds out whether the peer is there, and what it has.
      const sender = expedited.hasUnanswered ? expedited : connection.sender;
      if (sender.hasUnanswered) this.addFrame(link, sender, sender.oldestUnanswered());
      else link.misses = 0;
    }
  }

  /** Returns whether later messages may follow. */
  private addData(link: Link, message: Message): bool {
    const connection = link.connection;
    const isExpedited = message.isExpedited;
    const sender = isExpedited ? connection.expeditedSender : connection.sender;
    const otherItem = isExpedited ? Item.Data : Item.ExpeditedData;
    if (message.stage === Stage.AwaitingClient) return true;
    if (link.dataLine !== NO_LINE && this.plan.item(link.dataLine) === otherItem) return false;
    if ((!isExpedited && !connection.expeditedSender.isEmpty) || !this.addDueFrames(link, sender)) return false;
    if (!this.links.mayStart(link, message) || !this.context.backlog.mayGo(message)) return true;
    let limit = this.segmentLimit(link);
    if (isExpedited) limit = max(LEAST_EXPEDITED_BYTES, min(limit, MOST_EXPEDITED_BYTES));
    if (!sender.hasRoom || !this.fits(link, min(limit, message.length))) return false;
    if (isExpedited && !connection.beginExpedited()) return false;
    sender.begin(message, limit);
    return this.addDueFrames(link, sender);
  }

  /** Repeats, and the rest of the message being cut. Returns whether all of them went in. */
  private addDueFrames(link: Link, sender: ArqSender): bool {
    for (let n = sender.nextDue(0); n !== NO_FRAME || (sender.isCutting && sender.hasRoom); n = sender.nextDue(n)) {
      if (n === NO_FRAME) {
        n = sender.frameCount;
        sender.cut();
      }
      if (!this.fits(link, sender.bytesOf(n))) return false;
      this.addFrame(link, sender, n);
    }
    return !sender.isCutting;
  }

  private addFrame(link: Link, sender: ArqSender, n: i32): void {
    const plan = this.plan;
    const isExpedited = sender !== link.connection.sender;
    if (link.dataLine === NO_LINE) {
      if (!plan.add(isExpedited ? Item.ExpeditedData : Item.Data, link.address, 0, 0, 0)) return;
      link.dataLine = plan.length - 1;
    }
    const ackFields =
      !isExpedited && repeatsAck(this.context, link, plan.count(link.dataLine))
        ? link.connection.receiver.ackFields
        : 0;
    plan.grow(link.dataLine, dpduBytes(link.address, this.context.address, DATA_FIELDS + ackFields, sender.bytesOf(n)));
    sender.plan(n);
    this.ask(link);
  }

  /** The first frame of a transmission always does, or a slow rate could stop a link for good. */
  private fits(link: Link, segmentBytes: i32): bool {
    const connection = link.connection;
    const frames = link.dataLine === NO_LINE ? 0 : this.plan.count(link.dataLine);
    if (link.dataLine === NO_LINE && this.plan.linesFree === 0) return false;
    if (connection.stalls > 1 && frames >= STALLED_FRAMES) return false;
    if (connection.errors.framesJudged < FIRST_FRAMES && frames >= FIRST_FRAMES) return false;
    const bytes = segmentBytes + FRAME_OVERHEAD_BYTES + connection.receiver.ackFields;
    return this.plan.bytes + bytes <= this.budgetBytes || (!this.asked && this.plan.bytes < this.budgetBytes / 2);
  }

  private segmentLimit(link: Link): i32 {
    const context = this.context;
    const chosen = context.settings.segmentBytes.value;
    const longest = context.bytesIn(1000 * context.settings.maxTxSeconds.value) / 2;
    return max(LEAST_SEGMENT_BYTES, min(longest, chosen === 0 ? link.connection.errors.segmentBytes : chosen));
  }

  private mayServe(link: Link): bool {
    return this.asksMany || !this.asked || this.asked === link;
  }

  private ask(link: Link): void {
    link.isAsked = true;
    this.asked = link;
  }
}
