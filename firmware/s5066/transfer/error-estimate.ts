import { MAX_SEGMENT_BYTES } from "../wire/dpdu";
import { NO_RATE, RATES_BPS } from "../wire/eow";

/** A data D_PDU's header and CRCs, with full addresses. */
export const FRAME_OVERHEAD_BYTES = 22;
/** A lossy link turns round about every 50 frames, when its window is full. This is what that costs each. */
const TURNAROUND_SHARE_BYTES = 10;
export const LEAST_SEGMENT_BYTES = 32;
/**
 * Before anything is known: an error for every so many seconds, but within these bytes, which give segments of about 115
 * and 240. One that is too long holds up all after it.
 */
const ASSUMED_SECONDS = 7;
const LEAST_ASSUMED_BYTES = 500;
const MOST_ASSUMED_BYTES = 2000;
const TELLING_FRAMES = 12;
const ONE_ERROR = 16;
/** Older results count for half each time that either of these is reached. */
const MEMORY_BYTES = 100000;
const MEMORY_ERRORS = 32 * ONE_ERROR;
/** Further losses in a row are taken for a fade, which shorter segments would not help. More count where most frames fail. */
const LONGEST_RUN = 2;
const MOST_RUN = 32;
/** After a change of rate, the guess counts as so many errors, and is no more hopeful than this. */
const GUESSED_ERRORS = 3;
const MOST_GUESSED_BYTES = 16000;
/** More than a transmission holds, and too little to overflow. */
const MOST_TALLIED_BYTES = 250000;

function squareRoot(value: i32): i32 {
  let root = 0;
  for (let bit = 1 << 14; bit > 0; bit >>= 1) if ((root + bit) * (root + bit) <= value) root += bit;
  return root;
}

/** How often a link spoils a byte, judged by which frames are acknowledged. */
export class ErrorEstimate {
  /** Since `reset`. */
  framesJudged: i32 = 0;
  /** Since `forgetGoodput`: the frames judged, their whole length, and the data in those that arrived. */
  sentFrames: i32 = 0;
  sentBytes: i32 = 0;
  goodBytes: i32 = 0;
  private bytes: i32 = LEAST_ASSUMED_BYTES;
  private errors: i32 = ONE_ERROR;
  private run: i32 = 0;
  private hasLost: bool = false;
  /** The rate before this one, which is the likeliest to come next, and what was known of it. */
  private lastRate: i32 = NO_RATE;
  private lastBytesPerError: i32 = 0;

  get bytesPerError(): i32 {
    return (ONE_ERROR * this.bytes) / max(this.errors, 1);
  }

  /** The size at which headers and repeats cost least together. */
  get segmentBytes(): i32 {
    const best =
      squareRoot((FRAME_OVERHEAD_BYTES + TURNAROUND_SHARE_BYTES) * this.bytesPerError) - FRAME_OVERHEAD_BYTES / 2;
    return max(LEAST_SEGMENT_BYTES, min(MAX_SEGMENT_BYTES, best));
  }

  reset(rate: i32): void {
    this.bytes = max(LEAST_ASSUMED_BYTES, min(MOST_ASSUMED_BYTES, (ASSUMED_SECONDS * RATES_BPS[rate]) / 8));
    this.errors = ONE_ERROR;
    this.framesJudged = this.run = 0;
    this.lastRate = NO_RATE;
    this.hasLost = false;
    this.forgetGoodput();
  }

  forgetGoodput(): void {
    this.sentFrames = this.sentBytes = this.goodBytes = 0;
  }

  /** The rate has changed, so what is known is only a guess, which a few frames must be able to outweigh. */
  followRate(from: i32, to: i32): void {
    if (this.framesJudged === 0) {
      this.reset(to);
      return;
    }
    const known = min(this.bytesPerError, MOST_GUESSED_BYTES);
    const guess = to === this.lastRate ? this.lastBytesPerError : to > from ? max(1, known / 2) : known;
    this.bytes = GUESSED_ERRORS * guess;
    this.errors = GUESSED_ERRORS * ONE_ERROR;
    this.lastRate = from;
    this.lastBytesPerError = known;
    this.forgetGoodput();
  }

  judge(segmentBytes: i32, arrived: bool): void {
    this.framesJudged = min(this.framesJudged + 1, MEMORY_BYTES);
    const length = segmentBytes + FRAME_OVERHEAD_BYTES;
    if (this.sentBytes > MOST_TALLIED_BYTES) this.forgetGoodput();
    this.sentFrames++;
    this.sentBytes += length;
    if (arrived) this.goodBytes += segmentBytes;
    else this.hasLost = true;
    const spacing = max(1, min(this.bytesPerError, MEMORY_BYTES));
    this.run = arrived ? 0 : this.run + 1;
    if (this.run > min(MOST_RUN, LONGEST_RUN + (2 * length) / spacing + (length / spacing) * (length / spacing)))
      return;
    // On average a frame's first error is half way through it, or sooner if it has several.
    this.bytes += arrived ? length : (length * spacing) / (2 * spacing + length);
    if (!arrived) this.errors += ONE_ERROR;
    if (this.bytes < MEMORY_BYTES && this.errors < MEMORY_ERRORS) return;
    this.bytes >>= 1;
    this.errors >>= 1;
  }

  /** An acknowledgement has been judged. If `allLostAgain`, there is no fade, yet nothing gets through. */
  finishRound(allLostAgain: bool): void {
    this.run = 0;
    // The first guess is cautious, and gives way quickly on a link that has never lost a frame.
    if (!this.hasLost && this.framesJudged >= TELLING_FRAMES) this.errors >>= 2;
    if (!allLostAgain) return;
    this.bytes >>= 1;
    this.errors = max(this.errors, ONE_ERROR);
  }
}
