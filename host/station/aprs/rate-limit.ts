import type { Clock } from "../../base/clock.js";

/** Allows so many events in each of some stretches of time. */
export class RateLimit {
  private times: number[] = [];

  constructor(
    private readonly clock: Clock,
    private readonly limits: [count: number, windowMs: number][],
  ) {}

  /** Counts an event if it is allowed now, with `spare` more left over. */
  take(spare = 0): boolean {
    const nowMs = this.clock.nowMs();
    const within = (windowMs: number): number[] => this.times.filter((ms) => nowMs - ms < windowMs);
    if (this.limits.some(([count, windowMs]) => within(windowMs).length + spare >= count)) return false;
    this.times = [...within(Math.max(...this.limits.map(([, windowMs]) => windowMs))), nowMs];
    return true;
  }
}
