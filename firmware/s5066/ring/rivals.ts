import { Context } from "../context";
import { Order } from "./order";

/**
 * Other rings within hearing (L.4.10). If both closed on hearing each other, neither would be left to join. So the smaller
 * closes when it learns the other's size from an invitation, and failing that either does after `other_ring_time`.
 */
export class Rivals {
  mustClose: bool = false;
  private passes: i32 = 0;
  private firstHeardMs: i32 = 0;
  private lastHeardMs: i32 = 0;
  private patienceMs: i32 = 0;
  private isOutranked: bool = false;

  constructor(private readonly context: Context) {}

  reset(): void {
    this.mustClose = this.isOutranked = false;
    this.passes = 0;
  }

  handleInvite(theirs: Order, ours: Order): void {
    if (theirs.length === 1) return;
    const lead = theirs.nodeCount - ours.nodeCount;
    this.isOutranked = lead > 0 || (lead === 0 && theirs.lowestId < ours.lowestId);
    if (!this.isOutranked) this.firstHeardMs = this.context.nowMs - this.context.since(this.firstHeardMs) / 2;
    this.judge();
  }

  handlePass(): void {
    const context = this.context;
    const timeMs = 1000 * context.settings.ring.otherRingSeconds.value;
    if (this.passes === 0 || u32(context.since(this.lastHeardMs)) > u32(timeMs)) {
      this.passes = 0;
      this.firstHeardMs = context.nowMs;
      this.patienceMs = timeMs / 2 + context.draw(timeMs / 2);
    }
    this.passes = min(this.passes + 1, i16.MAX_VALUE);
    this.lastHeardMs = context.nowMs;
    this.judge();
  }

  private judge(): void {
    const context = this.context;
    if (this.passes < context.settings.ring.otherRingCount.value) return;
    if (this.isOutranked || this.lastHeardMs - this.firstHeardMs > this.patienceMs) this.mustClose = true;
  }
}
