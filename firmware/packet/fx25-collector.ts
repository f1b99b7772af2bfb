import { Capture, CaptureKind, DOUBTFUL } from "./capture";
import { CapturePool } from "./capture-pool";
import { DuplicateFilter } from "./duplicate-filter";
import { FX25_TAGS, TAG_BYTES } from "./fx25";

/** Tags differ in 32 bits. One wrong line bit spoils six of them at 9600 baud. */
const MAX_TAG_ERRORS = 12;
/** Noise comes this close less than once a week. */
const CERTAIN_TAG_ERRORS = 6;

const MIN_BYTES_IN_PLACE: u32 = 3;

/** For each byte value, a 1 in nibble n if some tag has it as its byte n. */
const TAG_BYTE_PLACES = new StaticArray<u32>(256);
for (let tag = 0; tag < FX25_TAGS.length; tag++) {
  for (let i = 0; i < TAG_BYTES; i++) TAG_BYTE_PLACES[FX25_TAGS[tag].byteAt(i)] |= 1 << (4 * i);
}

/** Watches one detector's data bits for FX.25 tags and captures the blocks that follow. */
export class Fx25Collector {
  /** For each bit alignment, running counts of bytes in place: comparing all tags at every bit costs too much. */
  private readonly matches: StaticArray<u32> = new StaticArray<u32>(8);
  private alignment: i32 = 0;
  private high: u32 = 0;
  private low: u32 = 0;
  private capture: Capture | null = null;
  private tagErrors: i32 = 0;
  private blockBits: i32 = 0;
  private spread: i32 = 0;
  private samplesPerBit: i32 = 0;

  constructor(
    private readonly pool: CapturePool,
    private readonly filter: DuplicateFilter,
  ) {}

  reset(spread: i32, samplesPerBit: i32): void {
    const capture = this.capture;
    if (capture) this.pool.release(capture);
    this.capture = null;
    this.spread = spread;
    this.samplesPerBit = samplesPerBit;
  }

  @inline handleBit(bit: i32, confidence: i32, rival: i32, time: i32): void {
    const capture = this.capture;
    if (capture) this.collect(capture, bit, confidence, rival, time);
    const high = (this.high >>> 1) | (u32(bit) << 31);
    this.low = (this.low >>> 1) | (this.high << 31);
    this.high = high;
    const alignment = (this.alignment + 1) & 7;
    this.alignment = alignment;
    const matches = (unchecked(this.matches[alignment]) << 4) + unchecked(TAG_BYTE_PLACES[high >>> 24]);
    unchecked((this.matches[alignment] = matches));
    // Silence repeats a byte that several tags have.
    if (matches >>> 28 >= MIN_BYTES_IN_PLACE && high !== this.low) this.compareTags(time);
  }

  private collect(capture: Capture, bit: i32, confidence: i32, rival: i32, time: i32): void {
    capture.appendLowFirst(bit);
    if (confidence < DOUBTFUL) capture.noteDoubt(confidence, rival, this.spread);
    if (capture.bitCount < this.blockBits) return;
    capture.span.end = time;
    this.pool.submit(capture);
    this.capture = null;
  }

  private compareTags(time: i32): void {
    for (let i = 0; i < FX25_TAGS.length; i++) {
      const tag = FX25_TAGS[i];
      const errors = i32(popcnt(tag.high ^ this.high) + popcnt(tag.low ^ this.low));
      if (errors > MAX_TAG_ERRORS || (this.capture && errors > max(this.tagErrors, CERTAIN_TAG_ERRORS))) continue;
      this.tagErrors = errors;
      this.blockBits = tag.blockBytes * 8;
      if (errors <= CERTAIN_TAG_ERRORS) {
        this.filter.block.set(time, time + this.blockBits * this.samplesPerBit);
        this.filter.blockFraming = tag.framing;
      }
      if (!this.capture) this.capture = this.pool.acquire();
      const capture = this.capture;
      if (capture) capture.begin(CaptureKind.Fx25, i, time);
    }
  }
}
