// Changing the data rate (C.6.4.2) and the frequency (I.1) on an Edition 3 link, which has one rate for both ways.

import { Link, NO_MESSAGE } from "../access/link";
import { Links, MAX_LINKS } from "../access/links";
import { Context } from "../context";
import { Counter } from "../counters";
import { HfModem } from "../modem/modem";
import { Ladder } from "../rate/ladder";
import { Dpdu, WarningReason } from "../wire/dpdu";
import {
  Eow,
  eowOf,
  INTERLEAVE_NAMES,
  NO_RATE,
  RATES_BPS,
  RATES_MUST_MATCH,
  Response,
  ResponseReason,
} from "../wire/eow";
import { Item } from "./plan";
import { Replies } from "./replies";

const VALID = 0x02;
const ACK = 0x01;
/** Spent listening in vain at an agreed rate, before each end goes back to the rate that links are made at. */
const FALL_BACK_MS = 30000;
/** After a refusal for local conditions, so that asking again leaves time for data. */
const REFUSED_MS: u32 = 120000;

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
  private link: Link | null = null;
  private isMaster: bool = false;
  private isForFrequency: bool = false;
  private hasAccepted: bool = false;
  private newRate: i32 = 0;
  private newInterleave: i32 = 0;

  constructor(
    private readonly context: Context,
    private readonly links: Links,
    private readonly replies: Replies,
    private readonly modem: HfModem,
    private readonly ladder: Ladder,
  ) {}

  /** Whether a change could be asked for now. */
  isAvailable(link: Link): bool {
    return this.phase === Phase.Idle && this.mayChange(link) && !link.isDraining && !link.connection.isEdition4;
  }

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
    if (connection.isEdition4 && isRequest(type)) {
      this.replies.warn(link.address, dpdu.type, WarningReason.WrongState);
      this.acknowledge(dpdu);
      return;
    }
    const isNew = id !== connection.heardManagementId;
    connection.heardManagementId = id;
    if (isRequest(type)) {
      if (isNew) this.handleRequest(link, dpdu.eow);
      else if (link === this.link && this.phase === Phase.Answering) link.isWaiting = false;
      return;
    }
    const isResponse = type === Eow.RateResponse || type === Eow.FrequencyResponse;
    if (!isResponse || link !== this.link || this.handleResponse(link, dpdu.eow & 0xff, isNew)) this.acknowledge(dpdu);
  }

  /** Table C-11. A change belongs to a link, so a request for one is refused. */
  handleWithoutLink(dpdu: Dpdu): void {
    const type = dpdu.eow >> 8;
    if (!(dpdu.field(0) & VALID)) return;
    const refusal = eowOf(type + 1, (Response.Refuse << 5) | ResponseReason.LocalConditions);
    if (isRequest(type))
      this.replies.add(Item.Management, dpdu.source, (refusal << 16) | ((VALID | ACK) << 8) | dpdu.field(1));
    else this.acknowledge(dpdu);
  }

  /** The peer has no such procedure. */
  handleWarning(link: Link): void {
    if (link !== this.link) return;
    this.noteRefusal(link, this.isForFrequency ? ResponseReason.FrequencyFixed : ResponseReason.BothFixed);
    this.end();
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
    link.rates.silenceMs = 0;
    if (this.isMaster) this.phase = Phase.AwaitingConfirm;
    else this.respond(link, Phase.Confirming, Response.Confirm, ResponseReason.None, VALID);
  }

  handleLinkEnded(link: Link): void {
    if (link === this.link) this.end();
  }

  /** `listenedMs` is the time since the last call that was spent neither sending nor waiting for an announced end. */
  poll(listenedMs: i32, isKeyed: bool): void {
    const context = this.context;
    const settings = context.settings;
    let hasOwnRate: bool = false;
    for (let i = 0; i < MAX_LINKS; i++) {
      const link = this.links.all[i];
      if (link.rates.rate !== NO_RATE && !link.connection.isEdition4) this.watchSilence(link, listenedMs);
      hasOwnRate = hasOwnRate || (context.variesRate ? link.isUp : link.rates.rate !== NO_RATE);
    }
    if (hasOwnRate || isKeyed) return;
    context.setMode(
      this.modem.supports(settings.rate.value) ? settings.rate.value : context.rate,
      settings.interleave.value,
    );
  }

  /** A modem that must be told the rate can listen at only one. */
  private mayChange(link: Link): bool {
    return !this.context.settings.usesRing && (this.context.isAutobaud || this.links.sole === link);
  }

  private watchSilence(link: Link, listenedMs: i32): void {
    const rates = link.rates;
    if (link !== this.link || !this.isForFrequency) rates.silenceMs += listenedMs;
    if (rates.silenceMs <= max(FALL_BACK_MS, 6 * this.context.replyWaitMs)) return;
    // C.6.4.2 (9).
    if (link === this.link) {
      this.links.lose(link);
      return;
    }
    if (link.connection.isSending) rates.failed = rates.rate;
    rates.rate = NO_RATE;
    if (!link.connection.isSending) rates.wanted = rates.bulkAdvice = NO_RATE;
    link.misses = 0;
    link.connection.errors.reset(link.dataRate);
  }

  private acknowledge(dpdu: Dpdu): void {
    const type = dpdu.eow >> 8;
    const eow = type > Eow.FrequencyResponse ? eowOf(Eow.Unrecognised, type) : 0;
    this.replies.add(Item.Management, dpdu.source, (eow << 16) | (ACK << 8) | dpdu.field(1));
  }

  /** Conditions may improve, but a modem that cannot change is not asked again on this link. */
  private noteRefusal(link: Link, reason: ResponseReason): void {
    this.refusal = reason;
    if (this.isForFrequency) return;
    const mayPass = reason === ResponseReason.LocalConditions;
    if (mayPass) link.rates.failed = this.newRate;
    link.rates.refusedAtMs = this.context.nowMs;
    link.rates.refusedMs = mayPass ? REFUSED_MS : u32.MAX_VALUE;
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
    const isChange = rate !== link.dataRate || interleave !== context.interleave;
    let reason = ResponseReason.RatesMustMatch;
    if (isForFrequency && !context.settings.changesFrequency.isOn) reason = ResponseReason.FrequencyFixed;
    else if (isChange && !isForFrequency && !context.settings.adapts.isOn) reason = ResponseReason.BothFixed;
    else if (rate >= RATES_BPS.length || !this.modem.supports(rate)) reason = ResponseReason.RateFixed;
    else if (interleave >= INTERLEAVE_NAMES.length) reason = ResponseReason.InterleaveFixed;
    else if (!this.ladder.allows(rate) || !this.mayChange(link) || (isForFrequency && this.links.sole !== link))
      reason = ResponseReason.LocalConditions;
    this.begin(link, false, rate, interleave, isForFrequency);
    this.hasAccepted = reason === ResponseReason.RatesMustMatch;
    this.respond(link, Phase.Answering, this.hasAccepted ? Response.Accept : Response.Refuse, reason, VALID | ACK);
  }

  /** Returns whether it needs a plain acknowledgement. */
  private handleResponse(link: Link, content: i32, isNew: bool): bool {
    const response = content >> 5;
    if (this.phase === Phase.Requesting && response === Response.Refuse) {
      this.noteRefusal(link, content & 31);
      this.respond(link, Phase.Cancelling, Response.Cancel, ResponseReason.None, VALID | ACK);
    } else if (this.phase === Phase.Requesting && response === Response.Accept) {
      this.phase = Phase.Switching;
      link.management = NO_MESSAGE;
    } else if (isNew && response === (this.isMaster ? Response.Confirm : Response.Cancel)) {
      if (!this.isMaster) this.showEnd(link);
      this.end();
    }
    return this.phase !== Phase.Cancelling;
  }

  private handleAck(link: Link, eowType: i32): void {
    if (this.phase === Phase.Requesting) {
      // A node that knows the procedure answers with a response.
      if (eowType !== Eow.Unrecognised) return;
      this.noteRefusal(link, this.isForFrequency ? ResponseReason.FrequencyFixed : ResponseReason.BothFixed);
    } else if (this.phase === Phase.Answering && this.hasAccepted) {
      this.switchOver();
      return;
    } else if (this.phase === Phase.Confirming) {
      this.showEnd(link);
    }
    this.end();
  }

  /** C.6.4.2 (31) and (34): something must follow from the slave, to show the master that it is over. */
  private showEnd(link: Link): void {
    if (!link.connection.isSending) this.context.backlog.addEmpty(link.address);
  }

  private switchOver(): void {
    const context = this.context;
    const link = this.link as Link;
    const rates = link.rates;
    context.setMode(this.newRate, this.newInterleave);
    context.count(Counter.RateChanges);
    link.connection.errors.followRate(link.dataRate, this.newRate);
    rates.rate = rates.wanted = this.newRate;
    rates.interleave = this.newInterleave;
    rates.changedAtMs = context.nowMs;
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

function isRequest(eowType: i32): bool {
  return eowType === Eow.RateRequest || eowType === Eow.FrequencyRequest;
}
