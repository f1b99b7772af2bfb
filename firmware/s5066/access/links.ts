// The channel access sublayer: Annex B, with the reasons of Edition 4.

import { Context } from "../context";
import { Counter } from "../counters";
import { Service } from "../settings";
import { Message, Outcome } from "../store/message";
import { Item } from "../transfer/plan";
import { Replies } from "../transfer/replies";
import { BreakReason, Control, EXCLUSIVE, LinkRefusal } from "../wire/cpdu";
import { Dpdu, Type, WarningReason } from "../wire/dpdu";
import { Link, LinkState } from "./link";

export const MAX_LINKS = 8;
export const NO_ADDRESS = -1;
/** A break that goes unconfirmed costs the peer only a timer. */
const BREAK_TRIES = 3;
/** Turns that a called node with data of its own waits for the caller, before it calls in turn. */
const ACCEPTED_TURNS = 4;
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

  /** A link that is to be broken still carries word of hard links, but a request for one waits for its exclusive link. */
  mayStart(link: Link, message: Message): bool {
    return !this.mustBecomeExclusive(link) && (!link.isDraining || (message.isInternal && message.isExpedited));
  }

  handleControl(source: i32, control: i32): void {
    const type = control >> 4;
    const link = this.find(source);
    if (type === Control.Request) this.handleRequest(source, (control & EXCLUSIVE) !== 0);
    if (type === Control.Break) this.reply(source, Control.BreakConfirm, 0);
    if (!link) return;
    const state = link.state;
    if (type === Control.Accepted && (state === LinkState.Calling || state === LinkState.Accepted)) this.connect(link);
    else if (type === Control.Rejected && state === LinkState.Calling) this.handleRefusal(link, control & 15);
    else if (type === Control.Break && state !== LinkState.Calling) this.end(link);
    else if (type === Control.BreakConfirm && state === LinkState.Breaking) this.end(link);
    else if (type === Control.BreakRequest && link.isUp) link.drain(BreakReason.AskedFor);
  }

  /** For types 0 to 6. Returns the link if it should take the D_PDU. */
  admit(dpdu: Dpdu): Link | null {
    const link = this.find(dpdu.source);
    if (!link) this.replies.warn(dpdu.source, dpdu.type, WarningReason.NotConnected);
    if (!link || !link.isUp) return null;
    if (link.state === LinkState.Accepted) link.enter(LinkState.Connected);
    link.noteActivity();
    if (dpdu.type !== Type.Data && dpdu.type !== Type.ExpeditedData) link.misses = 0;
    return link;
  }

  handleWarning(dpdu: Dpdu): void {
    const link = this.find(dpdu.source);
    this.context.count(Counter.WarningsHeard);
    if (!link || link.state === LinkState.Calling || (dpdu.field(0) & 15) !== WarningReason.NotConnected) return;
    if (link.state === LinkState.Breaking) this.end(link);
    else this.lose(link);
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
      if (isNewTurn && link.isUp && ++link.quietTurns > SILENT_TURNS * turns && this.isSilent(link)) this.lose(link);
      if (!link.isWaiting || ++link.turnsWaited < turns) continue;
      if (context.since(link.waitingSinceMs) >= (link.wasRefused ? REFUSED_PAUSE_MS : waitMs)) this.handleMiss(link);
    }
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

  /** A request always starts afresh: its sender may have restarted. */
  private handleRequest(source: i32, isExclusive: bool): void {
    const service = this.context.settings.service.value;
    const old = this.find(source);
    if (service === Service.Emcon) return;
    if (old && old.state !== LinkState.Calling) this.end(old);
    if (service === Service.Broadcast) {
      this.reply(source, Control.Rejected, LinkRefusal.BroadcastOnly);
    } else if (isExclusive || this.heldAddress === NO_ADDRESS || (source === this.heldAddress && !this.callsHeld)) {
      this.accept(source, isExclusive);
    } else if (source !== this.heldAddress) {
      this.reply(source, Control.Rejected, LinkRefusal.ServingExclusiveLink);
    }
  }

  private accept(source: i32, isExclusive: bool): void {
    const calling = this.find(source);
    const link = calling ? calling : this.vacancy(source);
    this.reply(source, link ? Control.Accepted : Control.Rejected, link ? 0 : LinkRefusal.TooManyLinks);
    if (!link) return;
    link.restart(source, LinkState.Accepted);
    link.isExclusive = isExclusive;
    // When both have called, either may break the link.
    link.isCaller = calling !== null;
    link.startWaiting();
    this.context.count(Counter.LinksMade);
  }

  private call(address: i32): void {
    const link = this.vacancy(address);
    if (!link) return;
    link.restart(address, LinkState.Calling);
    link.isExclusive = this.callsHeld && address === this.heldAddress;
  }

  private connect(link: Link): void {
    if (link.state === LinkState.Calling) {
      this.context.count(Counter.LinksMade);
      if (this.isUnsure) link.connection.beginFullReset();
    }
    link.enter(LinkState.Connected);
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

  private handleRefusal(link: Link, reason: i32): void {
    if (reason === LinkRefusal.BroadcastOnly) {
      this.failCall(link);
      return;
    }
    link.wasRefused = true;
    link.startWaiting();
  }

  private handleMiss(link: Link): void {
    const settings = this.context.settings;
    const state = link.state;
    link.isWaiting = link.wasRefused = false;
    link.misses++;
    if (state === LinkState.Accepted) link.startWaiting();
    else if (state === LinkState.Calling && link.misses >= settings.linkTries.value) this.failCall(link);
    else if (state === LinkState.Breaking && link.misses >= BREAK_TRIES) this.end(link);
    else if (state === LinkState.Connected && link.misses > settings.retries.value) this.lose(link);
  }

  private review(link: Link): void {
    const context = this.context;
    const connection = link.connection;
    const address = link.address;
    const isHeld = address === this.heldAddress;
    const expedited = context.backlog.nextArq(address, true);
    const hasWork = expedited !== null || context.backlog.nextArq(address, false) !== null;
    const isBusy =
      connection.isSending ||
      link.isManaging ||
      connection.receiver.span > 0 ||
      (expedited ? this.mayStart(link, expedited) : false);
    const idleMs = context.since(link.activeAtMs);
    const isIdle = link.isCaller && !isHeld && !hasWork && idleMs > 1000 * context.settings.linkIdleSeconds.value;
    if (this.mustBecomeExclusive(link)) link.drain(BreakReason.OtherTraffic);
    if (connection.stalls > STALL_FACTOR * context.settings.retries.value) {
      this.lose(link);
      context.backlog.rejectArqFor(address, Outcome.NoResponse);
    } else if (
      link.state === LinkState.Accepted &&
      hasWork &&
      link.misses >= ACCEPTED_TURNS &&
      idleMs > ACCEPTED_TURNS * context.replyWaitMs
    ) {
      link.enter(LinkState.Calling);
      link.isCaller = true;
    } else if ((link.isDraining || isIdle) && !isBusy) {
      if (!link.isDraining) link.drain(BreakReason.AskedFor);
      link.enter(LinkState.Breaking);
    }
  }

  private mustBecomeExclusive(link: Link): bool {
    return link.address === this.heldAddress && this.callsHeld && !link.isExclusive;
  }

  private isSilent(link: Link): bool {
    return u32(this.context.since(link.activeAtMs)) > u32(1000 * this.context.settings.linkSilenceSeconds.value);
  }

  private failCall(link: Link): void {
    this.end(link);
    this.context.backlog.rejectArqFor(link.address, Outcome.NoResponse);
  }

  private lose(link: Link): void {
    this.context.count(Counter.LinksLost);
    this.isUnsure = true;
    this.unsureSinceMs = this.context.nowMs;
    this.end(link);
  }

  private end(link: Link): void {
    (this.watcher as LinkWatcher).handleLinkEnded(link);
    link.restart(link.address, LinkState.Free);
  }

  private reply(address: i32, type: Control, detail: i32): void {
    this.replies.add(Item.Control, address, (type << 4) | detail);
  }
}
