import { MAX_SEGMENT_BYTES } from "../wire/dpdu";

/** A data D_PDU's header and CRCs, with full addresses. */
export const FRAME_OVERHEAD_BYTES = 22;
/** A lossy link turns round about every 50 frames, when its window is full. This is what that costs each. */
const TURNAROUND_SHARE_BYTES = 10;
export const LEAST_SEGMENT_BYTES = 32;
/** Before anything is known: one error in this many bytes, for segments of about 240. */
const ASSUMED_BYTES = 2000;
const ONE_ERROR = 16;
/** Older results count for half each time that either of these is reached. */
const MEMORY_BYTES = 100000;
const MEMORY_ERRORS = 32 * ONE_ERROR;
/** Further losses in a row are taken for a fade, which shorter segments would not help. */
const LONGEST_RUN = 2;

function squareRoot(value: i32): i32 {
  let root = 0;
  for (let bit = 1 << 14; bit > 0; bit >>= 1) if ((root + bit) * (root + bit) <= value) root += bit;
  return root;
}

/** How often a link spoils a byte, judged by which frames are acknowledged. */
export class ErrorEstimate {
  /** Since `reset`. */
  framesJudged: i32 = 0;
  private bytes: i32 = ASSUMED_BYTES;
  private errors: i32 = ONE_ERROR;
  private run: i32 = 0;

  get bytesPerError(): i32 {
    return (ONE_ERROR * this.bytes) / max(this.errors, 1);
  }

  /** The size at which headers and repeats cost least together. */
  get segmentBytes(): i32 {
    const best =
      squareRoot((FRAME_OVERHEAD_BYTES + TURNAROUND_SHARE_BYTES) * this.bytesPerError) - FRAME_OVERHEAD_BYTES / 2;
    return max(LEAST_SEGMENT_BYTES, min(MAX_SEGMENT_BYTES, best));
  }

  reset(): void {
    this.bytes = ASSUMED_BYTES;
    this.errors = ONE_ERROR;
    this.framesJudged = this.run = 0;
  }

  judge(segmentBytes: i32, arrived: bool): void {
    this.framesJudged = min(this.framesJudged + 1, MEMORY_BYTES);
    this.run = arrived ? 0 : min(this.run + 1, LONGEST_RUN + 1);
    if (this.run > LONGEST_RUN) return;
    // On average a frame's first error is half way through it.
    this.bytes += (segmentBytes + FRAME_OVERHEAD_BYTES) >> i32(!arrived);
    if (!arrived) this.errors += ONE_ERROR;
    if (this.bytes < MEMORY_BYTES && this.errors < MEMORY_ERRORS) return;
    this.bytes >>= 1;
    this.errors >>= 1;
  }

  /** An acknowledgement has been judged. If `allLostAgain`, there is no fade, yet nothing gets through. */
  finishRound(allLostAgain: bool): void {
    this.run = 0;
    if (!allLostAgain) return;
    this.bytes >>= 1;
    this.errors = max(this.errors, ONE_ERROR);
  }
}
