// What the guardian does with a PTT line: it obeys the station, but only while the station keeps asking. No I/O of its own.

import { type Clock, sleep, Timer } from "../../base/clock.js";
import { causeOf } from "../../base/errors.js";
import type { PttLine } from "./keying.js";

/** The station says this often that it still wants the radio keyed. */
export const HOLD_EVERY_MS = 200;
const SILENCE_MS = 1200;
/** Past the limit, for the end of a transmission of full length to be played. */
const GRACE_MS = 600;
/** A release that fails is tried again for this long, in case the cable or rigctld comes back. */
const [RETRY_FOR_MS, RETRY_MS] = [5000, 250];

interface GuardianEvents {
  /** It has released the radio unasked. */
  onCut(reason: string): void;
  /** After this it never keys again. */
  onFailure(message: string): void;
}

export class Guardian {
  private readonly silenceTimer: Timer;
  private readonly limitTimer: Timer;
  private work: Promise<void> = Promise.resolve();
  /** From the attempt to key until a release has succeeded. */
  private mayBeKeyed = false;
  private hasEnded = false;

  /** `line` has been released, and `reopen` opens and releases it afresh. */
  constructor(
    private line: PttLine,
    private readonly reopen: () => Promise<PttLine>,
    private readonly limitMs: number,
    private readonly events: GuardianEvents,
    private readonly clock: Clock,
  ) {
    this.silenceTimer = new Timer(clock, () => this.cut("the station stopped answering during a transmission"));
    this.limitTimer = new Timer(clock, () => this.cut("a transmission reached the time limit"));
  }

  key(): Promise<void> {
    this.silenceTimer.start(SILENCE_MS);
    this.limitTimer.ensure(this.limitMs + GRACE_MS);
    return this.inTurn(async () => {
      if (this.hasEnded) return;
      this.mayBeKeyed = true;
      try {
        await this.line.set(true);
      } catch (error) {
        this.fail(`the radio could not be keyed: ${causeOf(error)}`);
        await this.insistOnRelease();
      }
    });
  }

  /** Never keys: a station that wakes up finds its transmission ended. */
  hold(): void {
    if (this.silenceTimer.isRunning) this.silenceTimer.start(SILENCE_MS);
  }

  release(): Promise<void> {
    for (const timer of [this.silenceTimer, this.limitTimer]) timer.stop();
    return this.inTurn(async () => {
      if (!this.mayBeKeyed || this.hasEnded) return;
      try {
        await this.line.set(false);
        this.mayBeKeyed = false;
      } catch (error) {
        this.fail(`PTT could not be released, so check that the radio is not transmitting: ${causeOf(error)}`);
        await this.insistOnRelease();
      }
    });
  }

  /** Releases, and never keys again. */
  async end(): Promise<void> {
    void this.release();
    await this.inTurn(async () => {
      this.hasEnded = true;
      await this.line.close().catch(() => {});
    });
  }

  private cut(reason: string): void {
    void this.release();
    this.events.onCut(reason);
  }

  private fail(message: string): void {
    this.hasEnded = true;
    this.events.onFailure(message);
  }

  private async insistOnRelease(): Promise<void> {
    for (const deadlineMs = this.clock.nowMs() + RETRY_FOR_MS; this.clock.nowMs() < deadlineMs;) {
      try {
        await this.line.close().catch(() => {});
        this.line = await this.reopen();
        return;
      } catch {
        await sleep(this.clock, RETRY_MS);
      }
    }
  }

  private inTurn(step: () => Promise<void>): Promise<void> {
    this.work = this.work.then(step);
    return this.work;
  }
}
