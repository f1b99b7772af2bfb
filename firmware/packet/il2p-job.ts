import { addressFieldLength } from "./ax25";
import { BlockCorrector, Progress } from "./block-corrector";
import { Capture, ONE_ERROR } from "./capture";
import { FrameSink, Framing, Reception } from "./frame";
import { frameCheck } from "./hdlc";
import {
  CODED_HEADER_BYTES,
  descramble,
  HEADER_BYTES,
  looksLikeTrailer,
  MAX_PAYLOAD_BYTES,
  PayloadLayout,
  trailerMatches,
} from "./il2p";
import { BASELINE_LAYOUT, CORRECTED_SHIFT, UNSURE_HEADER } from "./il2p-collector";
import { Il2pHeader, MAX_TRANSLATED_BYTES } from "./il2p-header";
import { Job } from "./job";

/** The evidence that a block needs when no CRC follows; the weakest codes cannot give more than their parity. */
const SURE_EVIDENCE_BITS = 20;

/** Corrects the payload of an IL2P packet and rebuilds the AX.25 frame. */
export class Il2pJob implements Job {
  private readonly header: Il2pHeader = new Il2pHeader();
  private readonly layout: PayloadLayout = new PayloadLayout();
  private readonly frame: StaticArray<u8> = new StaticArray<u8>(MAX_TRANSLATED_BYTES + MAX_PAYLOAD_BYTES);
  private readonly reception: Reception = new Reception();
  private length: i32 = 0;
  private block: i32 = 0;
  private offset: i32 = 0;
  private correctedBytes: i32 = 0;
  private sure: bool = false;

  constructor(
    private readonly corrector: BlockCorrector,
    private readonly sink: FrameSink,
  ) {}

  start(capture: Capture): void {
    descramble(capture.bytes, 0, this.header.bytes, 0, HEADER_BYTES);
    this.layout.set(this.header.payloadBytes, (capture.variant & BASELINE_LAYOUT) !== 0);
    this.length = this.header.rebuild(this.frame);
    this.block = 0;
    this.offset = CODED_HEADER_BYTES;
    this.correctedBytes = capture.variant >> CORRECTED_SHIFT;
    this.sure = (capture.variant & UNSURE_HEADER) === 0;
    this.startBlock(capture);
  }

  step(capture: Capture): bool {
    if (this.length < 0) return true;
    if (this.block === this.layout.blockCount) {
      this.deliver(capture);
      return true;
    }
    const progress = this.corrector.step();
    if (progress !== Progress.Corrected) return progress === Progress.Failed;
    const parityCount = this.layout.code.parityCount;
    const needed = this.corrector.usedErasures ? SURE_EVIDENCE_BITS : 9 + (parityCount >> 3);
    if (this.corrector.evidenceBits() < needed) this.sure = false;
    this.correctedBytes += this.corrector.apply();
    if (this.corrector.isBlank()) this.sure = false;
    const count = this.layout.dataBytes(this.block++);
    descramble(capture.bytes, this.offset, this.frame, this.length, count);
    this.length += count;
    this.offset += count + parityCount;
    this.startBlock(capture);
    return false;
  }

  private startBlock(capture: Capture): void {
    const layout = this.layout;
    if (this.block === layout.blockCount) return;
    this.corrector.start(layout.code, capture, this.offset, layout.dataBytes(this.block) + layout.code.parityCount);
  }

  private deliver(capture: Capture): void {
    if (this.length === 0) return;
    const wellFormed = addressFieldLength(this.frame, this.length) > 0;
    const flawless = this.correctedBytes === 0 && this.sure && (wellFormed || capture.doubt < 4 * ONE_ERROR);
    const vouched = trailerMatches(capture.bytes, this.offset, frameCheck(this.frame, this.length));
    // A corrected type 1 header has nothing but its own plausibility to back it.
    const credible =
      wellFormed || (this.sure && this.layout.blockCount > 0 && capture.variant >> CORRECTED_SHIFT === 0);
    const unrefuted = this.sure && !looksLikeTrailer(capture.bytes, this.offset);
    if (!(flawless || (vouched && (wellFormed || this.sure)) || (unrefuted && credible))) return;
    this.reception.set(capture.span.start, capture.span.end, Framing.Il2p, this.correctedBytes, 0);
    this.sink.handleFrame(this.frame, this.length, this.reception);
  }
}
