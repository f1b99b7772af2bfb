// Protocols take their time from a Clock, so the same code runs live and under the simulator.

export interface Clock {
  nowMs(): number;
  /** Returns a function that cancels it. */
  after(ms: number, action: () => void): () => void;
  /** From 0 up to but not including 1. */
  random(): number;
}

/** Its timers do not keep the program running. */
export const WALL_CLOCK: Clock = {
  nowMs: () => performance.timeOrigin + performance.now(),
  after: (ms, action) => {
    const timeout = setTimeout(action, ms).unref();
    return () => clearTimeout(timeout);
  },
  random: Math.random,
};

/** One deadline, which may be moved. */
export class Timer {
  private cancel: (() => void) | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly action: () => void,
  ) {}

  get isRunning(): boolean {
    return this.cancel !== undefined;
  }

  start(ms: number): void {
    this.stop();
    this.cancel = this.clock.after(ms, () => {
      this.cancel = undefined;
      this.action();
    });
  }

  /** Leaves a deadline that is already set. */
  ensure(ms: number): void {
    if (!this.cancel) this.start(ms);
  }

  stop(): void {
    this.cancel?.();
    this.cancel = undefined;
  }
}
