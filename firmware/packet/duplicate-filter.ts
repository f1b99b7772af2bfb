import { SAMPLE_RATE_HZ } from "../../hal/audio";
import { FrameSink, Framing, Reception, Span } from "./frame";

const REMEMBERED = 16;
/** Longer than any frame lasts, and far short of the time at which sample counts wrap. */
const FORGET_AFTER = 300 * SAMPLE_RATE_HZ;

/**
 * Passes on the first frame that any detector finds in a stretch of audio. Going by time, not content,
 * reports a frame that was sent twice two times, and stops a second, wrong reading of a frame.
 */
export class DuplicateFilter implements FrameSink {
  /** The FX.25 block now arriving, whose frame a plain HDLC decoder may finish first. */
  readonly block: Span = new Span();
  blockFraming: Framing = Framing.Plain;
  private readonly spans: StaticArray<Span> = new StaticArray<Span>(REMEMBERED);
  private next: i32 = 0;
  private readonly proposal: Span = new Span();
  private proposedFcs: i32 = 0;

  constructor(private readonly sink: FrameSink) {
    for (let i = 0; i < REMEMBERED; i++) this.spans[i] = new Span();
  }

  hasHeard(span: Span): bool {
    for (let i = 0; i < REMEMBERED; i++) if (this.spans[i].coincides(span)) return true;
    return false;
  }

  /** Whether another detector has just proposed the same frame. If not, this one is the proposal. */
  isSeconded(fcs: i32, span: Span): bool {
    if (fcs === this.proposedFcs && this.proposal.coincides(span)) return true;
    this.proposal.set(span.start, span.end);
    this.proposedFcs = fcs;
    return false;
  }

  handleFrame(frame: StaticArray<u8>, length: i32, reception: Reception): void {
    const span = reception.span;
    if (this.hasHeard(span)) return;
    this.spans[this.next].set(span.start, span.end);
    this.next = (this.next + 1) & (REMEMBERED - 1);
    if (reception.framing === Framing.Plain && this.block.coincides(span)) reception.framing = this.blockFraming;
    this.sink.handleFrame(frame, length, reception);
  }

  expire(now: i32): void {
    for (let i = 0; i <= REMEMBERED; i++) {
      const span = i < REMEMBERED ? this.spans[i] : this.block;
      if (now - span.end > FORGET_AFTER) span.set(span.end, span.end);
    }
  }
}
