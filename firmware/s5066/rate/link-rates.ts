import { MAX_SEGMENT_BYTES } from "../wire/dpdu";
import { NO_RATE } from "../wire/eow";
import { Adviser } from "./adviser";
import { Trials } from "./trials";

export const NO_LIMIT_MS = 1000000;

/** The rates of one link. NO_RATE stands for none yet. */
export class LinkRates {
  /** What its data goes at, in place of the settings; in Edition 3, everything both ways, as was agreed. */
  rate: i32 = NO_RATE;
  interleave: i32 = 0;
  /** What it ought to go at, which in Edition 3 takes a handshake. */
  wanted: i32 = NO_RATE;
  changedAtMs: i32 = 0;
  /** An agreed rate at which the peer could not be heard, until that has been taken into account. */
  failed: i32 = NO_RATE;
  /** A transmission is short while its rate is unproven. */
  longestMs: i32 = NO_LIMIT_MS;
  /** Advice is followed only below this rate, until the time given. */
  ceiling: i32 = NO_RATE;
  ceilingSinceMs: i32 = 0;
  ceilingMs: i32 = 0;
  /** The peer has refused a change, and is not asked again for so long. */
  refusedAtMs: i32 = 0;
  refusedMs: u32 = 0;
  /** Spent listening in vain at an agreed rate. */
  silenceMs: i32 = 0;
  /** Requests running that have shown that the peer did not hear our acceptance. */
  repeatedCalls: i32 = 0;
  /** Of the peer's last transmission. */
  heardRate: i32 = NO_RATE;

  // What the peer has said in its EOWs.
  bulkAdvice: i32 = NO_RATE;
  promptAdvice: i32 = NO_RATE;
  interleaveAdvice: i32 = 0;
  segmentAdvice: i32 = MAX_SEGMENT_BYTES;
  /** The content of its EOW 11, or -1. */
  approach: i32 = -1;

  readonly adviser: Adviser = new Adviser();
  readonly trials: Trials = new Trials();

  /** What has been learnt of the path is kept for the next link with the same peer. */
  restart(isNewPeer: bool, nowMs: i32): void {
    this.rate = this.wanted = this.heardRate = this.bulkAdvice = this.promptAdvice = NO_RATE;
    this.interleaveAdvice = this.silenceMs = this.repeatedCalls = 0;
    this.segmentAdvice = MAX_SEGMENT_BYTES;
    this.longestMs = NO_LIMIT_MS;
    this.approach = -1;
    this.refusedMs = 0;
    if (!isNewPeer) return;
    this.failed = this.ceiling = NO_RATE;
    this.ceilingMs = 0;
    this.adviser.reset(nowMs);
    this.trials.reset();
  }
}
