// The channel access sublayer: Annex B of Edition 4, without ALE.

import { Context } from "../context";
import { Counter } from "../counters";
import { Service } from "../settings";
import { Message, Outcome, Stage } from "../store/message";
import { Reserve } from "../store/pool";
import { Item } from "../transfer/plan";
import { Replies } from "../transfer/replies";
import { BreakReason, CloseReason, Control, EDITION_4, EXCLUSIVE, LinkRefusal, SHORT_NUMBERS } from "../wire/cpdu";
import { Dpdu, GROUP, Type, WarningReason } from "../wire/dpdu";
import { Link, LinkState, NO_PRIORITY } from "./link";

export const MAX_LINKS = 8;
export const NO_ADDRESS = -1;
/** A called node with data of its own lets the caller speak first, for so many turns and waits, in case it missed the acceptance. */
const ACCEPTED_TURNS = 2;
/** Data is rejected once so many links running have carried none of it. */
const MOST_BARREN_LINKS = 3;
const HIGHEST_PRIORITY = 15;
/** A peer is not silent, however long it takes, while a busy channel has given it fewer chances than about this. */
const SILENT_TURNS = 20;
const REFUSED_PAUSE_MS = 30000;
/** A peer that answers but takes nothing is given this many times `retries`. */
const STALL_FACTOR = 4;

export interface LinkWatcher {
  /** `link` still describes what has ended. */
  handleLinkEnded(link: Link): void;
}

export class Links {
  readonly all: StaticArray<Link> = new StaticArray<Link>(MAX_LINKS);
  watcher: LinkWatcher | null = null;
  /** The peer of a hard link. Its link is kept however idle, and other callers are refused. */
  heldAddress: i32 = NO_ADDRESS;
  /** This node asked for the hard link, so it must make the link, as an exclusive one. */
  callsHeld: bool = false;
  /** Some peer may still hold a link that this node has forgotten, so a new one starts with a reset. */
  private isUnsure: bool = true;
  private unsureSinceMs: i32 = 0;
  private turnAtMs: i32 = 0;
  private readonly breakRequest: StaticArray<u8> = new StaticArray<u8>(2);

  constructor(
    private readonly context: Context,
    private readonly replies: Replies,
  ) {
    for (let i = 0; i < MAX_LINKS; i++) this.all[i] = new Link(context, replies);
  }

  /** The only link there is, if it is connected. */
  get sole(): Link | null {
    let sole: Link | null = null;
    for (let i = 0; i < MAX_LINKS; i++) {
      const link = this.all[i];
      if (link.state === LinkState.Free) continue;
      if (sole || link.state !== LinkState.Connected) return null;
      sole = link;
    }
    return sole;
  }

  find(address: i32): Link | null {
    for (let i = 0; i < MAX_LINKS; i++) {
      const link = this.all[i];
      if (link.state !== LinkState.Free && link.address === address) return link;
    }
    return null;
  }

  /** A link that is closing still carries word of hard links, but a request for one waits for its exclusive link. */
  mayStart(link: Link, message: Message): bool {
    if (message.isForLink) return true;
    // If the acceptance was lost, the request comes again, and what has been sent meanwhile can only be rejected.
    if (this.mustBecomeExclusive(link) || (link.isUnproven && link.connection.isSending)) return false;
    return (
      message.priority >= link.leastPriority ||
      (message.isInternal && (message.isExpedited || link.connection.isEdition4))
    );
  }

  handleControl(source: i32, control: i32): void {
    const type = control >> 4;
    const link = this.find(source);
    if (type === Control.Request) this.handleRequest(source, control);
    if (type === Control.Break) this.reply(source, Control.BreakConfirm, 0);
    if (!link) return;
    const state = link.state;
    if (type === Control.Accepted && (state === LinkState.Calling || state === LinkState.Accepted))
      this.connect(link, control);
    else if (type === Control.Rejected && state === LinkState.Calling) this.handleRefusal(link, control & 15);
    else if (type === Control.Break && state !== LinkState.Calling) this.end(link);
    else if (type === Control.BreakConfirm && state === LinkState.Breaking) this.end(link);
  }

  /** A reason that is not yet defined is taken for the strictest. */
  handleBreakRequest(source: i32, reason: i32, priority: i32): void {
    const link = this.find(source);
    if (!link || !link.isUp) return;
    link.handleBreakRequest(
      reason === CloseReason.NoData ? 0 : reason === CloseReason.HigherPriority ? priority : NO_PRIORITY,
    );
  }

  /** For types 0 to 6 and 9 to 12. Returns the link if it should take the D_PDU. */
  admit(dpdu: Dpdu): Link | null {
    const link = this.find(dpdu.source);
    const kind = dpdu.kind;
    if (!link) this.replies.warn(dpdu.source, dpdu.type, WarningReason.NotConnected);
    if (!link || !link.isUp) return null;
    if (kind <= Type.Reset && (dpdu.isLong !== link.connection.isLong || !dpdu.isWellFormed)) {
      const isKnown = !dpdu.isLong || link.connection.isEdition4;
      this.replies.warn(dpdu.source, dpdu.type, isKnown ? WarningReason.Invalid : WarningReason.UnknownType);
      return null;
    }
    if (link.state === LinkState.Accepted) link.enter(LinkState.Connected);
    link.isUnproven = false;
    link.rates.repeatedCalls = 0;
    link.noteActivity();
    if (kind !== Type.Data && kind !== Type.ExpeditedData) link.misses = 0;
    return link;
  }

  /**
   * This node may send. A question is unanswered once it has had `turns` turns and `waitMs` since.
   * Then links are called for what is queued, and those that are finished with are broken.
   */
  beginTurn(turns: i32, waitMs: i32): void {
    const context = this.context;
    const isNewTurn = u32(context.since(this.turnAtMs)) >= u32(context.replyWaitMs);
    if (isNewTurn) this.turnAtMs = context.nowMs;
    for (let i = 0; i < MAX_LINKS; i++) {
      const link = this.all[i];
      if (link.connection.finishRound()) link.handleAnswer();
      if (isNewTurn && link.isUp && this.isSilent(link, ++link.quietTurns / turns)) this.lose(link);
      if (!link.isWaiting || ++link.turnsWaited < turns) continue;
      if (context.since(link.waitingSinceMs) >= (link.wasRefused ? REFUSED_PAUSE_MS : waitMs)) this.handleMiss(link);
    }
    if (context.settings.isFullDuplex) this.keepToDuplexPeer();
    for (let message = context.backlog.first; message; message = (message as Message).next) {
      if (message.isArq && context.backlog.mayGo(message) && !this.find(message.address)) this.call(message.address);
    }
    for (let i = 0; i < MAX_LINKS; i++) if (this.all[i].isUp) this.review(this.all[i]);
  }

  poll(): void {
    const context = this.context;
    if (context.since(this.unsureSinceMs) > 1000 * context.settings.linkSilenceSeconds.value) this.isUnsure = false;
  }

  drainAllBut(address: i32, reason: BreakReason): void {
    for (let i = 0; i < MAX_LINKS; i++)
      if (this.all[i].isUp && this.all[i].address !== address) this.all[i].drain(reason);
  }

  loseAll(): void {
    for (let i = 0; i < MAX_LINKS; i++) if (this.all[i].state !== LinkState.Free) this.lose(this.all[i]);
  }

  failCall(link: Link): void {
    this.end(link);
    this.context.backlog.rejectFor(link.address, true, Outcome.NoResponse);
  }

  lose(link: Link): void {
    this.context.count(Counter.LinksLost);
    this.isUnsure = true;
    this.unsureSinceMs = this.context.nowMs;
    if (!link.connection.isEdition4) link.rates.failed = link.rates.rate;
    this.end(link);
  }

  end(link: Link): void {
    const backlog = this.context.backlog;
    const address = link.address;
    const wasTried = link.state !== LinkState.Calling && (link.isCaller || link.connection.hasSent);
    if (link.connection.hasCarried) link.barrenCount = 0;
    else if (wasTried) link.barrenCount++;
    (this.watcher as LinkWatcher).handleLinkEnded(link);
    link.restart(address, LinkState.Free);
    backlog.dropLinkMessages(address);
    if (link.barrenCount >= MOST_BARREN_LINKS) backlog.rejectFor(address, true, Outcome.NoResponse);
    if (backlog.bytesFor(address) === 0) link.barrenCount = 0;
  }

  /** A request always starts afresh: its sender may have restarted. */
  private handleRequest(source: i32, request: i32): void {
    const service = this.context.settings.service.value;
    const isExclusive = (request & EXCLUSIVE) !== 0;
    const old = this.find(source);
    const repeatedCalls = old && old.isUnproven ? old.rates.repeatedCalls + 1 : 0;
    if (service === Service.Emcon) return;
    if (old && old.state !== LinkState.Calling) this.end(old);
    if (service === Service.Broadcast) {
      this.reply(source, Control.Rejected, LinkRefusal.BroadcastOnly);
    } else if (isExclusive || this.heldAddress === NO_ADDRESS || (source === this.heldAddress && !this.callsHeld)) {
      const link = this.accept(source, request);
      if (link) link.rates.repeatedCalls = min(repeatedCalls, MOST_BARREN_LINKS);
    } else if (source !== this.heldAddress) {
      this.reply(source, Control.Rejected, LinkRefusal.ServingExclusiveLink);
    }
  }

  private accept(source: i32, request: i32): Link | null {
    const calling = this.find(source);
    const link = calling ? calling : this.vacancy(source);
    const terms = request & EDITION_4 && this.context.offersEdition4 ? request & (EDITION_4 | SHORT_NUMBERS) : 0;
    this.reply(source, link ? Control.Accepted : Control.Rejected, link ? terms : LinkRefusal.TooManyLinks);
    if (!link) return null;
    link.restart(source, LinkState.Accepted);
    link.connection.agree(terms);
    if (terms !== 0) link.refusesEdition4 = false;
    link.isExclusive = (request & EXCLUSIVE) !== 0;
    // When both have called, either may break the link.
    link.isCaller = calling !== null;
    link.startWaiting();
    this.context.count(Counter.LinksMade);
    return link;
  }

  private call(address: i32): void {
    const link = this.vacancy(address);
    if (!link) return;
    link.restart(address, LinkState.Calling);
    link.isExclusive = this.callsHeld && address === this.heldAddress;
  }

  private connect(link: Link, acceptance: i32): void {
    if (link.state === LinkState.Calling) {
      this.context.count(Counter.LinksMade);
      link.connection.agree(acceptance & link.request & EDITION_4);
      if (this.isUnsure && this.context.settings.opensWithReset.isOn && !link.refusesReset)
        link.connection.beginFullReset();
    }
    link.isUnproven = false;
    link.enter(LinkState.Connected);
  }

  /** B.6.1: two channels join just two nodes. */
  private keepToDuplexPeer(): void {
    const backlog = this.context.backlog;
    let peer = this.context.settings.duplexPeer.value;
    for (let i = 0; i < MAX_LINKS && peer === 0; i++) if (this.all[i].isUp) peer = this.all[i].address;
    for (let message = backlog.first; message && peer !== 0;) {
      const next = message.next;
      if (message.address !== peer && !(message.address & GROUP) && message.stage === Stage.Queued)
        backlog.end(message, Outcome.UnknownAddress);
      message = next;
    }
  }

  /** For choice the link that this peer had last, which remembers its error rate. With none free, the oldest is drained. */
  private vacancy(address: i32): Link | null {
    let free: Link | null = null;
    let oldest: Link | null = null;
    let isMakingRoom = false;
    for (let i = 0; i < MAX_LINKS; i++) {
      const link = this.all[i];
      if (link.state === LinkState.Free) {
        if (!free || link.address === address || (free.address !== address && link.madeAtMs - free.madeAtMs < 0))
          free = link;
      } else if (link.isDraining) {
        isMakingRoom = true;
      } else if (link.isUp && link.address !== this.heldAddress && (!oldest || link.madeAtMs - oldest.madeAtMs < 0)) {
        oldest = link;
      }
    }
    if (!free && oldest && !isMakingRoom) oldest.drain(BreakReason.OtherTraffic);
    return free;
  }

  /** B.7.2.1, step 3 (b). A broadcast-only node will never say otherwise. */
  private handleRefusal(link: Link, reason: i32): void {
    if (reason === LinkRefusal.BroadcastOnly || ++link.refusals > this.context.settings.linkRefusals.value) {
      this.failCall(link);
      return;
    }
    link.wasRefused = true;
    link.startWaiting();
  }

  private handleMiss(link: Link): void {
    const settings = this.context.settings;
    const state = link.state;
    const retries = link.isManaging ? settings.rateRetries.value : settings.retries.value;
    link.misses = link.wasRefused && state === LinkState.Calling ? 0 : link.misses + 1;
    link.isWaiting = link.wasRefused = false;
    if (state === LinkState.Accepted) link.startWaiting();
    else if (state === LinkState.Calling && link.misses >= settings.linkTries.value) this.failCall(link);
    else if (state === LinkState.Breaking && link.misses >= settings.breakTries.value) this.end(link);
    else if (state === LinkState.Connected && link.misses > retries) this.lose(link);
  }

  private review(link: Link): void {
    const context = this.context;
    const connection = link.connection;
    const address = link.address;
    const isHeld = address === this.heldAddress;
    const hasWork = context.backlog.nextArq(address, true) !== null || context.backlog.nextArq(address, false) !== null;
    const idleMs = context.since(link.activeAtMs);
    const isIdle = link.isCaller && !isHeld && !hasWork && idleMs > 1000 * context.settings.linkIdleSeconds.value;
    if (this.mustBecomeExclusive(link)) link.drain(BreakReason.OtherTraffic);
    if (connection.stalls > STALL_FACTOR * context.settings.retries.value) {
      this.lose(link);
      context.backlog.rejectFor(address, true, Outcome.NoResponse);
    } else if ((link.isDraining || isIdle) && !this.isBusy(link)) {
      if (!link.isDraining) link.drain(BreakReason.AskedFor);
      link.enter(LinkState.Breaking);
    } else if (link.state === LinkState.Accepted) {
      if (hasWork && link.misses >= ACCEPTED_TURNS && idleMs > ACCEPTED_TURNS * context.replyWaitMs)
        link.enter(LinkState.Connected);
    } else if (link.owesBreakRequest) {
      this.queueBreakRequest(link);
    }
  }

  /** B.7.2.4: whether it is not yet in a clean state. A peer that has just sent data may have more begun. */
  private isBusy(link: Link): bool {
    const connection = link.connection;
    const isReceiving = connection.isEdition4 ? !connection.receiver.isEmpty : connection.receiver.span > 0;
    if (connection.isSending || link.isManaging || isReceiving || (link.owesBreakRequest && connection.ackIsDue))
      return true;
    const backlog = this.context.backlog;
    for (let message = backlog.first; message; message = (message as Message).next) {
      if (message.address === link.address && message.isArq && backlog.mayGo(message) && this.mayStart(link, message))
        return true;
    }
    return false;
  }

  private queueBreakRequest(link: Link): void {
    const context = this.context;
    const bytes = this.breakRequest;
    const message = context.backlog.add(link.address, bytes.length, HIGHEST_PRIORITY, Reserve.Notices);
    if (!message) return;
    const reason = link.breakReason === BreakReason.OtherTraffic ? CloseReason.ChannelShare : CloseReason.Operator;
    bytes[0] = u8((Control.BreakRequest << 4) | reason);
    context.pool.write(message.chain, 0, bytes, 0, bytes.length);
    message.isForLink = true;
    link.owesBreakRequest = false;
  }

  private mustBecomeExclusive(link: Link): bool {
    return link.address === this.heldAddress && this.callsHeld && !link.isExclusive;
  }

  /** `turns` are the chances that the peer has had. The wait for first data is that of B.7.2.1, step 2 (d). */
  private isSilent(link: Link, turns: i32): bool {
    const context = this.context;
    const settings = context.settings;
    if (
      link.isUnproven &&
      turns > ACCEPTED_TURNS &&
      context.since(link.madeAtMs) > 1000 * settings.firstDataSeconds.value
    )
      return true;
    return turns > SILENT_TURNS && u32(context.since(link.activeAtMs)) > u32(1000 * settings.linkSilenceSeconds.value);
  }

  private reply(address: i32, type: Control, detail: i32): void {
    this.replies.add(Item.Control, address, (type << 4) | detail);
  }
}
