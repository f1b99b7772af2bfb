import type { Clock } from "../base/clock.js";
import type { Random } from "../base/random.js";

interface Alarm {
  atMs: number;
  /** Of two at one time, the older goes first. */
  order: number;
  /** Undefined once cancelled. */
  action: (() => void) | undefined;
}

const isBefore = (one: Alarm, other: Alarm): boolean => (one.atMs - other.atMs || one.order - other.order) < 0;

export class SimulatedClock implements Clock {
  /** A binary heap, with the earliest first. */
  private readonly alarms: Alarm[] = [];
  private made = 0;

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
    const { alarms } = this;
    const alarm: Alarm = { atMs: this.timeMs + Math.max(0, ms), order: this.made++, action };
    let at = alarms.length;
    for (; at > 0 && isBefore(alarm, alarms[(at - 1) >> 1]); at = (at - 1) >> 1) alarms[at] = alarms[(at - 1) >> 1];
    alarms[at] = alarm;
    return () => {
      alarm.action = undefined;
    };
  }

  /** Stops early, and returns true, once `isDone`. */
  run(ms: number, isDone: () => boolean = () => false): boolean {
    const endMs = this.timeMs + ms;
    while (!isDone()) {
      const next = this.alarms.at(0);
      if (!next || next.atMs > endMs) {
        this.timeMs = endMs;
        return false;
      }
      this.removeFirst();
      if (next.action) this.timeMs = next.atMs;
      next.action?.();
    }
    return true;
  }

  private removeFirst(): void {
    const { alarms } = this;
    const last = alarms.pop();
    if (!last || alarms.length === 0) return;
    let at = 0;
    for (let child = 1; child < alarms.length; at = child, child = 2 * at + 1) {
      if (child + 1 < alarms.length && isBefore(alarms[child + 1], alarms[child])) child++;
      if (!isBefore(alarms[child], last)) break;
      alarms[at] = alarms[child];
    }
    alarms[at] = last;
  }
}
