import { MAX_BLOCK } from "../fec/reed-solomon";
import { BlockCorrector, Progress } from "./block-corrector";
import { Capture, SURE } from "./capture";
import { FrameSink, Reception } from "./frame";
import { FX25_TAGS, MAX_FX25_DATA } from "./fx25";
import { HdlcDecoder } from "./hdlc";
import { DEFRAME_BITS_PER_STEP, Job } from "./job";

const CORRECTING = -1;

/** Corrects an FX.25 block and takes the frames out of it. Their FCS catches a wrong correction. */
export class Fx25Job implements Job {
  private readonly hdlc: HdlcDecoder = new HdlcDecoder(MAX_FX25_DATA);
  private readonly reception: Reception = new Reception();
  /** The next bit to deframe, or CORRECTING. */
  private position: i32 = 0;
  private frameStart: i32 = 0;
  private correctedBytes: i32 = 0;
  private found: bool = false;

  constructor(
    private readonly corrector: BlockCorrector,
    private readonly sink: FrameSink,
  ) {}

  start(capture: Capture): void {
    const tag = FX25_TAGS[capture.variant];
    for (let at = MAX_BLOCK - 1; at >= tag.dataBytes && tag.paddingBytes > 0; at--) {
      const sentAt = at - tag.paddingBytes;
      capture.bytes[at] = sentAt < tag.dataBytes ? 0 : capture.bytes[sentAt];
      capture.setConfidence(at, sentAt < tag.dataBytes ? SURE : capture.confidenceAt(sentAt));
    }
    this.corrector.start(tag.code, capture, 0, MAX_BLOCK);
    this.position = CORRECTING;
    this.found = false;
  }

  step(capture: Capture): bool {
    if (this.position === CORRECTING) {
      const progress = this.corrector.step();
      if (progress !== Progress.Corrected) return progress === Progress.Failed;
      this.correctedBytes = this.corrector.apply();
      this.position = this.frameStart = 0;
      this.hdlc.reset();
      return false;
    }
    const dataBits = FX25_TAGS[capture.variant].dataBytes * 8;
    const end = min(dataBits, this.position + DEFRAME_BITS_PER_STEP);
    for (let at = this.position; at < end; at++) {
      if (this.hdlc.handleBit((i32(capture.bytes[at >> 3]) >> (at & 7)) & 1)) this.handleFlag(capture, at);
    }
    this.position = end;
    if (end < dataBits) return false;
    if (this.found) return true;
    this.corrector.apply();
    this.position = CORRECTING;
    return !this.corrector.retry();
  }

  private handleFlag(capture: Capture, position: i32): void {
    if (this.hdlc.goodLength > 0) {
      const span = capture.span;
      const samplesPerBit = (span.end - span.start + (capture.bitCount >> 1)) / capture.bitCount;
      const start = span.start + this.frameStart * samplesPerBit;
      const end = span.start + position * samplesPerBit;
      this.reception.set(start, end, FX25_TAGS[capture.variant].framing, this.correctedBytes, 0);
      this.sink.handleFrame(this.hdlc.frame, this.hdlc.goodLength, this.reception);
      this.found = true;
    }
    this.frameStart = position;
  }
}
