// Every timer comes from a Clock, so the same code runs live and under the simulator.

export const [MINUTE_MS, HOUR_MS, DAY_MS] = [60_000, 3_600_000, 86_400_000];

/** A source of time and chance. Give your own to run a protocol faster than real time. */
export interface Clock {
  /** Milliseconds since 1970. */
  nowMs(): number;
  /** Calls `action` once, later. Returns a function that cancels it. */
  after(ms: number, action: () => void): () => void;
  /** From 0 up to but not including 1. */
  random(): number;
}

function realClock(keepsProgramRunning: boolean): Clock {
  return {
    nowMs: () => performance.timeOrigin + performance.now(),
    after: (ms, action) => {
      const timeout = setTimeout(action, ms);
      // A browser's timer is only a number.
      if (!keepsProgramRunning) timeout.unref?.();
      return () => clearTimeout(timeout);
    },
    random: Math.random,
  };
}

/** Real time. Its timers do not keep the program running. */
export const WALL_CLOCK = realClock(false);
/** Real time, for a wait that may be all that the program is doing. */
export const WAKEFUL_CLOCK = realClock(true);

/** Returns a function that stops it. */
export function every(clock: Clock, ms: number, action: () => void): () => void {
  const timer: Timer = new Timer(clock, () => {
    timer.start(ms);
    action();
  });
  timer.start(ms);
  return () => timer.stop();
}

/** Rejects if `signal` aborts first. */
export function sleep(clock: Clock, ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const onAbort = (): void => {
      cancel();
      reject(signal?.reason);
    };
    const cancel = clock.after(ms, () => {
      signal?.removeEventListener("abort", onAbort);
      resolve();
    });
    signal?.addEventListener("abort", onAbort, { once: true });
  });
}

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
