import { BlockCorrector, Progress } from "./block-corrector";
import { Capture, CaptureKind, DOUBTFUL } from "./capture";
import { CapturePool } from "./capture-pool";
import {
  CODED_HEADER_BYTES,
  descramble,
  HEADER_BYTES,
  HEADER_CODE,
  PayloadLayout,
  SYNC_WORD,
  TRAILER_BYTES,
} from "./il2p";
import { Il2pHeader } from "./il2p-header";

/** Bits of an IL2P capture's variant. */
export const BASELINE_LAYOUT = 1;
/** The header's two parity bytes leave real doubt, so only the trailing CRC can vouch for the frame. */
export const UNSURE_HEADER = 2;
export const CORRECTED_SHIFT = 2;

const SYNC_MASK = 0xffffff;
const SURE_EVIDENCE_BITS = 9;
const NOT_COLLECTING = -1;

// Collectors run one after another, so they share their scratch space.
const corrector = new BlockCorrector();
const header = new Il2pHeader();
const layout = new PayloadLayout();

/** Up to two bits may differ: the sequence detector's errors often come in pairs. */
function nearlyZero(difference: i32): bool {
  const withoutOne = difference & (difference - 1);
  return (withoutOne & (withoutOne - 1)) === 0;
}

/**
 * Watches one detector's line bits for IL2P packets, in either polarity. The search goes on while a
 * payload arrives, because a false header would otherwise hide the packets after it.
 */
export class Il2pCollector {
  /** Set by each bit of a payload whose header is sure. Its owner clears it. */
  hasSeenPayload: bool = false;
  private readonly codedHeader: Capture = new Capture(CODED_HEADER_BYTES);
  private syncErrors: i32 = NOT_COLLECTING;
  private headerInversion: i32 = 0;
  private capture: Capture | null = null;
  private inversion: i32 = 0;
  private baselineBits: i32 = 0;
  private fullBits: i32 = 0;

  constructor(private readonly pool: CapturePool) {}

  reset(): void {
    const capture = this.capture;
    if (capture) this.pool.release(capture);
    this.capture = null;
    this.syncErrors = NOT_COLLECTING;
  }

  /** The newest of `lineBits` is lowest. */
  @inline handleBit(lineBits: i32, confidence: i32, rival: i32, time: i32): void {
    const capture = this.capture;
    if (capture) this.collectPayload(capture, lineBits & 1, confidence, rival, time);
    if (this.syncErrors !== NOT_COLLECTING) this.collectHeader(lineBits & 1, confidence, rival);
    const difference = (lineBits ^ SYNC_WORD) & SYNC_MASK;
    if (nearlyZero(difference)) this.handleSync(popcnt(difference), 0, time);
    else if (nearlyZero(difference ^ SYNC_MASK)) this.handleSync(popcnt(difference ^ SYNC_MASK), 1, time);
  }

  private handleSync(errors: i32, inversion: i32, time: i32): void {
    if (this.syncErrors !== NOT_COLLECTING && errors >= this.syncErrors) return;
    this.syncErrors = errors;
    this.headerInversion = inversion;
    this.codedHeader.begin(CaptureKind.Il2p, 0, time);
  }

  private collectHeader(bit: i32, confidence: i32, rival: i32): void {
    const coded = this.codedHeader;
    coded.appendHighFirst(bit ^ this.headerInversion);
    if (confidence < DOUBTFUL) coded.noteDoubt(confidence, rival, 1);
    if (coded.bitCount < CODED_HEADER_BYTES * 8) return;
    if (this.correctHeader() && this.outranksCapture()) this.beginPayload();
    this.syncErrors = NOT_COLLECTING;
  }

  /** Leaves the verdict in the header's variant. Returns false if the header is beyond hope. */
  private correctHeader(): bool {
    const coded = this.codedHeader;
    corrector.start(HEADER_CODE, coded, 0, CODED_HEADER_BYTES);
    const shakyBytes = corrector.countBelow(DOUBTFUL / 3);
    const corrected = finishCorrection();
    const sure =
      corrected && ((shakyBytes <= 1 && this.syncErrors === 0) || corrector.evidenceBits() >= SURE_EVIDENCE_BITS);
    coded.variant = sure ? 0 : UNSURE_HEADER;
    // Two errors are then likelier than one.
    if (!sure && (shakyBytes > CODED_HEADER_BYTES / 3 || !this.guessHeader())) return false;
    coded.variant |= corrector.apply() << CORRECTED_SHIFT;
    if (corrector.isBlank()) coded.variant |= UNSURE_HEADER;
    return true;
  }

  private guessHeader(): bool {
    const allowed = this.pool.mayGuess;
    this.pool.mayGuess = false;
    return allowed && corrector.guessPair();
  }

  /** A payload may hold a sync word by chance, but hardly a sound header after it. */
  private outranksCapture(): bool {
    const capture = this.capture;
    if (!capture || capture.variant & UNSURE_HEADER) return true;
    const variant = this.codedHeader.variant;
    return variant === 0 || (this.syncErrors === 0 && (variant & UNSURE_HEADER) === 0);
  }

  private beginPayload(): void {
    if (!this.capture) this.capture = this.pool.acquire();
    const capture = this.capture;
    if (!capture) return;
    const coded = this.codedHeader;
    capture.begin(CaptureKind.Il2p, coded.variant, coded.span.start);
    capture.copyFrom(coded);
    descramble(coded.bytes, 0, header.bytes, 0, HEADER_BYTES);
    this.inversion = this.headerInversion;
    this.fullBits = packetBits(false);
    this.baselineBits = header.announcesFullFec ? 0 : packetBits(true);
  }

  private collectPayload(capture: Capture, bit: i32, confidence: i32, rival: i32, time: i32): void {
    capture.appendHighFirst(bit ^ this.inversion);
    if ((capture.variant & UNSURE_HEADER) === 0) this.hasSeenPayload = true;
    if (confidence < DOUBTFUL) capture.noteDoubt(confidence, rival, 1);
    if (capture.bitCount === this.fullBits) {
      capture.span.end = time;
      this.pool.submit(capture);
      this.capture = null;
    } else if (capture.bitCount === this.baselineBits) {
      this.submitAsBaseline(capture, time);
    }
  }

  private submitAsBaseline(capture: Capture, time: i32): void {
    const copy = this.pool.acquire();
    if (!copy) return;
    copy.begin(CaptureKind.Il2p, capture.variant | BASELINE_LAYOUT, capture.span.start);
    copy.copyFrom(capture);
    copy.span.end = time;
    this.pool.submit(copy);
  }
}

function finishCorrection(): bool {
  let progress = corrector.step();
  while (progress === Progress.Working) progress = corrector.step();
  return progress === Progress.Corrected;
}

function packetBits(baseline: bool): i32 {
  layout.set(header.payloadBytes, baseline);
  return (CODED_HEADER_BYTES + layout.codedBytes + TRAILER_BYTES) * 8;
}
