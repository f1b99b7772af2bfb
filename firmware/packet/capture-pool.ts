import { Counters } from "../console/counters";
import { Capture, CaptureKind } from "./capture";
import { Counter } from "./counters";
import { MAX_IL2P_BYTES } from "./il2p";

/** One for each detector, and a few to wait while the next transmission is captured. */
const CAPTURE_COUNT = 10;

function isLessPromising(one: Capture, other: Capture): bool {
  const isRepair = one.kind === CaptureKind.Repair;
  return isRepair === (other.kind === CaptureKind.Repair) ? one.doubt > other.doubt : isRepair;
}

/** Lends captures to the detectors and queues the finished ones. */
export class CapturePool {
  /** A chip has time for one guess at a damaged IL2P header in each block. */
  mayGuess: bool = true;
  private readonly free: StaticArray<Capture> = new StaticArray<Capture>(CAPTURE_COUNT);
  private readonly waiting: StaticArray<Capture> = new StaticArray<Capture>(CAPTURE_COUNT);
  private freeCount: i32 = CAPTURE_COUNT;
  private waitingCount: i32 = 0;

  constructor(private readonly counters: Counters) {
    for (let i = 0; i < CAPTURE_COUNT; i++) this.free[i] = new Capture(MAX_IL2P_BYTES);
  }

  /** When none is free, the least promising of those that wait gives way. */
  acquire(): Capture | null {
    if (this.freeCount > 0) return this.free[--this.freeCount];
    this.counters.add(Counter.RecoveryOverrun);
    if (this.waitingCount === 0) return null;
    let worst = 0;
    for (let i = 1; i < this.waitingCount; i++) if (isLessPromising(this.waiting[i], this.waiting[worst])) worst = i;
    return this.remove(worst);
  }

  release(capture: Capture): void {
    this.free[this.freeCount++] = capture;
  }

  submit(capture: Capture): void {
    this.waiting[this.waitingCount++] = capture;
  }

  /** Of the captures of the oldest transmission, the least doubtful. */
  takeNext(): Capture | null {
    if (this.waitingCount === 0) return null;
    let best = 0;
    for (let i = 1; i < this.waitingCount; i++) {
      const capture = this.waiting[i];
      if (capture.doubt < this.waiting[best].doubt && capture.span.coincides(this.waiting[0].span)) best = i;
    }
    return this.remove(best);
  }

  private remove(index: i32): Capture {
    const capture = this.waiting[index];
    this.waitingCount--;
    for (let i = index; i < this.waitingCount; i++) this.waiting[i] = this.waiting[i + 1];
    return capture;
  }
}
