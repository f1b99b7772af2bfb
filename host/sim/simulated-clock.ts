import type { Clock } from "../clock.js";
import type { Random } from "./random.js";

interface Alarm {
  atMs: number;
  action: () => void;
}

export class SimulatedClock implements Clock {
  /** Latest first. */
  private readonly alarms: Alarm[] = [];

  constructor(
    private readonly source: Random,
    private timeMs = 0,
  ) {}

  nowMs(): number {
    return this.timeMs;
  }

  random(): number {
    return this.source.uniform();
  }

  after(ms: number, action: () => void): () => void {
    const alarm = { atMs: this.timeMs + Math.max(0, ms), action };
    let low = 0;
    for (let high = this.alarms.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (this.alarms[middle].atMs > alarm.atMs) low = middle + 1;
      else high = middle;
    }
    this.alarms.splice(low, 0, alarm);
    return () => {
      const at = this.alarms.lastIndexOf(alarm);
      if (at >= 0) this.alarms.splice(at, 1);
    };
  }

  /** Stops early, and returns true, once `isDone`. */
  run(ms: number, isDone: () => boolean = () => false): boolean {
    const endMs = this.timeMs + ms;
    for (let next = this.alarms.at(-1); !isDone(); next = this.alarms.at(-1)) {
      if (!next || next.atMs > endMs) {
        this.timeMs = endMs;
        return false;
      }
      this.alarms.pop();
      this.timeMs = next.atMs;
      next.action();
    }
    return true;
  }
}
