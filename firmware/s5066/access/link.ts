import { Context } from "../context";
import { Connection, NO_RESET } from "../transfer/connection";
import { Replies } from "../transfer/replies";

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

/** A physical link to one peer (Annex B), and how long that peer has left it waiting. */
export class Link {
  readonly connection: Connection;
  state: LinkState = LinkState.Free;
  isCaller: bool = false;
  isExclusive: bool = false;
  /** It takes no more messages, and is broken once those in its window are through. */
  isDraining: bool = false;
  breakReason: i32 = 0;
  madeAtMs: i32 = 0;
  /** When the peer was last heard, or the link last used. */
  activeAtMs: i32 = 0;
  /** Chances to send that this node has had since. */
  quietTurns: i32 = 0;
  /** A peer that has refused is left alone for a while. */
  wasRefused: bool = false;
  /** A management message that awaits its answer, as a plan has it. */
  management: i32 = NO_MESSAGE;
  /** All but management and link control stand still. */
  isManaging: bool = false;
  /** An EOW for the next acknowledgement, or 0. */
  eow: i32 = 0;

  /** The transmission being planned or sent asks the peer for an answer. */
  isAsked: bool = false;
  isFull: bool = false;
  dataLine: i32 = NO_LINE;
  /** Its data frames also carry acknowledgements. */
  carriesAcks: bool = false;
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

  enter(state: LinkState): void {
    this.state = state;
    this.noteActivity();
    this.isWaiting = this.isAsked = this.wasRefused = false;
    this.misses = 0;
  }

  /** Messages in its windows go back to the queue or are rejected. */
  restart(address: i32, state: LinkState): void {
    this.connection.restart(address);
    this.enter(state);
    this.madeAtMs = this.context.nowMs;
    this.isCaller = state === LinkState.Calling;
    this.isDraining = this.isManaging = this.isExclusive = false;
    this.management = NO_MESSAGE;
    this.eow = 0;
  }

  noteActivity(): void {
    this.activeAtMs = this.context.nowMs;
    this.quietTurns = 0;
  }

  drain(reason: i32): void {
    this.isDraining = true;
    this.breakReason = reason;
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
