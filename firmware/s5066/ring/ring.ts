// The state machine of the wireless token ring protocol: L.4.12, with the timers of L.5.5.

import { Channel } from "../channel/channel";
import { Context } from "../context";
import { Counter } from "../counters";
import { Ladder } from "../rate/ladder";
import { RingSettings } from "../settings";
import { Plan } from "../transfer/plan";
import { Dpdu, EOT_UNIT_MS, MAX_EOT } from "../wire/dpdu";
import { Hearing, Standing } from "./hearing";
import { Invitations } from "./invitations";
import { RingMessages } from "./messages";
import { NOWHERE } from "./order";
import { Rivals } from "./rivals";
import { Roster } from "./roster";

enum RingState {
  Floating,
  SelfRing,
  Seeking,
  SolicitReply,
  Joining,
  HaveToken,
  Monitoring,
  Idle,
  Soliciting,
}

/** What the next transmission is. */
export enum Job {
  None,
  Invite,
  Join,
  Retrans,
  /** The token with user data, and without. */
  Pass,
  Repeat,
}

const MAX_RETRANS = 2;
const MAX_TX_MS = MAX_EOT * EOT_UNIT_MS;

export class Ring {
  state: RingState = RingState.Floating;
  job: Job = Job.None;
  /** By the operator: the node leaves the ring, and joins none. */
  staysOut: bool = false;
  readonly roster: Roster;
  readonly messages: RingMessages;
  readonly invitations: Invitations;
  private readonly rivals: Rivals;
  private readonly hearing!: Hearing;
  private readonly settings: RingSettings;
  private dueMs: i32 = 0;
  /** When the inviter will stop listening for answers. */
  private joinEndMs: i32 = 0;
  private predecessor: i32 = 0;
  private asksForOrder: bool = false;
  private retransCount: i32 = 0;
  private passCount: i32 = 0;

  constructor(
    private readonly context: Context,
    private readonly channel: Channel,
    plan: Plan,
    ladder: Ladder,
  ) {
    const roster = new Roster(context, ladder);
    this.settings = context.settings.ring;
    this.rivals = new Rivals(context);
    this.roster = roster;
    this.messages = new RingMessages(context, plan, roster);
    this.invitations = new Invitations(context, roster);
    this.hearing = new Hearing(context, roster, this.invitations, this.rivals);
    this.restart();
  }

  get isMember(): bool {
    return this.state >= RingState.HaveToken;
  }

  /** TSLW. */
  private get joinWindowMs(): i32 {
    return (this.settings.joinSlots.value + 1) * this.settings.joinSlotMs.value;
  }

  /** TPST, though never less than an answer takes. */
  private get passWaitMs(): i32 {
    return max(this.settings.passMs.value, this.context.replyWaitMs);
  }

  restart(): void {
    this.float(this.settings.claimSeconds.value);
  }

  handleDpdu(dpdu: Dpdu): void {
    const state = this.state;
    let standing = this.isMember ? Standing.Member : Standing.Outside;
    if (state === RingState.Seeking || state === RingState.Soliciting) standing = Standing.Inviting;
    if (state === RingState.Joining) standing = Standing.Joining;
    this.hearing.handleDpdu(dpdu, standing);
  }

  /** Another node's transmission has ended. */
  handleQuiet(): void {
    if (this.isMember) this.handleAsMember();
    else if (this.state === RingState.Joining) this.handleWhileJoining();
    else this.handleFromOutside();
    this.hearing.finish();
  }

  /** Call while the channel is free. It may set a job. */
  poll(): void {
    const context = this.context;
    const state = this.state;
    if (this.job !== Job.None) return;
    if (state === RingState.Idle && this.tokenIsLost()) {
      context.count(Counter.TokensRegenerated);
      this.roster.step = this.roster.order.indexOf(this.roster.id);
      this.hold(Job.Repeat);
    } else if (context.since(this.dueMs) < 0) {
      return;
    } else if (state === RingState.Floating && !this.staysOut) {
      this.beSelfRing();
    } else if (state === RingState.SelfRing) {
      this.job = Job.Invite;
    } else if (state === RingState.SolicitReply) {
      this.job = Job.Join;
    } else if (state === RingState.Seeking && !this.invitations.hasJoiners) {
      this.beSelfRing();
    } else if (state === RingState.Seeking || state === RingState.Soliciting) {
      this.invitations.finish();
      this.hold(Job.Pass);
    } else if (state === RingState.Monitoring) {
      this.repeatPass();
    } else {
      this.restart();
    }
  }

  /** Starts the plan for the job. Returns whether user data may follow. */
  openPlan(budgetBytes: i32): bool {
    const roster = this.roster;
    const messages = this.messages;
    const leaves = this.staysOut || this.rivals.mustClose;
    if (this.job === Job.Invite) messages.planInvite();
    if (this.job === Job.Join) messages.planJoin(this.hearing.sponsor);
    if (this.job === Job.Retrans) messages.planRetrans(this.predecessor, this.invitations.inviterId, this.asksForOrder);
    if (this.job < Job.Pass) return false;
    if (!roster.successor && roster.order.has(roster.id)) roster.repair();
    if (leaves) roster.leave();
    const successor = roster.successor;
    if (successor) messages.openPass(successor.address, this.invitations.inviterId, this.rivals.mustClose, budgetBytes);
    else if (leaves) this.floatNearRing();
    else this.beSelfRing();
    return this.job === Job.Pass && !leaves;
  }

  closePlan(): void {
    if (this.job >= Job.Pass) this.messages.closePass();
  }

  handleSent(): void {
    const job = this.job;
    this.messages.token = 0;
    if (job === Job.Invite) {
      this.enter(this.isMember ? RingState.Soliciting : RingState.Seeking, this.joinWindowMs);
    } else if (job === Job.Join || (job === Job.Retrans && !this.roster.order.has(this.roster.id))) {
      this.enter(RingState.Joining, this.joinWindowMs + MAX_TX_MS);
    } else if (job === Job.Retrans) {
      // The token is back with the predecessor, which will send it again whether or not it heard.
      this.rest();
    } else if (job !== Job.None) {
      this.context.count(this.passCount++ === 0 ? Counter.TokensPassed : Counter.TokensRepeated);
      this.monitor();
    }
  }

  private handleFromOutside(): void {
    const context = this.context;
    const hearing = this.hearing;
    const marginMs = this.settings.joinsAtRandom.isOn ? context.turnaroundMs : 0;
    if (hearing.hasInvite && !this.staysOut) {
      this.answerInvite();
    } else if (
      this.state === RingState.Seeking || this.state === RingState.SolicitReply
        ? hearing.hasOtherThanJoins
        : hearing.isSomething
    ) {
      this.floatNearRing();
    } else if (this.state === RingState.SolicitReply && context.since(this.dueMs) > -marginMs) {
      // Every node that has been held up by that answer would otherwise start now.
      this.drawJoinTime();
    }
  }

  private handleWhileJoining(): void {
    const hearing = this.hearing;
    const isListed = this.roster.order.has(this.roster.id);
    if (hearing.takesId || (hearing.hasNewOrder && !isListed)) this.floatNearRing();
    else if (hearing.hasToken) this.takeToken();
    else if (hearing.hasInvite && !isListed) this.answerInvite();
    else if (hearing.hasNewOrder) this.enter(RingState.Joining, this.cycleMs(this.settings.joinPercent.value));
  }

  private handleAsMember(): void {
    const roster = this.roster;
    const hearing = this.hearing;
    const state = this.state;
    const isFromSuccessor = hearing.isSomething && hearing.source === this.messages.tokenAddress;
    // A restarted successor that is looking for a ring has not taken the token.
    const isTaken = state === RingState.Monitoring && isFromSuccessor && (hearing.showsToken || !hearing.hasInvite);
    if (hearing.asksAgain) {
      if (isFromSuccessor && state !== RingState.Soliciting) this.hold(Job.Repeat);
      return;
    }
    if (isTaken) roster.handlePassTaken();
    else if (hearing.showsToken || hearing.hasToken) roster.forgetRepairs();
    if (!roster.order.has(roster.id)) {
      if (isTaken || hearing.showsToken || hearing.hasToken || hearing.hasNewOrder) this.floatNearRing();
    } else if (hearing.hasToken && state !== RingState.Soliciting) {
      this.takeToken();
    } else if (
      isTaken ||
      (hearing.showsToken && state !== RingState.Soliciting && (state !== RingState.Idle || hearing.hasNewOrder))
    ) {
      // This is also how a second token dies.
      this.rest();
    } else if (state === RingState.Monitoring) {
      this.monitor();
    }
  }

  /** L.4.6. */
  private takeToken(): void {
    const roster = this.roster;
    const hearing = this.hearing;
    const predecessor = roster.members.withAddress(hearing.source);
    const isListed = roster.order.has(roster.id);
    const isUnexpected =
      !isListed || (predecessor !== null && roster.order.stepOf(predecessor.id, roster.id) === NOWHERE);
    const lacksTables = roster.members.nextMissing(roster.order, 0) < roster.order.length;
    this.predecessor = hearing.source;
    this.invitations.inviterId = hearing.inviterId;
    this.asksForOrder = !hearing.hasOrder && (hearing.isCritical || isUnexpected);
    if ((this.asksForOrder || lacksTables) && this.retransCount++ < MAX_RETRANS) {
      this.hold(Job.Retrans);
    } else if (isListed) {
      this.retransCount = 0;
      this.invitations.handleToken(hearing.inviterId, roster.beginTurn(predecessor));
      this.hold(this.invitations.isDue && !this.staysOut && !this.rivals.mustClose ? Job.Invite : Job.Pass);
    } else {
      this.floatNearRing();
    }
  }

  private repeatPass(): void {
    const passCount = this.passCount;
    const isSpent = passCount >= this.settings.maxPasses.value;
    if (isSpent && !this.roster.order.has(this.roster.id)) {
      this.floatNearRing();
      return;
    }
    if (isSpent) this.roster.repair();
    this.hold(Job.Repeat);
    if (!isSpent) this.passCount = passCount;
  }

  /** Only a node that hears all the others can tell silence. Each waits a different time, so one starts first. */
  private tokenIsLost(): bool {
    const roster = this.roster;
    if (!this.settings.regenerates.isOn || this.channel.quietMs < u32(this.joinWindowMs) || !roster.hearsAll)
      return false;
    return this.channel.quietMs > u32(this.joinWindowMs + (2 + roster.order.indexOf(roster.id)) * this.passWaitMs);
  }

  private answerInvite(): void {
    const hearing = this.hearing;
    const spanMs = this.settings.joinSlots.value * this.settings.joinSlotMs.value;
    this.forgetRing();
    hearing.sponsor = hearing.source;
    this.roster.startJoining(hearing.order, hearing.source);
    this.joinEndMs = this.context.nowMs + spanMs;
    this.drawJoinTime();
  }

  /** L.2.3: at the start of a slot that is still to come. With `join_at_random`, a node that hears an earlier answer can wait. */
  private drawJoinTime(): void {
    const context = this.context;
    const slotMs = this.settings.joinsAtRandom.isOn ? 1 : this.settings.joinSlotMs.value;
    const leftMs = -context.since(this.joinEndMs);
    if (leftMs >= slotMs) this.enter(RingState.SolicitReply, leftMs - slotMs * (1 + context.draw(leftMs / slotMs)));
    else this.floatNearRing();
  }

  private beSelfRing(): void {
    this.forgetRing();
    this.enter(RingState.SelfRing, this.context.draw(this.settings.seekSlots.value * this.settings.seekSlotMs.value));
  }

  private floatNearRing(): void {
    this.float(this.settings.claimHeardSeconds.value);
  }

  private float(seconds: i32): void {
    this.forgetRing();
    this.enter(RingState.Floating, 1000 * seconds);
  }

  private forgetRing(): void {
    this.roster.startAlone();
    this.invitations.reset();
    this.rivals.reset();
    this.retransCount = 0;
  }

  private hold(job: Job): void {
    this.enter(RingState.HaveToken, 0);
    this.job = job;
    this.passCount = 0;
  }

  /** The random part separates two nodes that each hold a token. */
  private monitor(): void {
    this.enter(RingState.Monitoring, this.passWaitMs + this.context.draw(this.passWaitMs));
  }

  private rest(): void {
    this.enter(RingState.Idle, this.cycleMs(this.settings.idlePercent.value));
  }

  /** TIDL and TCON_IN_RING, with room for an invitation. */
  private cycleMs(percent: i32): i32 {
    const turnMs = 1000 * this.context.settings.maxTxSeconds.value + this.passWaitMs;
    return ((turnMs * this.roster.order.length) / 100) * percent + 2 * this.joinWindowMs;
  }

  private enter(state: RingState, waitMs: i32): void {
    this.state = state;
    this.job = Job.None;
    this.dueMs = this.context.nowMs + waitMs;
  }
}
