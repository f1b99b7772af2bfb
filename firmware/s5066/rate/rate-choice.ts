// The sender's part in choosing a rate. It follows the receiver's advice while that proves sound, and without any it makes trials.

import { Link } from "../access/link";
import { Links, MAX_LINKS } from "../access/links";
import { Context } from "../context";
import { Counter } from "../counters";
import { Management } from "../transfer/management";
import { WHOLE_SHARE } from "../units";
import { NO_RATE, RATES_BPS } from "../wire/eow";
import { Ladder } from "./ladder";
import { LinkRates, NO_LIMIT_MS } from "./link-rates";
import { Reception } from "./reception";

/** The first transmission at a rate holds about so many bytes, but lasts from the one time to the other. */
const FIRST_BYTES = 1000;
const LEAST_FIRST_MS = 5000;
const MOST_FIRST_MS = 16000;
/** Each further one may be this many times longer. */
const GROWTH = 3;
/** While much is lost, the path is looked at this often; and when hardly anything is, no more often than it must be. */
const WATCHFUL_MS = 60000;
const CLEAN_SHARE = (7 * WHOLE_SHARE) / 8;
/** Advice that leads to less than this, over so many frames, is set aside, for a time that doubles while it goes on doing so. */
const FAILED_SHARE = WHOLE_SHARE / 16;
const LEAST_FRAMES = 6;
const FIRST_CEILING_MS = 20000;
const LONGEST_CEILING_MS = 1200000;
/** A higher rate is tried only with so much to send. */
const WORTHWHILE_MS = 20000;
/** Edition 3's handshake takes five short transmissions, so a rate that it has agreed is kept this long unless it fails. */
const LEAST_STAY_MS = 90000;

export class RateChoice {
  constructor(
    private readonly context: Context,
    private readonly links: Links,
    private readonly management: Management,
    private readonly ladder: Ladder,
  ) {}

  /** Another node's transmission is over. */
  handleReception(reception: Reception): void {
    const context = this.context;
    const link = this.links.find(reception.source);
    const recentSnr = context.heard.measure(reception, context.nowMs);
    if (!link) return;
    const rates = link.rates;
    if (reception.rate !== NO_RATE) rates.heardRate = reception.rate;
    if (reception.hasSnr) rates.adviser.handleReception(this.ladder, reception, recentSnr, context.nowMs);
  }

  /** At the start of a turn. */
  consider(): void {
    const context = this.context;
    if (!context.settings.adapts.isOn || context.settings.usesRing) return;
    for (let i = 0; i < MAX_LINKS; i++) {
      const link = this.links.all[i];
      const isSettled =
        link.carriesData &&
        (context.settings.isFullDuplex ? link.connection.isEdition4 || !link.isWaiting : !link.isWaiting);
      if (isSettled && u32(context.since(link.rates.refusedAtMs)) >= link.rates.refusedMs) this.review(link);
    }
  }

  /** On an Edition 4 link, at once. */
  change(link: Link, rate: i32): void {
    if (rate !== link.dataRate) {
      this.context.count(Counter.RateChanges);
      link.connection.errors.followRate(link.dataRate, rate);
    }
    link.rates.rate = link.rates.wanted = rate;
  }

  private review(link: Link): void {
    const rates = link.rates;
    const errors = link.connection.errors;
    const isAdvised = rates.bulkAdvice !== NO_RATE;
    const isFirst = rates.wanted === NO_RATE;
    // A round is judged once it has lasted half as long as the shortest that is planned.
    const leastBytes = bytesAt(link.dataRate, firstMs(link.dataRate)) / 2;
    if (rates.failed !== NO_RATE) {
      if (isAdvised) this.setCeiling(rates, rates.failed);
      else rates.wanted = rates.trials.fail(this.ladder, rates.failed, this.context.nowMs);
      rates.failed = NO_RATE;
    } else if (errors.sentBytes >= leastBytes && (!isAdvised || errors.sentFrames >= LEAST_FRAMES)) {
      this.handleRound(link, link.dataRate, (WHOLE_SHARE * errors.goodBytes) / errors.sentBytes);
      errors.forgetGoodput();
    }
    if (isAdvised) rates.wanted = this.advised(link);
    if (rates.wanted !== NO_RATE && rates.wanted !== link.dataRate) this.pursue(link, isFirst);
    else if (rates.longestMs === NO_LIMIT_MS) rates.longestMs = GROWTH * firstMs(link.dataRate);
  }

  private handleRound(link: Link, rate: i32, share: i32): void {
    const context = this.context;
    const rates = link.rates;
    const isAdvised = rates.bulkAdvice !== NO_RATE;
    const hasFailed = share < FAILED_SHARE;
    const longestMs = isAdvised && share < CLEAN_SHARE ? WATCHFUL_MS : NO_LIMIT_MS - 1;
    rates.longestMs = hasFailed ? firstMs(rate) : min(longestMs, GROWTH * rates.longestMs);
    if (!isAdvised) {
      const hasMuch = context.backlog.bytesFor(link.address) > bytesAt(rate, WORTHWHILE_MS);
      rates.wanted = rates.trials.next(this.ladder, rate, share, hasMuch, context.nowMs);
    } else if (hasFailed) {
      this.setCeiling(rates, rate);
    } else if (rate >= rates.ceiling) {
      rates.ceilingMs = 0;
    }
  }

  private setCeiling(rates: LinkRates, rate: i32): void {
    rates.ceilingMs = rate === rates.ceiling ? min(2 * rates.ceilingMs, LONGEST_CEILING_MS) : 0;
    rates.ceilingMs = max(rates.ceilingMs, FIRST_CEILING_MS);
    rates.ceiling = rate;
    rates.ceilingSinceMs = this.context.nowMs;
  }

  private advised(link: Link): i32 {
    const context = this.context;
    const rates = link.rates;
    const isCapped = u32(context.since(rates.ceilingSinceMs)) < u32(rates.ceilingMs);
    const rate = isCapped ? min(rates.bulkAdvice, this.ladder.slower(rates.ceiling, 1)) : rates.bulkAdvice;
    if (link.connection.isEdition4 || rates.rate === NO_RATE) return this.ladder.atMost(rate);
    const mustStay = !isCapped && u32(context.since(rates.changedAtMs)) < u32(LEAST_STAY_MS);
    // The rate is the same both ways, so it may rise only if this end hears well enough too.
    const ownRate = rates.adviser.bulkRate;
    const isTooFast = rate > rates.rate && ownRate !== NO_RATE && rate > this.ladder.step(ownRate, 1);
    return mustStay || isTooFast ? rates.rate : this.ladder.atMost(rate);
  }

  private pursue(link: Link, isFirst: bool): void {
    const context = this.context;
    const rates = link.rates;
    const isAdvised = rates.bulkAdvice !== NO_RATE;
    if (!link.connection.isEdition4 && !this.management.isAvailable(link)) return;
    // Advice comes of a measurement, so a change that it asks for is not the gamble that a trial is.
    rates.longestMs = max(firstMs(rates.wanted), isAdvised && !isFirst ? min(rates.longestMs, WATCHFUL_MS) / 2 : 0);
    if (link.connection.isEdition4) {
      if (context.isAutobaud) this.change(link, rates.wanted);
    } else {
      const interleave = isAdvised ? rates.interleaveAdvice : context.settings.interleave.value;
      this.management.request(link, rates.wanted, interleave, false);
    }
  }
}

function firstMs(rate: i32): i32 {
  return max(LEAST_FIRST_MS, min(MOST_FIRST_MS, (8000 * FIRST_BYTES) / RATES_BPS[rate]));
}

function bytesAt(rate: i32, ms: i32): i32 {
  return (ms * RATES_BPS[rate]) / 8000;
}
