/** Without the FCS. */
export const MAX_FRAME_BYTES = 2560;
/** The shortest AFP frame; AX.25 needs 15. */
export const MIN_FRAME_BYTES = 12;

export enum Framing {
  Plain,
  Fx25Parity16,
  Fx25Parity32,
  Fx25Parity64,
  Il2p,
}

export const FRAMING_NAMES: StaticArray<string> = ["none", "fx25-16", "fx25-32", "fx25-64", "il2p"];

/** A stretch of the received audio, in samples. Times wrap: compare differences only. */
export class Span {
  start: i32 = 0;
  end: i32 = 0;

  set(start: i32, end: i32): void {
    this.start = start;
    this.end = end;
  }

  /** Whether the two share more than half of the shorter: successive frames share a flag at most. */
  coincides(other: Span): bool {
    const length = this.end - this.start;
    const otherStart = other.start - this.start;
    const otherEnd = other.end - this.start;
    if (otherStart >= length || otherEnd <= 0) return false;
    return min(length, otherEnd) - max(0, otherStart) > min(length, other.end - other.start) >> 1;
  }
}

/** How a frame was heard. */
export class Reception {
  readonly span: Span = new Span();
  framing: Framing = Framing.Plain;
  /** Bytes that Reed-Solomon changed. */
  correctedBytes: i32 = 0;
  /** Decisions reversed to satisfy the FCS. */
  repairedBits: i32 = 0;
  levelPercent: i32 = 0;

  set(start: i32, end: i32, framing: Framing, correctedBytes: i32, repairedBits: i32): void {
    this.span.set(start, end);
    this.framing = framing;
    this.correctedBytes = correctedBytes;
    this.repairedBits = repairedBits;
  }
}

export interface FrameSink {
  /** The bytes are only lent. */
  handleFrame(frame: StaticArray<u8>, length: i32, reception: Reception): void;
}
