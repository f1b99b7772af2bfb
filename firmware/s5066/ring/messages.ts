// L.3.3 and L.6: the ring's own D_PDUs.

import { Context } from "../context";
import { MAX_RING_NODES } from "../settings";
import { Item, Plan } from "../transfer/plan";
import { Dpdu, dpduBytes, Extension, MAX_FIELDS, NO_TAIL, TOL_IDS_AT, Type } from "../wire/dpdu";
import { Eow, eowOf } from "../wire/eow";
import { UNUSED } from "./members";
import { Roster } from "./roster";

/** Of a message that is a whole transmission, and of the token at its end. */
const REPEATS = 2;

export class RingMessages {
  /** The EOW for each D_PDU to `tokenAddress`, or 0. */
  token: i32 = 0;
  tokenAddress: i32 = 0;
  /** A RETRANS names the missing tables unless this is set. */
  private asksForOrder: bool = false;

  constructor(
    private readonly context: Context,
    private readonly plan: Plan,
    private readonly roster: Roster,
  ) {}

  planInvite(): void {
    this.add(Extension.Invite, this.context.settings.broadcast.value, REPEATS);
  }

  planJoin(inviter: i32): void {
    this.add(Extension.Join, inviter, REPEATS);
  }

  planRetrans(predecessor: i32, inviterId: i32, asksForOrder: bool): void {
    this.asksForOrder = asksForOrder;
    this.setToken(predecessor, inviterId, false);
    this.add(Extension.Retrans, predecessor, REPEATS);
  }

  /** Tables that do not fit `budgetBytes` wait for the next turn. */
  openPass(successor: i32, inviterId: i32, closesRing: bool, budgetBytes: i32): void {
    const roster = this.roster;
    this.setToken(successor, inviterId, roster.orderSendsLeft > 0);
    if (roster.orderSendsLeft > 0) this.add(Extension.Tol, successor, 1);
    else this.addPadding(1);
    for (let i = 0; i < MAX_RING_NODES; i++) {
      const member = roster.members.all[i];
      member.isInPass =
        member.id !== UNUSED && member.sendsLeft > 0 && roster.order.has(member.id) && this.plan.bytes < budgetBytes;
      if (member.isInPass) this.add(Extension.Table | (i << 8), successor, 1);
    }
    if (closesRing) this.add(Extension.Close, successor, REPEATS);
  }

  /** The token goes at both ends of a transmission, so that one fade cannot take it. */
  closePass(): void {
    if (this.token >> 8 === Eow.CriticalToken) this.add(Extension.Tol, this.tokenAddress, 1);
    this.addPadding(REPEATS);
  }

  /** The most that `closePass` adds. */
  get closingBytes(): i32 {
    return this.bytesOf(Extension.Tol, -1) + REPEATS * dpduBytes(-1, -1, 0, NO_TAIL);
  }

  emit(dpdu: Dpdu, address: i32, value: i32): void {
    const roster = this.roster;
    const extension = value & 0xff;
    const fields = this.fieldsOf(value);
    dpdu.begin(Type.Extension, address, this.context.address, fields);
    dpdu.setField(0, extension);
    if (extension === Extension.Tol || extension === Extension.Invite) roster.order.emit(dpdu);
    if (extension === Extension.Table || extension === Extension.Join) roster.members.all[value >> 8].emit(dpdu);
    for (let at = 1, step = 0; extension === Extension.Retrans && at < fields; at++, step++) {
      step = roster.members.nextMissing(roster.order, step);
      dpdu.setField(at, roster.order.at(step));
    }
  }

  private setToken(address: i32, inviterId: i32, isCritical: bool): void {
    this.token = eowOf(isCritical ? Eow.CriticalToken : Eow.Token, inviterId);
    this.tokenAddress = address;
  }

  private add(value: i32, address: i32, copies: i32): void {
    this.plan.add(Item.Ring, address, value, copies, copies * this.bytesOf(value, address));
  }

  private addPadding(copies: i32): void {
    this.plan.add(
      Item.Padding,
      this.tokenAddress,
      0,
      copies,
      copies * dpduBytes(this.tokenAddress, this.context.address, 0, NO_TAIL),
    );
  }

  private bytesOf(value: i32, address: i32): i32 {
    const fields = this.fieldsOf(value);
    return dpduBytes(
      address,
      this.context.address,
      min(fields, MAX_FIELDS),
      fields > MAX_FIELDS ? fields - MAX_FIELDS : NO_TAIL,
    );
  }

  private fieldsOf(value: i32): i32 {
    const roster = this.roster;
    const extension = value & 0xff;
    if (extension === Extension.Tol || extension === Extension.Invite) return TOL_IDS_AT + roster.order.length;
    if (extension === Extension.Table || extension === Extension.Join) return roster.members.all[value >> 8].fields;
    let fields = 1;
    if (extension !== Extension.Retrans || this.asksForOrder) return fields;
    for (let step = roster.members.nextMissing(roster.order, 0); step < roster.order.length; fields++) {
      step = roster.members.nextMissing(roster.order, step + 1);
    }
    return min(fields, MAX_FIELDS);
  }
}
