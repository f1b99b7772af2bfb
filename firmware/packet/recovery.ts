import { Counters } from "../console/counters";
import { BlockCorrector } from "./block-corrector";
import { Capture, CaptureKind } from "./capture";
import { CapturePool } from "./capture-pool";
import { DuplicateFilter } from "./duplicate-filter";
import { Span } from "./frame";
import { Fx25Job } from "./fx25-job";
import { Il2pJob } from "./il2p-job";
import { Job } from "./job";
import { RepairJob } from "./repair-job";

/** How many detectors' readings of one frame may be tried. */
const MAX_REPAIRS_PER_FRAME = 3;

/** Works through the finished captures in the time that the detectors leave. */
export class Recovery {
  /** By CaptureKind. */
  private readonly jobs: StaticArray<Job> = new StaticArray<Job>(3);
  private capture: Capture | null = null;
  private readonly repairing: Span = new Span();
  private repairs: i32 = 0;

  constructor(
    private readonly pool: CapturePool,
    private readonly filter: DuplicateFilter,
    counters: Counters,
  ) {
    const corrector = new BlockCorrector();
    this.jobs[CaptureKind.Repair] = new RepairJob(filter, counters);
    this.jobs[CaptureKind.Fx25] = new Fx25Job(corrector, filter);
    this.jobs[CaptureKind.Il2p] = new Il2pJob(corrector, filter);
  }

  /** Counting steps, not time, gives every board the same frames. */
  execute(steps: i32): void {
    this.pool.mayGuess = true;
    for (let step = 0; step < steps; step++) {
      const capture = this.capture;
      if (!capture) {
        if (!this.begin()) return;
      } else if (this.jobs[capture.kind].step(capture)) {
        this.pool.release(capture);
        this.capture = null;
        // The last step may have been a long one, handing a frame to every port.
        return;
      }
    }
  }

  private begin(): bool {
    for (let capture = this.pool.takeNext(); capture; capture = this.pool.takeNext()) {
      if (this.isWanted(capture)) {
        this.jobs[capture.kind].start(capture);
        this.capture = capture;
        return true;
      }
      this.pool.release(capture);
    }
    return false;
  }

  private isWanted(capture: Capture): bool {
    const span = capture.span;
    if (this.filter.hasHeard(span)) return false;
    if (capture.kind !== CaptureKind.Repair) return true;
    // Reed-Solomon will do better, and without guessing.
    if (this.filter.block.coincides(span)) return false;
    if (!this.repairing.coincides(span)) this.repairs = 0;
    this.repairing.set(span.start, span.end);
    return this.repairs++ < MAX_REPAIRS_PER_FRAME;
  }
}
