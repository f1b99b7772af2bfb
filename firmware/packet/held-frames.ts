import { ByteRing } from "../../hal/byte-ring";
import { RepeatPath } from "./repeat-path";
import { DIGIPEATER, SendQueue } from "./send-queue";
import { Verdict, VerdictLog } from "./verdicts";

/** About 15 seconds of a full channel at 1200 baud. */
const MAX_FRAMES: u32 = 16;
const MAX_BYTES = 1536;

class HeldFrame {
  length: i32 = 0;
  hash: u32 = 0;
  heardAt: u32 = 0;
  logEntry: u32 = 0;
  isCancelled: bool = false;
}

/** The repeats of a viscous digipeater, which wait to see whether another does the job. The oldest leaves first. */
export class HeldFrames {
  private readonly bytes: ByteRing = new ByteRing(MAX_BYTES);
  private readonly frames: StaticArray<HeldFrame> = new StaticArray<HeldFrame>(MAX_FRAMES);
  private first: u32 = 0;
  private count: u32 = 0;

  constructor(private readonly log: VerdictLog) {
    for (let i: u32 = 0; i < MAX_FRAMES; i++) this.frames[i] = new HeldFrame();
  }

  /** Holds the frame with `path` in place of its addresses, which run to `end`. Its verdict must be logged next. */
  hold(path: RepeatPath, frame: StaticArray<u8>, end: i32, length: i32, hash: u32, now: u32): bool {
    const total = path.length + length - end;
    if (this.count === MAX_FRAMES || this.bytes.free < total) return false;
    const held = this.at(this.count++);
    held.length = total;
    held.hash = hash;
    held.heardAt = now;
    held.logEntry = this.log.count;
    held.isCancelled = false;
    this.bytes.pushAll(path.addresses, 0, path.length);
    this.bytes.pushAll(frame, end, length - end);
    return true;
  }

  cancel(hash: u32): void {
    for (let i: u32 = 0; i < this.count; i++) {
      const held = this.at(i);
      if (held.hash !== hash) continue;
      held.isCancelled = true;
      this.log.revise(held.logEntry, Verdict.Cancelled);
    }
  }

  @inline get isEmpty(): bool {
    return this.count === 0;
  }

  /** Lets the oldest go if it has waited `wait`. Returns its verdict, which is `Held` if it has not. */
  release(now: u32, wait: u32, queue: SendQueue): Verdict {
    const held = this.at(0);
    if (!held.isCancelled && now - held.heardAt < wait) return Verdict.Held;
    let verdict = Verdict.Cancelled;
    if (!held.isCancelled) verdict = queue.begin(held.length, DIGIPEATER) ? Verdict.RepeatedLate : Verdict.NoRoom;
    if (verdict === Verdict.RepeatedLate) queue.appendFrom(this.bytes, held.length);
    else this.bytes.skip(held.length);
    this.log.revise(held.logEntry, verdict);
    this.first++;
    this.count--;
    return verdict;
  }

  private at(index: u32): HeldFrame {
    return this.frames[(this.first + index) % MAX_FRAMES];
  }
}
