// Choosing a rate by goodput alone, for a sender that has no advice: it tries a neighbour, and keeps whichever carried more.

import { WHOLE_SHARE } from "../units";
import { NO_RATE, RATES_BPS } from "../wire/eow";
import { Ladder } from "./ladder";

/** A trial that fails is not repeated for this many times what it took. That doubles while it goes on failing. */
const PAUSE_FACTOR = 25;
const MOST_DOUBLINGS = 3;
const LONGEST_PAUSE_MS = 3600000;
/** About what it takes to find that an agreed rate has failed. */
const FAILURE_MS = 45000;
/** A neighbour must be better by an eighth, or luck would decide. */
const GAIN_SHIFT = 3;
/** One bad round may be a fade, which a lower rate would not help. */
const BAD_ROUNDS = 2;
/** With less than this share, there is nothing to lose. */
const USELESS_SHARE = WHOLE_SHARE / 32;

class Pause {
  private sinceMs: i32 = 0;
  private lengthMs: i32 = 0;
  private failures: i32 = 0;

  isOver(nowMs: i32): bool {
    return u32(nowMs - this.sinceMs) >= u32(this.lengthMs);
  }

  start(nowMs: i32, costMs: i32): void {
    this.sinceMs = nowMs;
    this.lengthMs = min(LONGEST_PAUSE_MS, (PAUSE_FACTOR * min(costMs, LONGEST_PAUSE_MS)) << this.failures);
    this.failures = min(this.failures + 1, MOST_DOUBLINGS);
  }

  clear(): void {
    this.lengthMs = this.failures = 0;
  }
}

export class Trials {
  /** The rate on trial, or NO_RATE; and the one that was left for it, with what that carried. */
  private tried: i32 = NO_RATE;
  private home: i32 = NO_RATE;
  private homeShare: i32 = 0;
  private triedAtMs: i32 = 0;
  private badRounds: i32 = 0;
  private readonly up: Pause = new Pause();
  private readonly down: Pause = new Pause();

  reset(): void {
    this.tried = this.home = NO_RATE;
    this.up.clear();
    this.down.clear();
  }

  /** A round at `rate` has delivered that share of it. Returns the rate for the next. */
  next(ladder: Ladder, rate: i32, share: i32, hasMuchToSend: bool, nowMs: i32): i32 {
    const isTrial = rate === this.tried;
    this.tried = NO_RATE;
    if (isTrial && !this.beatsHome(rate, share)) {
      (rate > this.home ? this.up : this.down).start(nowMs, nowMs - this.triedAtMs);
      return this.home;
    }
    if (isTrial) (rate > this.home ? this.up : this.down).clear();
    // The path is not what it was when a lower rate proved no better.
    if (!isTrial && 3 * share < this.homeShare) this.down.clear();
    if (rate !== this.home) this.badRounds = 0;
    this.homeShare = rate === this.home ? (this.homeShare + share) / 2 : share;
    this.home = rate;
    const lower = ladder.step(rate, -1);
    const mayBeTooFast = lower < rate && 5 * share * RATES_BPS[rate] < 4 * WHOLE_SHARE * RATES_BPS[lower];
    this.badRounds = mayBeTooFast ? min(this.badRounds + 1, BAD_ROUNDS) : 0;
    const isUseless = lower < rate && share < USELESS_SHARE && (isTrial || this.badRounds === BAD_ROUNDS);
    if (isUseless || (this.badRounds === BAD_ROUNDS && this.down.isOver(nowMs))) return this.begin(lower, nowMs);
    const higher = ladder.step(rate, 1);
    const mayGoUp = hasMuchToSend && this.up.isOver(nowMs) && (!mayBeTooFast || !this.down.isOver(nowMs));
    return higher > rate && mayGoUp ? this.begin(higher, nowMs) : rate;
  }

  /** The peer could not be heard at `rate`, or refused it. Returns the rate to go on at, or NO_RATE to start afresh. */
  fail(ladder: Ladder, rate: i32, nowMs: i32): i32 {
    const wasTried = rate === this.tried;
    this.tried = NO_RATE;
    // If even the slowest fails, speed was not the trouble. Staying there would renew the pause below for ever.
    if (!wasTried && ladder.step(rate, -1) === rate) {
      this.reset();
      return NO_RATE;
    }
    if (!wasTried && (this.home === NO_RATE || this.home >= rate)) this.home = ladder.step(rate, -1);
    (rate < this.home ? this.down : this.up).start(nowMs, wasTried ? nowMs - this.triedAtMs : FAILURE_MS);
    return this.home;
  }

  private beatsHome(rate: i32, share: i32): bool {
    const homeGoodput = this.homeShare * RATES_BPS[this.home];
    if (rate < this.home && this.homeShare < USELESS_SHARE) return true;
    return share * RATES_BPS[rate] > homeGoodput + (homeGoodput >> GAIN_SHIFT);
  }

  private begin(rate: i32, nowMs: i32): i32 {
    this.tried = rate;
    this.triedAtMs = nowMs;
    return rate;
  }
}
