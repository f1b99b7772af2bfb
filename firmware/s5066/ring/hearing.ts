import { Context } from "../context";
import { Counter } from "../counters";
import { Dpdu, Extension, Type } from "../wire/dpdu";
import { Eow } from "../wire/eow";
import { Invitations } from "./invitations";
import { addressInTable, TABLE_ID_AT } from "./members";
import { Order } from "./order";
import { Rivals } from "./rivals";
import { Roster } from "./roster";

export enum Standing {
  Outside,
  /** It has answered an invitation from `sponsor`. */
  Joining,
  Member,
  Inviting,
}

/** L.4.4 to L.4.6: takes in a transmission D_PDU by D_PDU, and says at its end what it came to. */
export class Hearing {
  sponsor: i32 = 0;
  /** Of the last D_PDU, or of the token if one came for this node. */
  source: i32 = 0;
  isSomething: bool = false;
  hasOtherThanJoins: bool = false;
  hasInvite: bool = false;
  hasToken: bool = false;
  isCritical: bool = false;
  hasOrder: bool = false;
  hasNewOrder: bool = false;
  asksAgain: bool = false;
  /** A member has shown that the token is elsewhere. */
  showsToken: bool = false;
  /** Another node has been given the ID that this one asked for. */
  takesId: bool = false;
  inviterId: i32 = 0;
  /** The last TOL or INVITE heard. */
  readonly order: Order = new Order();
  private isRivalPass: bool = false;

  constructor(
    private readonly context: Context,
    private readonly roster: Roster,
    private readonly invitations: Invitations,
    private readonly rivals: Rivals,
  ) {}

  finish(): void {
    if (this.isRivalPass) this.rivals.handlePass();
    this.isSomething =
      this.hasOtherThanJoins =
      this.hasInvite =
      this.hasToken =
      this.isCritical =
      this.hasOrder =
        false;
    this.hasNewOrder = this.asksAgain = this.showsToken = this.takesId = this.isRivalPass = false;
  }

  handleDpdu(dpdu: Dpdu, standing: Standing): void {
    const roster = this.roster;
    const members = roster.members;
    const member = members.withAddress(dpdu.source);
    const extension = dpdu.type === Type.Extension ? dpdu.field(0) : 0;
    const eowType = dpdu.eow >> 8;
    const isToken = eowType === Eow.Token || eowType === Eow.CriticalToken;
    const isForThisNode = dpdu.destination === this.context.address;
    const isUninformed = standing === Standing.Joining || members.nextMissing(roster.order, 0) < roster.order.length;
    const isTrusted =
      member !== null ||
      (standing === Standing.Joining && dpdu.source === this.sponsor) ||
      (isUninformed && isForThisNode);
    if (member) member.unheardCycles = 0;
    if (!this.hasToken) this.source = dpdu.source;
    this.isSomething = true;
    if (extension !== Extension.Join) this.hasOtherThanJoins = true;
    if (isToken && standing !== Standing.Outside) {
      if (isTrusted && isForThisNode) this.takeToken(dpdu);
      else if (isTrusted) this.showsToken = true;
      else if (!isUninformed && !members.withAddress(dpdu.destination)) this.isRivalPass = true;
    }
    if (!dpdu.isIntact) return;
    if (extension === Extension.Invite) this.handleInvite(dpdu, standing, member !== null);
    else if (extension === Extension.Join && isForThisNode && standing === Standing.Inviting) this.handleJoin(dpdu);
    else if (isTrusted && standing !== Standing.Outside) this.handleMessage(dpdu, extension, isForThisNode);
  }

  private takeToken(dpdu: Dpdu): void {
    this.hasToken = true;
    this.source = dpdu.source;
    this.inviterId = dpdu.eow & 0xff;
    if (dpdu.eow >> 8 === Eow.CriticalToken) this.isCritical = true;
  }

  private handleInvite(dpdu: Dpdu, standing: Standing, isFromMember: bool): void {
    if (!this.parseOrder(dpdu)) return;
    this.hasInvite = true;
    // A member that invites as a ring of one has restarted.
    if (isFromMember && this.order.length > 1) {
      this.showsToken = true;
      this.invitations.handleInviteHeard();
      if (this.roster.handleOrder(this.order, false)) this.hasNewOrder = true;
    } else if (standing >= Standing.Member) {
      this.rivals.handleInvite(this.order, this.roster.order);
    }
  }

  private handleJoin(dpdu: Dpdu): void {
    const joiner = this.roster.handleJoin(dpdu);
    if (joiner) this.invitations.handleJoiner(joiner.id);
  }

  private handleMessage(dpdu: Dpdu, extension: i32, isForThisNode: bool): void {
    const roster = this.roster;
    if (extension === Extension.Tol && this.parseOrder(dpdu)) {
      this.hasOrder = true;
      if (roster.handleOrder(this.order, isForThisNode)) this.hasNewOrder = true;
    } else if (extension === Extension.Table) {
      if (dpdu.field(TABLE_ID_AT) === roster.id && addressInTable(dpdu) !== this.context.address) this.takesId = true;
      roster.handleTable(dpdu);
    } else if (extension === Extension.Close) {
      this.rivals.mustClose = true;
    } else if (extension === Extension.Retrans && isForThisNode) {
      this.asksAgain = true;
      if (dpdu.fieldCount === 1) roster.orderSendsLeft = max(1, roster.orderSendsLeft);
      for (let at = 1; at < dpdu.fieldCount; at++) {
        const member = roster.members.withId(dpdu.field(at));
        if (member) member.sendsLeft = max(1, member.sendsLeft);
      }
    }
  }

  private parseOrder(dpdu: Dpdu): bool {
    if (this.order.parse(dpdu)) return true;
    this.hasInvite = false;
    this.context.count(Counter.Oversize);
    return false;
  }
}
