import { Context } from "../context";
import { INTERLEAVE_NAMES, RATES_BPS, ResponseReason } from "../wire/eow";
import { Management } from "./management";

/** The codes worth a change, as bits: each doubles the rate. */
const LADDER = 0b100100111111;
const NO_RATE = -1;
const LEAST_FRAMES = 8;
/** In bytes for each error. Below the first, half the rate carries more. Above the second there is margin to spend. */
const TOO_NOISY = 350;
const CLEAN = 6000;
/** How long a rate that failed, or was refused, is left alone. */
const CEILING_MS = 600000;
/** A change takes five short transmissions, so there must be this much more to send. */
const WORTHWHILE_MS = 20000;

/** When `adapt` is on, the node with data to send chooses the rate by the frames that it loses. */
export class RateChoice {
  private ceiling: i32 = RATES_BPS.length;
  private ceilingSetMs: i32 = 0;
  /** What was last asked for, until its fate is known. */
  private tried: i32 = NO_RATE;
  private wanted: i32 = NO_RATE;
  private wantedInterleave: i32 = 0;

  constructor(
    private readonly context: Context,
    private readonly management: Management,
  ) {}

  /** A peer's EOW 1 outside a management D_PDU: its advice, or its wish. */
  handleAdvice(content: i32): void {
    this.wanted =
      content >> 4 < RATES_BPS.length && ((content >> 2) & 3) < INTERLEAVE_NAMES.length ? content >> 4 : NO_RATE;
    this.wantedInterleave = (content >> 2) & 3;
  }

  /** At the start of a turn. */
  consider(): void {
    const context = this.context;
    const link = this.management.available;
    if (context.since(this.ceilingSetMs) > CEILING_MS) this.ceiling = RATES_BPS.length;
    if (!link || !context.settings.adapts.isOn || !link.carriesData || link.isWaiting) return;
    const wasRefused = this.tried !== NO_RATE && this.management.refusal !== ResponseReason.None;
    const errors = link.connection.errors;
    if (this.tried > context.rate || wasRefused) this.limit(this.tried > context.rate ? this.tried : 0);
    this.tried = NO_RATE;
    let rate = this.wanted;
    const interleave = rate === NO_RATE ? context.interleave : this.wantedInterleave;
    if (rate === NO_RATE && errors.framesJudged >= LEAST_FRAMES && this.ceiling > 0) {
      if (errors.bytesPerError < TOO_NOISY) rate = this.step(-1);
      else if (errors.bytesPerError > CLEAN && context.backlog.bytesFor(link.address) > context.bytesIn(WORTHWHILE_MS))
        rate = this.step(1);
      if (rate !== NO_RATE && rate < context.rate) this.limit(context.rate);
    }
    this.wanted = NO_RATE;
    if (rate === NO_RATE || rate >= this.ceiling || !this.management.allows(rate)) return;
    if (rate === context.rate && interleave === context.interleave) return;
    this.tried = rate;
    this.management.request(link, rate, interleave, false);
  }

  private step(direction: i32): i32 {
    for (let rate = this.context.rate + direction; rate >= 0 && rate < RATES_BPS.length; rate += direction) {
      if ((LADDER >> rate) & 1 && this.management.allows(rate)) return rate;
    }
    return NO_RATE;
  }

  /** No rate from `ceiling` up is asked for. */
  private limit(ceiling: i32): void {
    this.ceiling = ceiling;
    this.ceilingSetMs = this.context.nowMs;
  }
}
