import { Context } from "../context";
import { INTERLEAVE_NAMES, RATES_BPS, ResponseReason } from "../wire/eow";
import { ErrorEstimate } from "./error-estimate";
import { Management } from "./management";

/** The codes worth a change, as bits: each doubles the rate. */
const LADDER = 0b100100111111;
const NO_RATE = -1;
const LEAST_FRAMES = 8;
/** By then the estimate owes little to its first guess. */
const COMPARABLE_FRAMES = 32;
/** In bytes for each error. Below the first, half the rate may carry more. Above the second there is margin to spend. */
const TOO_NOISY = 350;
const CLEAN = 4000;
/** Even the shortest frames mostly fail. */
const UNUSABLE = 25;
/** How long a rate that has failed, or been refused, is left alone. It doubles while the same rate fails. */
const FIRST_PAUSE_MS = 600000;
const LONGEST_PAUSE_MS = 8 * FIRST_PAUSE_MS;
/** A change takes five short transmissions, so there must be this much more to send. */
const WORTHWHILE_MS = 20000;

/** When `adapt` is on, the node with data to send chooses the rate by the frames that it loses. */
export class RateChoice {
  /** While paused, no rate from the ceiling up is asked for; or if there is no ceiling, no lower one. */
  private isPaused: bool = false;
  private ceiling: i32 = NO_RATE;
  private pausedAtMs: i32 = 0;
  private pauseMs: i32 = FIRST_PAUSE_MS;
  /** What was last asked for, until frames have been judged at it; and the rate that was left for it. */
  private tried: i32 = NO_RATE;
  private left: i32 = NO_RATE;
  private bytesPerErrorBefore: i32 = 0;
  private wanted: i32 = NO_RATE;
  private wantedInterleave: i32 = 0;

  constructor(
    private readonly context: Context,
    private readonly management: Management,
  ) {}

  /** A peer's EOW 1 outside a management D_PDU: its advice, or its wish. */
  handleAdvice(content: i32): void {
    this.wantedInterleave = (content >> 2) & 3;
    this.wanted =
      content >> 4 < RATES_BPS.length && this.wantedInterleave < INTERLEAVE_NAMES.length ? content >> 4 : NO_RATE;
  }

  /** At the start of a turn. */
  consider(): void {
    const context = this.context;
    const link = this.management.available;
    if (context.since(this.pausedAtMs) > this.pauseMs) this.isPaused = false;
    if (!link || !context.settings.adapts.isOn || !link.carriesData || link.isWaiting) return;
    const errors = link.connection.errors;
    const interleave = this.wanted === NO_RATE ? context.interleave : this.wantedInterleave;
    let rate = this.wanted;
    this.wanted = NO_RATE;
    if (this.tried !== NO_RATE && this.tried !== context.rate) rate = this.retreat();
    else if (rate === NO_RATE && errors.framesJudged >= LEAST_FRAMES)
      rate = this.choose(errors, context.backlog.bytesFor(link.address));
    if (
      rate === NO_RATE ||
      (this.isPaused && this.ceiling !== NO_RATE && rate >= this.ceiling) ||
      !this.management.allows(rate)
    )
      return;
    if (rate === context.rate && interleave === context.interleave) return;
    this.tried = rate;
    this.left = context.rate;
    this.bytesPerErrorBefore = errors.bytesPerError;
    this.management.request(link, rate, interleave, false);
  }

  /** The change was refused, or nothing got through after it. Returns a rate that is known to work. */
  private retreat(): i32 {
    const wasHigher = this.tried > this.left;
    this.pause(wasHigher ? this.tried : this.management.refusal === ResponseReason.None ? this.left : 0);
    this.tried = NO_RATE;
    return wasHigher ? this.left : NO_RATE;
  }

  private choose(errors: ErrorEstimate, queuedBytes: i32): i32 {
    const context = this.context;
    const before = this.tried !== NO_RATE && this.tried < this.left ? this.bytesPerErrorBefore : 0;
    const bytesPerError = errors.bytesPerError;
    if (before > 0 && errors.framesJudged < COMPARABLE_FRAMES && bytesPerError > UNUSABLE) return NO_RATE;
    this.tried = NO_RATE;
    if (before > UNUSABLE && before < TOO_NOISY && bytesPerError < 2 * before) {
      // Going slower has not helped, so the errors are not of weak signal.
      this.pause(NO_RATE);
      return this.left;
    }
    const mayGoDown = !this.isPaused || this.ceiling !== NO_RATE || bytesPerError <= UNUSABLE;
    if (bytesPerError < TOO_NOISY && mayGoDown && this.step(-1) !== NO_RATE) {
      if (!this.isPaused || this.ceiling !== 0) this.pause(context.rate);
      return this.step(-1);
    }
    return bytesPerError > CLEAN && queuedBytes > context.bytesIn(WORTHWHILE_MS) ? this.step(1) : NO_RATE;
  }

  private step(direction: i32): i32 {
    for (let rate = this.context.rate + direction; rate >= 0 && rate < RATES_BPS.length; rate += direction) {
      if ((LADDER >> rate) & 1 && this.management.allows(rate)) return rate;
    }
    return NO_RATE;
  }

  private pause(ceiling: i32): void {
    this.pauseMs = ceiling === this.ceiling ? min(2 * this.pauseMs, LONGEST_PAUSE_MS) : FIRST_PAUSE_MS;
    this.ceiling = ceiling;
    this.isPaused = true;
    this.pausedAtMs = this.context.nowMs;
  }
}
