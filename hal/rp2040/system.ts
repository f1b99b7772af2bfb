import { System } from "../board";
import { buildId, enterBootLoader } from "../env";
import { describeTrap } from "../trap-names";
import { lowerAllPins } from "./gpio";
import { Timer } from "./timer";
import { noteCause, RestartCause, restartNow, Watchdog } from "./watchdog";

/** Time for the console's reply to reach the host. */
const RESTART_DELAY_US: u32 = 50000;

export class Rp2040System implements System {
  private restarting: bool = false;
  private intoBootLoader: bool = false;
  private askedAtUs: u32 = 0;

  constructor(
    private readonly watchdog: Watchdog,
    private readonly timer: Timer,
    private readonly uniqueId: u64,
  ) {}

  randomSeed(): u32 {
    return this.identity() ^ this.timer.nowUs();
  }

  identity(): u32 {
    return u32(this.uniqueId) ^ u32(this.uniqueId >>> 32);
  }

  serialNumber(): u64 {
    return this.uniqueId;
  }

  buildId(): u32 {
    return buildId();
  }

  startReason(): string {
    const cause = this.watchdog.lastCause;
    if (cause === RestartCause.PowerOn) return "at power-on";
    if (cause === RestartCause.Watchdog) return "by the watchdog, after a hang";
    return cause === RestartCause.Requested ? "on request" : describeTrap(cause - RestartCause.Trap);
  }

  trapAddress(): u32 {
    return this.watchdog.lastAddress;
  }

  restart(intoBootLoader: bool): bool {
    this.restarting = true;
    this.intoBootLoader = intoBootLoader;
    this.askedAtUs = this.timer.nowUs();
    return true;
  }

  poll(): void {
    if (!this.restarting || this.timer.nowUs() - this.askedAtUs < RESTART_DELAY_US) return;
    if (!this.intoBootLoader) restartNow(RestartCause.Requested, 0);
    lowerAllPins();
    noteCause(RestartCause.Requested);
    if (this.intoBootLoader) enterBootLoader();
  }
}
