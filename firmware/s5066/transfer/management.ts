// Changing the data rate (C.6.4.2) and the frequency (I.1). The modem has one rate for both ways and for all peers.

import { Link, NO_MESSAGE } from "../access/link";
import { Links } from "../access/links";
import { Context } from "../context";
import { Counter } from "../counters";
import { HfModem } from "../modem/modem";
import { Dpdu } from "../wire/dpdu";
import { Eow, eowOf, INTERLEAVE_NAMES, RATES_BPS, RATES_MUST_MATCH, Response, ResponseReason } from "../wire/eow";
import { Item } from "./plan";
import { Replies } from "./replies";

const VALID = 0x02;
const ACK = 0x01;
/** Spent listening in vain at an agreed rate, before each end goes back to the rate that links are made at. */
const FALL_BACK_MS = 30000;

export enum Phase {
  Idle,
  // The master's.
  Requesting,
  Cancelling,
  /** Its acknowledgement has yet to leave at the old rate. */
  Switching,
  AwaitingConfirm,
  // The slave's.
  Answering,
  Confirming,
  /** Either's, until the operator has retuned the radio. */
  Retuning,
}

export class Management {
  phase: Phase = Phase.Idle;
  /** Why the peer last refused, or None. */
  refusal: ResponseReason = ResponseReason.None;
  /** The link whose peer has agreed to the present rate, if that is not the usual one. */
  agreed: Link | null = null;
  private link: Link | null = null;
  private isMaster: bool = false;
  private isForFrequency: bool = false;
  private hasAccepted: bool = false;
  private newRate: i32 = 0;
  private newInterleave: i32 = 0;
  private silenceMs: i32 = 0;

  constructor(
    private readonly context: Context,
    private readonly links: Links,
    private readonly replies: Replies,
    private readonly modem: HfModem,
  ) {}

  /** The link on which a change could be asked for now. */
  get available(): Link | null {
    const link = this.links.sole;
    return this.phase === Phase.Idle && !this.context.settings.usesRing && link && !link.isDraining ? link : null;
  }

  allows(rate: i32): bool {
    const settings = this.context.settings;
    return rate >= settings.lowestRate.value && rate <= settings.highestRate.value && this.modem.supports(rate);
  }

  /** `link` is the available one. */
  request(link: Link, rate: i32, interleave: i32, isForFrequency: bool): void {
    this.begin(link, true, rate, interleave, isForFrequency);
    this.refusal = ResponseReason.None;
    const content = (rate << 4) | (interleave << 2) | RATES_MUST_MATCH;
    this.send(link, Phase.Requesting, eowOf(isForFrequency ? Eow.FrequencyRequest : Eow.RateRequest, content), VALID);
  }

  handleDpdu(link: Link, dpdu: Dpdu): void {
    const connection = link.connection;
    const id = dpdu.field(1);
    const type = dpdu.eow >> 8;
    if (!(dpdu.field(0) & VALID)) {
      if (dpdu.field(0) & ACK && link === this.link && link.management !== NO_MESSAGE) this.handleAck(link, type);
      return;
    }
    const isNew = id !== connection.heardManagementId;
    connection.heardManagementId = id;
    if (type === Eow.RateRequest || type === Eow.FrequencyRequest) {
      if (isNew) this.handleRequest(link, dpdu.eow);
      else if (link === this.link && this.phase === Phase.Answering) link.isWaiting = false;
      return;
    }
    const isResponse = type === Eow.RateResponse || type === Eow.FrequencyResponse;
    if (isResponse && link === this.link && !this.handleResponse(link, dpdu.eow & 0xff, isNew)) return;
    const eow = type > Eow.FrequencyResponse ? eowOf(Eow.Unrecognised, type) : 0;
    this.replies.add(Item.Management, link.address, (eow << 16) | (ACK << 8) | id);
  }

  handlePeerHeard(link: Link): void {
    if (link === this.agreed) this.silenceMs = 0;
  }

  /** The peer has gone back to data, so the last step of the procedure must have been lost. */
  handleTraffic(link: Link): void {
    if (link === this.link && (this.phase === Phase.Confirming || this.phase === Phase.AwaitingConfirm)) this.end();
  }

  handleUnkeyed(): void {
    if (this.phase === Phase.Switching && this.replies.waiting.length === 0) this.switchOver();
  }

  /** The operator has put the radio on the new frequency. */
  handleRetuned(): void {
    const link = this.link as Link;
    this.silenceMs = 0;
    if (this.isMaster) this.phase = Phase.AwaitingConfirm;
    else this.respond(link, Phase.Confirming, Response.Confirm, ResponseReason.None, VALID);
  }

  handleLinkEnded(link: Link): void {
    if (link === this.link) this.end();
    if (link === this.agreed) this.agreed = null;
  }

  /** `listenedMs` is the time since the last call that was spent neither sending nor waiting for an announced end. */
  poll(listenedMs: i32, isKeyed: bool): void {
    const context = this.context;
    const agreed = this.agreed;
    if (agreed && !(this.isForFrequency && this.phase !== Phase.Idle)) this.silenceMs += listenedMs;
    if (agreed && this.silenceMs > max(FALL_BACK_MS, 6 * context.replyWaitMs)) {
      this.agreed = null;
      this.end();
      agreed.misses = 0;
      agreed.connection.errors.reset();
    }
    if (this.agreed || isKeyed) return;
    if (this.modem.supports(context.settings.rate.value)) context.rate = context.settings.rate.value;
    context.interleave = context.settings.interleave.value;
  }

  private handleRequest(link: Link, eow: i32): void {
    const context = this.context;
    const rate = (eow >> 4) & 15;
    const interleave = (eow >> 2) & 3;
    const isForFrequency = eow >> 8 === Eow.FrequencyRequest;
    // When both ask at once, the higher address is master.
    if (
      this.link !== null &&
      (this.link !== link || (this.phase === Phase.Requesting && context.address > link.address))
    )
      return;
    const isChange = rate !== context.rate || interleave !== context.interleave;
    let reason = ResponseReason.RatesMustMatch;
    if (isForFrequency && !context.settings.changesFrequency.isOn) reason = ResponseReason.FrequencyFixed;
    else if (isChange && !isForFrequency && !context.settings.adapts.isOn) reason = ResponseReason.BothFixed;
    else if (rate >= RATES_BPS.length || !this.modem.supports(rate)) reason = ResponseReason.RateFixed;
    else if (interleave >= INTERLEAVE_NAMES.length) reason = ResponseReason.InterleaveFixed;
    else if (!this.allows(rate) || this.links.sole !== link || context.settings.usesRing)
      reason = ResponseReason.LocalConditions;
    this.begin(link, false, rate, interleave, isForFrequency);
    this.hasAccepted = reason === ResponseReason.RatesMustMatch;
    this.respond(link, Phase.Answering, this.hasAccepted ? Response.Accept : Response.Refuse, reason, VALID | ACK);
  }

  /** Returns whether it needs a plain acknowledgement. */
  private handleResponse(link: Link, content: i32, isNew: bool): bool {
    const response = content >> 5;
    if (this.phase === Phase.Requesting && response === Response.Refuse) {
      this.refusal = content & 31;
      this.respond(link, Phase.Cancelling, Response.Cancel, ResponseReason.None, VALID | ACK);
    } else if (this.phase === Phase.Requesting && response === Response.Accept) {
      this.phase = Phase.Switching;
      link.management = NO_MESSAGE;
    } else if (isNew && response === (this.isMaster ? Response.Confirm : Response.Cancel)) {
      this.end();
    }
    return this.phase !== Phase.Cancelling;
  }

  private handleAck(link: Link, eowType: i32): void {
    const context = this.context;
    if (this.phase === Phase.Requesting) {
      // A node that knows the procedure answers with a response.
      if (eowType !== Eow.Unrecognised) return;
      this.refusal = this.isForFrequency ? ResponseReason.FrequencyFixed : ResponseReason.BothFixed;
    } else if (this.phase === Phase.Answering && this.hasAccepted) {
      this.switchOver();
      return;
    } else if (this.phase === Phase.Confirming && !link.connection.isSending) {
      // C.6.4.2 (34): something must follow, to show the master that it is over.
      context.backlog.addEmpty(link.address);
    }
    this.end();
  }

  private switchOver(): void {
    const context = this.context;
    const link = this.link as Link;
    context.rate = this.newRate;
    context.interleave = this.newInterleave;
    context.count(Counter.RateChanges);
    this.agreed = link;
    link.connection.errors.reset();
    link.management = NO_MESSAGE;
    link.isWaiting = false;
    this.phase = Phase.Retuning;
    if (!this.isForFrequency) this.handleRetuned();
  }

  private begin(link: Link, isMaster: bool, rate: i32, interleave: i32, isForFrequency: bool): void {
    this.link = link;
    this.isMaster = isMaster;
    this.newRate = rate;
    this.newInterleave = interleave;
    this.isForFrequency = isForFrequency;
    link.isManaging = true;
  }

  private respond(link: Link, phase: Phase, response: Response, reason: ResponseReason, flags: i32): void {
    this.send(
      link,
      phase,
      eowOf(this.isForFrequency ? Eow.FrequencyResponse : Eow.RateResponse, (response << 5) | reason),
      flags,
    );
  }

  private send(link: Link, phase: Phase, eow: i32, flags: i32): void {
    this.phase = phase;
    link.management = (eow << 16) | (flags << 8) | (link.connection.managementId++ & 0xff);
    link.isWaiting = false;
  }

  private end(): void {
    const link = this.link;
    this.phase = Phase.Idle;
    this.link = null;
    if (!link) return;
    link.isManaging = false;
    link.management = NO_MESSAGE;
    link.handleAnswer();
  }
}
