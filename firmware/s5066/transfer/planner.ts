// Decides what a transmission holds, since its first D_PDU must say when it will end. The order is that of C.6.1.2.

import { Link, LinkState, NO_LINE, NO_MESSAGE } from "../access/link";
import { Links, MAX_LINKS } from "../access/links";
import { Context } from "../context";
import { PlanMode } from "../rate/plan-mode";
import { Message, Stage } from "../store/message";
import { Control } from "../wire/cpdu";
import { DATA_FIELDS, dpduBytes, NO_TAIL, NON_ARQ_FIELDS } from "../wire/dpdu";
import { LONG_INTERLEAVE, NO_RATE, RATES_BPS } from "../wire/eow";
import { AckWriter } from "./ack-writer";
import { ArqReceiver } from "./arq-receiver";
import { ArqSender, NO_FRAME } from "./arq-sender";
import { NO_RESET } from "./connection";
import { FRAME_OVERHEAD_BYTES, LEAST_SEGMENT_BYTES } from "./error-estimate";
import { NonArqSender } from "./non-arq-sender";
import { COPIES, Item, LONG_RESET, Plan } from "./plan";
import { Replies } from "./replies";

/** In half duplex, one data frame in this many repeats the acknowledgement, so that no one fade takes every copy. */
const ACK_SPACING = 8;
/** A message keeps the cut that it was given, so a transmission has at most so many frames for each that has been judged. */
const FRAMES_FOR_EACH_JUDGED = 6;
/** Frames in a transmission while the error rate is a guess, and while the peer takes nothing. */
const FIRST_FRAMES = 16;
const STALLED_FRAMES = 4;
const MOST_ACK_COPIES = 12;
/** The parts and copies of an acknowledgement stop at about this long. */
const LONGEST_ACK_MS = 20000;
/** Table C-26, as bits per second for each copy of a management D_PDU; and its greatest number. */
const SHORT_BPS_A_COPY = 160;
const LONG_BPS_A_COPY = 8;
const MOST_MANAGEMENT_COPIES = 300;
/** Where the rate may fall, a segment is cut to take no longer than this, or to be no longer than that. */
const LONGEST_SEGMENT_MS = 12000;
const SAFE_SEGMENT_BYTES = 300;
/** A short transmission that tries a rate must hold enough frames to judge it by. */
const LEAST_TRIAL_FRAMES = 6;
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
  private longestMs: i32 = 0;
  private spareBytes: i32 = 0;
  private budgetBytes: i32 = 0;
  /** Whether the plan is being added to after the modem was keyed. */
  private isKeyed: bool = false;
  private readonly ack: AckWriter = new AckWriter();
  /** The link that the budget was last set for. */
  private admitted: Link | null = null;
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
    private readonly mode: PlanMode,
  ) {}

  /**
   * The plan may take `longestMs`, less `spareBytes`. Without `asksMany` only one peer is asked to answer, since all
   * would do so at once.
   */
  begin(longestMs: i32, spareBytes: i32, mayAsk: bool, asksMany: bool): void {
    const links = this.links.all;
    this.longestMs = longestMs;
    this.spareBytes = spareBytes;
    this.mayAsk = mayAsk;
    this.asksMany = asksMany;
    this.asked = null;
    this.addReplies();
    for (let i = 0; i < MAX_LINKS; i++) this.addAcks(links[i]);
    // A peer that has stopped answering gets only every other turn.
    this.addQuestions(this.retriesFirst);
    this.fill();
    if (!this.retriesFirst) this.addQuestions(true);
    if (!this.isKeyed) this.mode.settle();
    if (this.asked) {
      this.retriesFirst = !this.retriesFirst;
      this.firstLink = (this.firstLink + 1) % MAX_LINKS;
    }
  }

  /** The rate can change no more. Adds the data that has come since `begin`. */
  handleKeyed(): void {
    this.isKeyed = true;
    this.fill();
  }

  handleUnkeyed(): void {
    this.isKeyed = false;
  }

  /** Adds data, by priority. */
  private fill(): void {
    const backlog = this.context.backlog;
    let takesNonArq: bool = true;
    this.admitted = null;
    for (let i = 0; i < MAX_LINKS; i++) this.links.all[i].isFull = false;
    // Once a message has not fitted, no shorter one may overtake it.
    for (let message = backlog.first; message && this.mayAsk && this.plan.linesFree > SPARE_LINES;) {
      const next = message.next;
      const link = message.isArq ? this.links.find(message.address) : null;
      if (!message.isArq && takesNonArq && backlog.mayGo(message))
        takesNonArq = this.admit(message.address, null) && this.nonArq.plan(message, this.plan, this.budgetBytes);
      else if (link && !link.isFull && link.carriesData && this.mayServe(link))
        link.isFull = !this.addData(link, message);
      message = next;
    }
  }

  /** A block that must go anyway has room for more copies of an acknowledgement, and then for padding. */
  useLastBlock(): void {
    const context = this.context;
    const plan = this.plan;
    const roomBytes = context.bytesWithin(context.transmissionMs(plan.bytes));
    for (let line = 0; line < plan.length; line++) {
      const link = plan.item(line) === Item.Ack ? this.links.find(plan.address(line)) : null;
      if (!link) continue;
      const bytes = this.ackBytes(link, link.connection.receiver, 0);
      while (this.ack.next === 0 && plan.bytes + bytes <= roomBytes && plan.count(line) < MOST_ACK_COPIES)
        plan.grow(line, bytes);
    }
    const last = plan.length > 0 && !context.settings.usesRing ? this.links.find(plan.address(plan.length - 1)) : null;
    if (!last || last.state !== LinkState.Connected || !last.connection.isEdition4 || last.refusesPadding) return;
    const bytes = dpduBytes(last.address, context.address, 0, NO_TAIL);
    const count = min(MOST_ACK_COPIES, (roomBytes - plan.bytes) / bytes);
    if (count > 0 && (!this.asked || this.asked === last))
      plan.add(Item.Padding, last.address, 0, count, count * bytes);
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
    const resetFields = DATA_FIELDS + i32((value & LONG_RESET) !== 0);
    const fields = isControl ? NON_ARQ_FIELDS : item === Item.Reset ? resetFields : item === Item.Management ? 2 : 1;
    const bytes = dpduBytes(address, this.context.address, fields, isControl ? 1 : NO_TAIL);
    const copies = item === Item.Management ? this.managementCopies(address, bytes) : COPIES;
    this.plan.add(item, address, isControl ? (this.nonArq.takeId(true) << 8) | value : value, copies, copies * bytes);
  }

  private managementCopies(address: i32, bytes: i32): i32 {
    const context = this.context;
    const link = this.links.find(address);
    const rateBps = RATES_BPS[link ? link.dataRate : context.settings.rate.value];
    const copies = rateBps / (context.interleave === LONG_INTERLEAVE ? LONG_BPS_A_COPY : SHORT_BPS_A_COPY);
    const mostBytes = (rateBps * context.settings.maxTxSeconds.value) / 8;
    // The way back from a rate that barely works must be agreed at that rate.
    const least = link && link.rates.rate !== NO_RATE ? 3 * COPIES : COPIES;
    return max(least, min(min(copies, MOST_MANAGEMENT_COPIES), mostBytes / bytes));
  }

  private addAcks(link: Link): void {
    const connection = link.connection;
    if (!link.isUp || link.isManaging) return;
    if (connection.expeditedAckIsDue) this.addAck(Item.ExpeditedAck, link, connection.expeditedReceiver);
    if (connection.ackIsDue) this.addAck(Item.Ack, link, connection.receiver);
    link.carriesAcks = this.context.settings.isFullDuplex ? connection.hasReceived : connection.ackIsDue;
    if (link.carriesAcks) this.ack.choose(connection.receiver, 0, true);
    link.ackFields = link.carriesAcks ? this.ack.fields : 0;
    connection.ackIsDue = connection.expeditedAckIsDue = false;
  }

  /** The emitter goes round the parts as this does. */
  private addAck(item: Item, link: Link, receiver: ArqReceiver): void {
    const mostBytes = (LONGEST_ACK_MS * RATES_BPS[this.mode.promptRate(link)]) / 8000;
    let count = 0;
    let bytes = 0;
    for (let copies = this.context.settings.isFullDuplex ? 1 : COPIES; copies > 0 && bytes < mostBytes; count++) {
      bytes += this.ackBytes(link, receiver, count === 0 ? 0 : this.ack.next);
      if (this.ack.next === 0) copies--;
    }
    this.plan.add(item, link.address, 0, count, bytes);
  }

  private ackBytes(link: Link, receiver: ArqReceiver, from: i32): i32 {
    this.ack.choose(receiver, from, false);
    return dpduBytes(link.address, this.context.address, this.ack.fields, this.ack.tailBytes);
  }

  /** Returns whether data for that address may join the plan, and sets the budget for it. */
  private admit(address: i32, link: Link | null): bool {
    const longestMs = this.mode.admit(address, link, this.isKeyed);
    const context = this.context;
    if (longestMs === 0) return false;
    this.admitted = link;
    this.budgetBytes = context.settings.isFullDuplex
      ? context.bytesIn(this.longestMs)
      : context.budgetBytes(min(longestMs, this.longestMs)) - this.spareBytes;
    return true;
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
      this.addShort(Item.Control, link.address, link.request);
    } else if (link.state === LinkState.Breaking) {
      // This tells the peer exactly which of its messages must go again.
      if (connection.hasReceived) this.addAck(Item.Ack, link, connection.receiver);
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
      const pollBytes = dpduBytes(link.address, this.context.address, DATA_FIELDS + 1, 0);
      if (!sender.hasUnanswered) link.misses = 0;
      else if (sender.isLong && link.isPolling) this.plan.add(Item.Poll, link.address, 0, COPIES, COPIES * pollBytes);
      else this.addFrame(link, sender, sender.oldestUnanswered());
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
    if (link.wasRefused || (!isExpedited && !connection.expeditedSender.isEmpty)) return false;
    if (link !== this.admitted && !this.admit(link.address, link)) return false;
    if (!this.addDueFrames(link, sender)) return false;
    if (!this.links.mayStart(link, message) || !this.context.backlog.mayGo(message)) return true;
    let limit = this.segmentLimit(link);
    if (isExpedited) limit = max(LEAST_EXPEDITED_BYTES, min(limit, MOST_EXPEDITED_BYTES));
    if (!sender.hasRoom || !this.fits(link, min(limit, message.length))) return false;
    if (isExpedited && !connection.beginExpedited()) return false;
    sender.begin(message, limit, connection.isEdition4);
    return this.addDueFrames(link, sender);
  }

  /** Repeats, and the rest of the message being cut. Returns whether all of them went in. */
  private addDueFrames(link: Link, sender: ArqSender): bool {
    for (let n = sender.nextDue(); n !== NO_FRAME || (sender.isCutting && sender.hasRoom); n = sender.nextDue()) {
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
    const hasAck = !isExpedited && repeatsAck(this.context, link, plan.count(link.dataLine));
    const fields = DATA_FIELDS + i32(sender.isLong) + (hasAck ? link.ackFields : 0);
    plan.grow(link.dataLine, dpduBytes(link.address, this.context.address, fields, sender.bytesOf(n)));
    sender.plan(n);
    this.ask(link);
  }

  /** The first frame of a transmission always does, or a slow rate could stop a link for good. */
  private fits(link: Link, segmentBytes: i32): bool {
    const connection = link.connection;
    const frames = link.dataLine === NO_LINE ? 0 : this.plan.count(link.dataLine);
    if (link.dataLine === NO_LINE && this.plan.linesFree === 0) return false;
    if (connection.stalls > 1 && frames >= STALLED_FRAMES) return false;
    if (frames >= max(FIRST_FRAMES, FRAMES_FOR_EACH_JUDGED * connection.errors.framesJudged)) return false;
    const bytes = segmentBytes + FRAME_OVERHEAD_BYTES + 1 + link.ackFields;
    return this.plan.bytes + bytes <= this.budgetBytes || (!this.asked && this.plan.bytes < this.budgetBytes / 2);
  }

  private segmentLimit(link: Link): i32 {
    const context = this.context;
    const chosen = context.settings.segmentBytes.value;
    const rates = link.rates;
    let longest = min(rates.segmentAdvice, context.bytesIn(1000 * context.settings.maxTxSeconds.value) / 2);
    if (chosen !== 0) return max(LEAST_SEGMENT_BYTES, min(longest, chosen));
    if (
      context.settings.adapts.isOn &&
      !context.settings.usesRing &&
      link.dataRate > context.settings.lowestRate.value
    ) {
      const ms = min(LONGEST_SEGMENT_MS, rates.longestMs / LEAST_TRIAL_FRAMES);
      longest = min(longest, max(SAFE_SEGMENT_BYTES, context.bytesIn(ms)));
    }
    return max(LEAST_SEGMENT_BYTES, min(longest, link.connection.errors.segmentBytes));
  }

  private mayServe(link: Link): bool {
    return this.asksMany || !this.asked || this.asked === link;
  }

  private ask(link: Link): void {
    link.isAsked = true;
    this.asked = link;
  }
}
