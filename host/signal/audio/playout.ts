import type { Clock } from "../../base/clock.js";

/** A player's crystal may be this much faster than the computer's. Without it the count would creep up for ever. */
const CLOCK_ERROR = 3e-4;
/** No player holds more. A file takes audio as fast as it comes. */
const MAX_QUEUED_MS = 5000;

/** Reckons how much of the audio given to a player it cannot have played yet. */
export class Playout {
  private endMs = 0;

  constructor(private readonly clock: Clock) {}

  get queuedMs(): number {
    return Math.max(0, this.endMs - this.clock.nowMs());
  }

  add(ms: number): void {
    this.endMs = this.clock.nowMs() + Math.min(this.queuedMs + ms * (1 - CLOCK_ERROR), MAX_QUEUED_MS);
  }
}
