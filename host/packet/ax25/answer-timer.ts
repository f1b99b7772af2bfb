import { type Clock, Timer } from "../../base/clock.js";
import type { Port } from "./port.js";

const LEAST_MS = 1000;
const LEAST_WIRED_MS = 300;
const MOST_MS = 60_000;
/** A busy channel puts the deadline off by no more than this. */
const MOST_DELAY_MS = 120_000;
const LONGEST_FRAME_BYTES = 330;

/**
 * T1. It starts when a link's last frame has left, follows the time that answers take, and does not run out while the channel
 * is busy, since the peer cannot answer then.
 */
export class AnswerTimer {
  /** Times running that it has run out. */
  tries = 0;
  private smoothedMs: number;
  private deviationMs: number;
  private leftMs = 0;
  private relayMs = 0;
  private readonly timer: Timer;

  constructor(
    private readonly clock: Clock,
    private readonly port: Port,
    private readonly digipeaters: number,
    private readonly onExpiry: () => void,
  ) {
    const firstMs = 1000 * port.settings.frack * (1 + 2 * digipeaters);
    this.smoothedMs = firstMs / 2;
    this.deviationMs = firstMs / 8;
    this.timer = new Timer(clock, () => this.expire());
  }

  get valueMs(): number {
    const leastMs = this.port.medium.bitsPerSecond ? LEAST_MS : LEAST_WIRED_MS;
    return Math.min(MOST_MS, Math.max(leastMs, this.smoothedMs + 4 * this.deviationMs) * (1 + this.tries / 2));
  }

  /** `bytes` have left since it last started, and each digipeater must send them again. */
  start(bytes: number): void {
    this.leftMs = this.clock.nowMs();
    this.relayMs = this.digipeaters * this.port.airMs(bytes);
    // The random part keeps two stations from retrying in step.
    this.timer.start(this.relayMs + this.valueMs * (1 + this.clock.random() / 4));
  }

  get isRunning(): boolean {
    return this.timer.isRunning;
  }

  stop(): void {
    this.timer.stop();
  }

  /** After a retry there is no telling which try was answered, so that gives no sample. */
  handleAnswer(): void {
    if (this.tries === 0 && this.timer.isRunning) {
      const error = Math.max(0, this.clock.nowMs() - this.leftMs - this.relayMs) - this.smoothedMs;
      this.smoothedMs += error / 8;
      this.deviationMs += (Math.abs(error) - this.deviationMs) / 4;
    }
    this.tries = 0;
  }

  private expire(): void {
    const { port } = this;
    const nowMs = this.clock.nowMs();
    const quietMs = Math.max(port.airMs(LONGEST_FRAME_BYTES), this.smoothedMs);
    const waitMs = port.queuedFrames > 0 ? quietMs : port.activeMs > this.leftMs ? port.activeMs + quietMs - nowMs : 0;
    if (port.medium.bitsPerSecond && waitMs > 1 && nowMs - this.leftMs < MOST_DELAY_MS) {
      this.timer.start(waitMs);
      return;
    }
    this.tries++;
    this.onExpiry();
  }
}
