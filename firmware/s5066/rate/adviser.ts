// The receiver's part in choosing a rate: it has the SNR, and sees what comes whole.

import { ErrorEstimate } from "../transfer/error-estimate";
import { DB } from "../units";
import { Dpdu, MAX_SEGMENT_BYTES } from "../wire/dpdu";
import { NO_RATE, RATES_BPS, USUAL_RATE } from "../wire/eow";
import { Ladder, marginFor } from "./ladder";
import { Reception } from "./reception";

/** A transmission this long counts as much as all that was learnt before. A far shorter one is mostly rounding. */
const LEARNING_MS = 40000;
const LEAST_LEARNING_MS = 3000;
/** A few long frames are mostly luck, so none counts for longer than this. */
const MS_FOR_A_FRAME = 1500;
const MOST_CORRECTION = 15 * DB;
/** What was learnt fades by a step in this time, so that a rate that once failed is tried again. */
const FADING_MS = 120000;
/** Past this margin nearly all comes whole, so the share tells only that it is no less. */
const AMPLE_MARGIN = 7 * DB;
/** What must arrive at once is given this much more signal than bulk data. */
const PROMPT_MARGIN = 2 * DB;
/** The long interleaver gains about 2 dB where the SNR swings this much, which is worth its delay below that margin. */
const FADING_SWING = (3 * DB) / 4;
const LONG_INTERLEAVE_MARGIN = 8 * DB;
const LEAST_FRAMES = 16;

/** What one peer is advised to send at. */
export class Adviser {
  /** NO_RATE while the modem has told no SNR. */
  bulkRate: i32 = NO_RATE;
  promptRate: i32 = NO_RATE;
  wantsLongInterleave: bool = false;
  /** Of the frames whose headers are heard, at the rate that they last came at. */
  private readonly errors: ErrorEstimate = new ErrorEstimate();
  private errorsRate: i32 = NO_RATE;
  /** By rate: how much more signal it has needed on this path than the ladder expects. */
  private readonly corrections: StaticArray<i8> = new StaticArray<i8>(RATES_BPS.length);
  private fadedAtMs: i32 = 0;
  private isFading: bool = false;

  /** A limit, and so wider than the best size, which the sender can judge as well. */
  get longestSegmentBytes(): i32 {
    const errors = this.errors;
    return errors.framesJudged < LEAST_FRAMES ? MAX_SEGMENT_BYTES : min(MAX_SEGMENT_BYTES, 2 * errors.segmentBytes);
  }

  reset(nowMs: i32): void {
    this.bulkRate = this.promptRate = NO_RATE;
    this.isFading = this.wantsLongInterleave = false;
    this.errors.reset(USUAL_RATE);
    this.fadedAtMs = nowMs;
    for (let rate = 0; rate < RATES_BPS.length; rate++) this.corrections[rate] = 0;
  }

  /** Of normal ARQ data. One with none may be a poll, at another rate. */
  handleFrame(dpdu: Dpdu, rate: i32): void {
    if (dpdu.tailBytes === 0) return;
    if (rate !== NO_RATE && rate !== this.errorsRate) {
      this.errors.reset(rate);
      this.errorsRate = rate;
    }
    this.errors.judge(dpdu.tailBytes, dpdu.isIntact);
  }

  /** The reception has an SNR, and `recentSnr` is the mean with those before it. */
  handleReception(ladder: Ladder, reception: Reception, recentSnr: i32, nowMs: i32): void {
    this.fade(nowMs);
    if (reception.hasData && reception.rate !== NO_RATE && reception.lengthMs >= LEAST_LEARNING_MS)
      this.learn(ladder, reception);
    this.bulkRate = ladder.best(recentSnr, this.corrections);
    this.promptRate = min(
      this.bulkRate,
      max(ladder.slower(this.bulkRate, 2), ladder.best(recentSnr - PROMPT_MARGIN, this.corrections)),
    );
    if (reception.lengthMs >= LEAST_LEARNING_MS) this.isFading = reception.swing >= FADING_SWING;
    this.wantsLongInterleave = this.isFading && recentSnr - ladder.halfSnr(this.bulkRate) < LONG_INTERLEAVE_MARGIN;
  }

  /** The other rates are likely to be out in the same way, but less surely so. */
  private learn(ladder: Ladder, reception: Reception): void {
    const corrections = this.corrections;
    const expected = reception.snr - ladder.halfSnr(reception.rate) - corrections[reception.rate];
    const shown = min(marginFor(reception.share), AMPLE_MARGIN);
    const weightMs = min(reception.lengthMs, MS_FOR_A_FRAME * reception.dpduCount);
    const change = ((min(expected, AMPLE_MARGIN) - shown) * weightMs) / (weightMs + LEARNING_MS);
    // Frames that were cut for a better path fail at any rate.
    if (change > 0 && 2 * reception.meanSegmentBytes > 3 * this.errors.segmentBytes) return;
    for (let rate = 0; rate < RATES_BPS.length; rate++) {
      const correction = i32(corrections[rate]) + (rate === reception.rate ? change : change / 2);
      corrections[rate] = i8(max(-MOST_CORRECTION, min(MOST_CORRECTION, correction)));
    }
  }

  private fade(nowMs: i32): void {
    const steps = i32(min(u32(nowMs - this.fadedAtMs) / FADING_MS, u32(MOST_CORRECTION)));
    if (steps === 0) return;
    this.fadedAtMs = nowMs;
    for (let rate = 0; rate < RATES_BPS.length; rate++) {
      const correction = i32(this.corrections[rate]);
      this.corrections[rate] = i8(correction - max(-steps, min(steps, correction)));
    }
  }
}
