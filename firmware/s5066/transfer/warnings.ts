// C.6.1.1: whatever a peer has warned of must cease.

import { Link, LinkState } from "../access/link";
import { Links } from "../access/links";
import { Context } from "../context";
import { Counter } from "../counters";
import { Outcome } from "../store/message";
import { EDITION_4 } from "../wire/cpdu";
import { Dpdu, kindOf, Type, WarningReason } from "../wire/dpdu";
import { NO_RESET } from "./connection";
import { Management } from "./management";

export class Warnings {
  constructor(
    private readonly context: Context,
    private readonly links: Links,
    private readonly management: Management,
  ) {}

  handleDpdu(dpdu: Dpdu): void {
    const link = this.links.find(dpdu.source);
    const type = dpdu.field(0) >> 4;
    const reason = dpdu.field(0) & 15;
    this.context.count(Counter.WarningsHeard);
    if (type === Type.NonArq) this.context.backlog.rejectFor(dpdu.source, false, Outcome.NoResponse);
    else if (!link) return;
    else if (link.state === LinkState.Calling) this.handleWhileCalling(link, type);
    else if (link.state === LinkState.Breaking) this.handleWhileBreaking(link, type, reason);
    else if (type === Type.Padding || type === Type.Extension) link.refusesPadding = true;
    else if (reason === WarningReason.NotConnected) this.links.lose(link);
    else this.cease(link, type, reason);
  }

  /** B.7.2.2. The warning's other copies come before the request has gone again, and so are not taken for its answer. */
  private handleWhileCalling(link: Link, type: i32): void {
    if (type !== Type.ExpeditedNonArq || !link.isWaiting) return;
    if (link.request & EDITION_4) {
      link.refusesEdition4 = true;
      link.enter(LinkState.Calling);
    } else {
      this.links.failCall(link);
    }
  }

  private handleWhileBreaking(link: Link, type: i32, reason: i32): void {
    if (type === Type.ExpeditedNonArq || reason === WarningReason.NotConnected) this.links.end(link);
  }

  private cease(link: Link, type: i32, reason: i32): void {
    const connection = link.connection;
    const kind = kindOf(type);
    if (kind !== type && reason === WarningReason.UnknownType) {
      link.refusesEdition4 = true;
      link.breakOff();
    } else if (kind === Type.Management) {
      this.management.handleWarning(link);
    } else if (kind === Type.Reset) {
      this.ceaseReset(link);
    } else if (kind === Type.Ack || kind === Type.ExpeditedAck) {
      connection.ackIsDue = connection.expeditedAckIsDue = false;
    } else if (kind > Type.ExpeditedData) {
      return;
    } else if (reason === WarningReason.WrongState) {
      // The peer is busy with something that will pass.
      link.startWaiting();
      link.wasRefused = true;
    } else if (kind === Type.ExpeditedData) {
      connection.ceaseExpedited();
      link.handleAnswer();
    } else {
      link.breakOff();
    }
  }

  /** A link can open without its reset. After any other, this end has already forgotten its numbers. */
  private ceaseReset(link: Link): void {
    const connection = link.connection;
    if (connection.reset === NO_RESET) return;
    connection.reset = NO_RESET;
    if (connection.hasBeenUsed) {
      link.breakOff();
    } else {
      link.refusesReset = true;
      link.handleAnswer();
    }
  }
}
