// The data transfer sublayer (Annex C) on its way in, and the parts that its way out shares.

import { Link } from "../access/link";
import { Links } from "../access/links";
import { Context } from "../context";
import { Counter } from "../counters";
import { HfModem } from "../modem/modem";
import { Dpdu, NON_ARQ_GROUP, Type, WarningReason } from "../wire/dpdu";
import { Eow, eowOf } from "../wire/eow";
import { Management } from "./management";
import { NonArqReceiver } from "./non-arq-receiver";
import { RateChoice } from "./rate-choice";
import { Replies } from "./replies";

export class DataTransfer {
  readonly replies: Replies;
  readonly links: Links;
  readonly management: Management;
  readonly rateChoice!: RateChoice;
  readonly nonArq: NonArqReceiver;

  constructor(
    private readonly context: Context,
    modem: HfModem,
  ) {
    this.nonArq = new NonArqReceiver(context);
    const replies = new Replies(context);
    const links = new Links(context, replies);
    this.replies = replies;
    this.links = links;
    this.management = new Management(context, links, replies, modem);
    this.rateChoice = new RateChoice(context, this.management);
  }

  /** Any D_PDU from another node. `startMs` is when it began to arrive. */
  handleDpdu(dpdu: Dpdu, startMs: i32): void {
    const context = this.context;
    const type = dpdu.type;
    const isNonArq = type === Type.NonArq || type === Type.ExpeditedNonArq;
    const link = this.links.find(dpdu.source);
    if (link) this.management.handlePeerHeard(link);
    if (isNonArq && dpdu.pair(0) & NON_ARQ_GROUP) {
      if (context.settings.isInGroup(dpdu.destination)) this.nonArq.handleDpdu(dpdu);
      return;
    }
    if (dpdu.destination !== context.address || context.address === 0) return;
    if (isNonArq) this.nonArq.handleDpdu(dpdu);
    else if (type <= Type.Management) this.handleOnLink(dpdu, startMs);
    else if (type === Type.Warning) this.links.handleWarning(dpdu);
    else if (type < Type.Extension || !context.settings.usesRing)
      this.replies.warn(dpdu.source, type, WarningReason.UnknownType);
    if (link && type !== Type.Management) this.handleEow(link, dpdu.eow);
  }

  private handleOnLink(dpdu: Dpdu, startMs: i32): void {
    const link = this.links.admit(dpdu);
    if (!link) return;
    if (dpdu.type === Type.Management) {
      this.management.handleDpdu(link, dpdu);
      return;
    }
    this.management.handleTraffic(link);
    link.connection.handleDpdu(dpdu, startMs);
    if (dpdu.type !== Type.Data && dpdu.type !== Type.ExpeditedData) link.handleAnswer();
  }

  private handleEow(link: Link, eow: i32): void {
    const type = eow >> 8;
    const isToken = (type === Eow.Token || type === Eow.CriticalToken) && this.context.settings.usesRing;
    if (type === Eow.RateRequest) this.rateChoice.handleAdvice(eow & 0xff);
    else if (type === Eow.Unrecognised) this.context.count(Counter.WarningsHeard);
    else if (type > Eow.FrequencyResponse && !isToken) link.eow = eowOf(Eow.Unrecognised, type);
  }
}
