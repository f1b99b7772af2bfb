// The data transfer sublayer (Annex C) on its way in, and the parts that its way out shares.

import { Links } from "../access/links";
import { Context } from "../context";
import { HfModem } from "../modem/modem";
import { Ladder } from "../rate/ladder";
import { RateChoice } from "../rate/rate-choice";
import { Dpdu, Extension, NON_ARQ_GROUP, Type, WarningReason } from "../wire/dpdu";
import { Management } from "./management";
import { NonArqReceiver } from "./non-arq-receiver";
import { handleEow } from "./orderwire";
import { Replies } from "./replies";
import { Warnings } from "./warnings";

export class DataTransfer {
  readonly replies: Replies;
  readonly links: Links;
  readonly ladder: Ladder;
  readonly management: Management;
  readonly rateChoice: RateChoice;
  readonly nonArq: NonArqReceiver;
  private readonly warnings: Warnings;

  constructor(
    private readonly context: Context,
    modem: HfModem,
  ) {
    this.nonArq = new NonArqReceiver(context);
    const replies = new Replies(context);
    const links = new Links(context, replies);
    this.replies = replies;
    this.links = links;
    const ladder = new Ladder(context, modem);
    const management = new Management(context, links, replies, modem, ladder);
    this.ladder = ladder;
    this.management = management;
    this.rateChoice = new RateChoice(context, links, management, ladder);
    this.warnings = new Warnings(context, links, management);
  }

  /** Any D_PDU from another node. `startMs` is when it began to arrive, and `heardRate` may be NO_RATE. */
  handleDpdu(dpdu: Dpdu, startMs: i32, heardRate: i32): void {
    const context = this.context;
    const type = dpdu.type;
    const isNonArq = type === Type.NonArq || type === Type.ExpeditedNonArq;
    let link = this.links.find(dpdu.source);
    if (link) link.rates.silenceMs = 0;
    if (isNonArq && dpdu.pair(0) & NON_ARQ_GROUP) {
      if (context.settings.isInGroup(dpdu.destination)) this.nonArq.handleDpdu(dpdu, startMs);
      return;
    }
    if (dpdu.destination !== context.address || context.address === 0) return;
    if (isNonArq) this.nonArq.handleDpdu(dpdu, startMs);
    else if (type === Type.Warning) this.warnings.handleDpdu(dpdu);
    else if (type === Type.Management && !link) this.management.handleWithoutLink(dpdu);
    else if (type <= Type.Management || (dpdu.isLong && this.takesLong(dpdu)))
      this.handleOnLink(dpdu, startMs, heardRate);
    else this.handleOther(dpdu);
    link = this.links.find(dpdu.source);
    if (link && link.isUp && type !== Type.Management) handleEow(context, link, dpdu.eow);
  }

  private takesLong(dpdu: Dpdu): bool {
    return this.links.find(dpdu.source) !== null || (this.context.offersEdition4 && dpdu.isWellFormed);
  }

  /** The ring has taken what is its own. */
  private handleOther(dpdu: Dpdu): void {
    const settings = this.context.settings;
    const type = dpdu.type;
    const extension = type === Type.Extension ? dpdu.field(0) : 0;
    const knowsEdition4 = settings.edition.value === 4 || settings.usesRing;
    if (dpdu.isLong || !knowsEdition4) this.replies.warn(dpdu.source, type, WarningReason.UnknownType);
    else if (
      type === Type.Extension &&
      !(settings.usesRing && extension >= Extension.Tol && extension <= Extension.Close)
    )
      this.replies.warn(dpdu.source, type, WarningReason.UnknownExtension);
  }

  private handleOnLink(dpdu: Dpdu, startMs: i32, heardRate: i32): void {
    const link = this.links.admit(dpdu);
    const kind = dpdu.kind;
    if (!link) return;
    if (kind === Type.Management) {
      this.management.handleDpdu(link, dpdu);
      return;
    }
    this.management.handleTraffic(link);
    if (kind === Type.Data || kind === Type.DataAck) link.rates.adviser.handleFrame(dpdu, heardRate);
    link.connection.handleDpdu(dpdu, startMs);
    if (kind !== Type.Data && kind !== Type.ExpeditedData) link.handleAnswer();
  }
}
