import type { Clock } from "./clock.js";

const [FIRST_DELAY_MS, LONGEST_DELAY_MS] = [1000, 30_000];
/** Wrong tries can come faster than they are refused. Without this, those that wait would pile up, each holding a connection. */
const MAX_WAIT_MS = 60_000;
const FORGET_MS = 3_600_000;
const MAX_REMEMBERED = 1024;

/** Slows the guessing of passwords. An address's tries take turns, however many connections it has. */
export class PasswordTries {
  /** By address, oldest first. */
  private readonly tries = new Map<string, { failures: number; failedMs: number; last: Promise<unknown> }>();

  /** After `freeTries`, each refusal comes twice as slowly as the last, by `wait`. */
  constructor(
    private readonly clock: Clock,
    private readonly wait: (ms: number, address: string) => Promise<unknown>,
    private readonly freeTries = 0,
  ) {}

  /** From an address that is being slowed, a try that has waited a minute for its turn is refused unchecked. */
  judge(address: string, isRight: () => Promise<boolean>): Promise<boolean> {
    const state = this.tries.get(address) ?? { failures: 0, failedMs: 0, last: Promise.resolve() };
    const askedMs = this.clock.nowMs();
    const verdict = state.last.then(async () => {
      if (state.failures > this.freeTries && this.clock.nowMs() - askedMs > MAX_WAIT_MS) return false;
      if (await isRight()) return true;
      if (this.clock.nowMs() - state.failedMs > FORGET_MS) state.failures = 0;
      state.failedMs = this.clock.nowMs();
      const slowed = state.failures++ - this.freeTries;
      if (slowed >= 0) await this.wait(Math.min(LONGEST_DELAY_MS, FIRST_DELAY_MS * 2 ** slowed), address);
      return false;
    });
    state.last = verdict.catch(() => {});
    this.tries.delete(address);
    this.tries.set(address, state);
    if (this.tries.size > MAX_REMEMBERED) this.tries.delete([...this.tries.keys()][0]);
    return verdict;
  }
}
