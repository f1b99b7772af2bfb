// A transmission has one rate, which all whom it addresses must be able to take.

import { Link, LinkState, NO_LINE } from "../access/link";
import { Links } from "../access/links";
import { Context } from "../context";
import { Plan } from "../transfer/plan";
import { NO_RATE, RATES_BPS, ZERO_INTERLEAVE } from "../wire/eow";
import { Ladder } from "./ladder";
import { NO_LIMIT_MS } from "./link-rates";

/** By the calls that have gone unanswered, the rungs down. It comes back for a peer that can hear only `rate`. */
const CALLING_RUNGS: StaticArray<u8> = [0, 1, 2, 0, 2, 3, 0, 4];
/** A longer interleaver than the usual one is worth its preamble only in a transmission of this length. */
const LEAST_INTERLEAVED_MS = 40000;

export class PlanMode {
  /** Of the plan as it stands, or NO_RATE while it is empty. */
  private rate: i32 = NO_RATE;
  private interleave: i32 = 0;
  private longestMs: i32 = 0;
  /** Whether it would address an Edition 3 peer at another rate than theirs. */
  private isMismatched: bool = false;
  private agreedRate: i32 = NO_RATE;

  constructor(
    private readonly context: Context,
    private readonly plan: Plan,
    private readonly links: Links,
    private readonly ladder: Ladder,
  ) {}

  /** Sets the modem for the plan as it is. */
  settle(): void {
    if (!this.context.variesRate || this.plan.length === 0) return;
    this.survey(null);
    this.context.setMode(this.rate, this.interleave);
  }

  /**
   * Sets the modem for the plan with data for `address` added, by ARQ if `link` is given. Returns how long the
   * transmission may then be, or 0 if that data must wait. Once `isFixed`, the modem has been keyed.
   */
  admit(address: i32, link: Link | null, isFixed: bool): i32 {
    const context = this.context;
    const longestMs = link ? link.rates.longestMs : NO_LIMIT_MS;
    if (!context.variesRate) return longestMs;
    this.survey(link);
    this.include(address, link);
    if (this.isMismatched) return 0;
    if (isFixed) return this.rate === context.rate ? min(longestMs, this.longestMs) : 0;
    const maxTxBytes = (context.settings.maxTxSeconds.value * RATES_BPS[this.rate]) / 8;
    if (this.rate < context.rate && this.plan.bytes > maxTxBytes / 2) return 0;
    context.setMode(this.rate, this.interleave);
    return this.longestMs;
  }

  /** For what carries no new data, and so should rather arrive at once than quickly. */
  promptRate(link: Link): i32 {
    const settings = this.context.settings;
    const ladder = this.ladder;
    const rates = link.rates;
    const usual = settings.rate.value;
    if (!settings.adapts.isOn || !this.context.variesRate) return link.dataRate;
    if (link.state === LinkState.Calling) return ladder.step(usual, -i32(CALLING_RUNGS[link.misses & 7]));
    if (!link.connection.isEdition4 || (settings.isFullDuplex && link.connection.hasSent)) return link.dataRate;
    if (link.misses > 0 && link.state !== LinkState.Accepted)
      return ladder.slower(ladder.step(link.dataRate, -1), link.isPolling ? link.misses - 1 : 0);
    // Failing advice, the way back is taken to be a little worse than the way here.
    const heard = rates.heardRate;
    let rate = heard === NO_RATE ? link.dataRate : heard > usual ? ladder.step(heard, -1) : heard;
    if (rates.promptAdvice !== NO_RATE) rate = heard === NO_RATE ? rates.promptAdvice : min(heard, rates.promptAdvice);
    else if (rates.bulkAdvice !== NO_RATE) rate = ladder.slower(rates.bulkAdvice, 1);
    else if (rates.adviser.promptRate !== NO_RATE) rate = min(rate, rates.adviser.promptRate);
    return ladder.step(ladder.atMost(rate), -rates.repeatedCalls);
  }

  /** Only of our own modem is it known how long another interleaver takes, and one of zero must always be agreed. */
  private mayInterleaveLonger(link: Link): bool {
    const context = this.context;
    const settings = context.settings;
    if (!settings.adapts.isOn || !context.pacing.format || settings.interleave.value === ZERO_INTERLEAVE) return false;
    const longestMs = min(link.rates.longestMs, 1000 * settings.maxTxSeconds.value);
    const leastBytes = (LEAST_INTERLEAVED_MS * RATES_BPS[link.dataRate]) / 8000;
    return longestMs >= LEAST_INTERLEAVED_MS && !settings.isFullDuplex && link.unsentBytes >= leastBytes;
  }

  private survey(dataLink: Link | null): void {
    this.rate = this.agreedRate = NO_RATE;
    this.interleave = ZERO_INTERLEAVE;
    this.longestMs = NO_LIMIT_MS;
    this.isMismatched = false;
    for (let line = 0; line < this.plan.length; line++) this.include(this.plan.address(line), dataLink);
  }

  private include(address: i32, dataLink: Link | null): void {
    const settings = this.context.settings;
    const link = this.links.find(address);
    let rate = settings.rate.value;
    let interleave = settings.interleave.value;
    if (link) {
      const hasData = (link === dataLink || link.dataLine !== NO_LINE) && link.misses === 0;
      const isEdition3 = link.isUp && !link.connection.isEdition4;
      rate = hasData ? link.dataRate : this.promptRate(link);
      if (hasData) this.longestMs = min(this.longestMs, link.rates.longestMs);
      if (isEdition3) this.agreedRate = max(this.agreedRate, rate);
      if (isEdition3 && link.rates.rate !== NO_RATE) interleave = link.rates.interleave;
      else if (hasData && this.mayInterleaveLonger(link)) interleave = max(interleave, link.rates.interleaveAdvice);
    }
    this.rate = this.rate === NO_RATE ? rate : min(this.rate, rate);
    this.interleave = max(this.interleave, interleave);
    this.isMismatched = this.agreedRate > this.rate;
  }
}
