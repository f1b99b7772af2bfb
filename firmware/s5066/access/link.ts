import { Context } from "../context";
import { LinkRates } from "../rate/link-rates";
import { EXPEDITED_PRIORITY } from "../store/message";
import { Connection, NO_RESET } from "../transfer/connection";
import { Replies } from "../transfer/replies";
import { BreakReason, Control, EDITION_4, EXCLUSIVE } from "../wire/cpdu";
import { NO_RATE } from "../wire/eow";

export enum LinkState {
  Free,
  Calling,
  /** The caller has not yet shown that it knows. Until it does, a repeated request loses nothing. */
  Accepted,
  Connected,
  Breaking,
}

export const NO_MESSAGE = -1;
export const NO_LINE = -1;
/** Above that of every message. */
export const NO_PRIORITY = EXPEDITED_PRIORITY + 1;

/** A physical link to one peer (Annex B), and how long that peer has left it waiting. */
export class Link {
  readonly connection: Connection;
  state: LinkState = LinkState.Free;
  isCaller: bool = false;
  isExclusive: bool = false;
  readonly rates: LinkRates = new LinkRates();
  /** It is broken once it has nothing to finish, and starts only messages of this priority or higher. */
  isDraining: bool = false;
  leastPriority: i32 = 0;
  /** This end wants it closed, and has yet to say so. */
  owesBreakRequest: bool = false;
  breakReason: i32 = 0;
  madeAtMs: i32 = 0;
  /** When the peer was last heard, or the link last used. */
  activeAtMs: i32 = 0;
  /** Chances to send that this node has had since. */
  quietTurns: i32 = 0;
  /** This node accepted it, and has heard nothing on it yet. */
  isUnproven: bool = false;
  /** A peer that has refused something is left alone for a while. */
  wasRefused: bool = false;
  refusals: i32 = 0;

  // These are remembered from one link with a peer to the next.
  refusesEdition4: bool = false;
  refusesReset: bool = false;
  refusesPadding: bool = false;
  /** Links running that have carried none of the data that waits for them. */
  barrenCount: i32 = 0;

  /** A management message that awaits its answer, as a plan has it. */
  management: i32 = NO_MESSAGE;
  /** All but management and link control stand still. */
  isManaging: bool = false;
  /** An EOW for the next acknowledgement, or 0. */
  eow: i32 = 0;
  /** Say whose turn it is among the other EOWs. */
  eowCount: u8 = 0;
  eowTurn: u8 = 0;

  /** The transmission being planned or sent asks the peer for an answer. */
  isAsked: bool = false;
  isFull: bool = false;
  dataLine: i32 = NO_LINE;
  /** Its data frames also carry acknowledgements. */
  carriesAcks: bool = false;
  ackFields: i32 = 0;
  isWaiting: bool = false;
  waitingSinceMs: i32 = 0;
  turnsWaited: i32 = 0;
  /** Questions running that have had no answer. */
  misses: i32 = 0;

  constructor(
    private readonly context: Context,
    replies: Replies,
  ) {
    this.connection = new Connection(context, replies);
  }

  get address(): i32 {
    return this.connection.address;
  }

  get isUp(): bool {
    return this.state === LinkState.Accepted || this.state === LinkState.Connected;
  }

  get carriesData(): bool {
    return (
      this.state === LinkState.Connected && !this.isManaging && this.connection.reset === NO_RESET && this.misses === 0
    );
  }

  /** A frame may be long, and its one header lost. So a poll does the asking, but not always, in case a peer ignores those. */
  get isPolling(): bool {
    return this.misses % 3 !== 0;
  }

  get dataRate(): i32 {
    return this.rates.rate === NO_RATE ? this.context.settings.rate.value : this.rates.rate;
  }

  /** What waits for it, less what the peer has of the messages in the window. */
  get unsentBytes(): i32 {
    return this.context.backlog.bytesFor(this.address) - this.connection.sender.heldBytes;
  }

  /** The C_PDU that calls for it. */
  get request(): i32 {
    const edition = this.context.offersEdition4 && !this.refusesEdition4 ? EDITION_4 : 0;
    return (Control.Request << 4) | edition | (this.isExclusive ? EXCLUSIVE : 0);
  }

  enter(state: LinkState): void {
    this.state = state;
    this.noteActivity();
    this.isWaiting = this.isAsked = this.wasRefused = false;
    this.misses = 0;
  }

  /** Messages in its windows go back to the queue or are rejected. */
  restart(address: i32, state: LinkState): void {
    const isNewPeer = address !== this.address;
    if (isNewPeer) this.refusesEdition4 = this.refusesReset = this.refusesPadding = false;
    if (isNewPeer) this.barrenCount = 0;
    this.rates.restart(isNewPeer, this.context.nowMs);
    this.connection.restart(address);
    this.enter(state);
    this.madeAtMs = this.context.nowMs;
    this.isCaller = state === LinkState.Calling;
    this.isUnproven = state === LinkState.Accepted;
    this.isDraining = this.owesBreakRequest = this.isManaging = this.isExclusive = false;
    this.management = NO_MESSAGE;
    this.eow = this.refusals = this.leastPriority = this.eowCount = this.eowTurn = 0;
  }

  noteActivity(): void {
    this.activeAtMs = this.context.nowMs;
    this.quietTurns = 0;
  }

  /** At this end's wish. */
  drain(reason: BreakReason): void {
    if (this.leastPriority !== NO_PRIORITY) this.owesBreakRequest = this.connection.isEdition4;
    this.isDraining = true;
    this.leastPriority = NO_PRIORITY;
    this.breakReason = reason;
  }

  /** B.7.2.4, at the peer's wish. */
  handleBreakRequest(leastPriority: i32): void {
    if (!this.isDraining) this.breakReason = BreakReason.AskedFor;
    this.isDraining = true;
    this.leastPriority = max(this.leastPriority, leastPriority);
  }

  /** It is broken without waiting for its windows to empty. */
  breakOff(): void {
    this.breakReason = BreakReason.AskedFor;
    this.isDraining = true;
    this.enter(LinkState.Breaking);
  }

  startWaiting(): void {
    this.isWaiting = true;
    this.waitingSinceMs = this.context.nowMs;
    this.turnsWaited = 0;
  }

  /** The plan that asked has all been sent. In full duplex the answer may already have come. */
  handleAsked(): void {
    const connection = this.connection;
    const isOpen =
      this.state !== LinkState.Connected || this.management !== NO_MESSAGE || connection.reset !== NO_RESET;
    if (!this.isWaiting && (isOpen || connection.hasUnanswered)) this.startWaiting();
    this.isAsked = false;
  }

  handleAnswer(): void {
    this.misses = 0;
    this.isWaiting = false;
    if (this.connection.hasUnanswered && !this.isManaging) this.startWaiting();
  }
}
