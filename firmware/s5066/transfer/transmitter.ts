import { Context } from "../context";
import { Counter } from "../counters";
import { HfModem } from "../modem/modem";
import { Dpdu, EOT_UNIT_MS, MAX_EOT } from "../wire/dpdu";
import { Emitter } from "./emitter";

/** How far ahead of the air a modem is given bytes. Little enough that an acknowledgement is still fresh. */
const LEAD_MS = 250;
/** Beyond two turnarounds, the wait for clear to send. */
const CLEAR_TIMEOUT_MS = 3000;
/** The radio is unkeyed after this long, whatever the modem or the plan. */
const TIME_LIMIT_MS = MAX_EOT * EOT_UNIT_MS + 7500;

enum State {
  Idle,
  /** An external modem is being told the rate. */
  Setting,
  Keying,
  Sending,
  Draining,
}

export interface PlanOwner {
  /** The modem is about to take the first byte: the last chance to add to the plan. */
  completePlan(): void;
  handleDpduSent(dpdu: Dpdu): void;
  /** Returns whether a further plan follows without a break. */
  continuePlan(keyedMs: i32): bool;
  handleUnkeyed(): void;
}

/** Keys the modem, and feeds it a plan's D_PDUs at the rate of the air. */
export class Transmitter {
  private state: State = State.Idle;
  private keyedAtMs: i32 = 0;
  /** The bytes given to the modem will have left when this is their air time ago. */
  private airStartMs: i32 = 0;
  private bytesGiven: i32 = 0;
  private at: i32 = 0;
  private length: i32 = 0;

  constructor(
    private readonly context: Context,
    private readonly modem: HfModem,
    private readonly emitter: Emitter,
  ) {}

  get isKeyed(): bool {
    return this.state !== State.Idle;
  }

  /** Negative once the modem has run dry. */
  private get aheadMs(): i32 {
    return this.context.airMs(this.bytesGiven) - this.context.since(this.airStartMs);
  }

  key(): void {
    this.state = State.Setting;
    this.keyedAtMs = this.context.nowMs;
    this.at = this.length = this.bytesGiven = 0;
    this.context.count(Counter.Transmissions);
    this.keyIfReady();
  }

  poll(owner: PlanOwner): void {
    const context = this.context;
    if (this.state === State.Idle) return;
    if (this.state === State.Setting) this.keyIfReady();
    const keyedMs = context.since(this.keyedAtMs);
    const limitMs = this.state <= State.Keying ? 2 * context.turnaroundMs + CLEAR_TIMEOUT_MS : TIME_LIMIT_MS;
    if (keyedMs > limitMs) {
      context.count(Counter.ModemTimeout);
      this.stop(owner);
    }
    if (this.state === State.Keying && this.modem.isClear()) {
      owner.completePlan();
      this.state = State.Sending;
      this.airStartMs = context.nowMs;
    }
    if (this.state === State.Sending) this.feed(owner, keyedMs);
    if (this.state === State.Draining && this.aheadMs <= 0 && this.modem.isDrained()) this.stop(owner);
  }

  stop(owner: PlanOwner): void {
    if (this.state === State.Idle) return;
    this.state = State.Idle;
    this.modem.setKeyed(false);
    owner.handleUnkeyed();
  }

  private keyIfReady(): void {
    if (!this.modem.isReady()) return;
    this.state = State.Keying;
    this.modem.setKeyed(true);
  }

  private feed(owner: PlanOwner, keyedMs: i32): void {
    const context = this.context;
    const ring = this.modem.toAir();
    const dpdu = this.emitter.dpdu;
    this.airStartMs -= min(this.aheadMs, 0);
    while (this.aheadMs < LEAD_MS && ring.free > 0 && this.modem.isClear()) {
      if (this.at === this.length) {
        const startMs = context.nowMs + this.aheadMs;
        if (!this.emitter.next(startMs) && !(owner.continuePlan(keyedMs) && this.emitter.next(startMs))) {
          this.state = State.Draining;
          this.modem.finish();
          return;
        }
        owner.handleDpduSent(dpdu);
        this.at = 0;
        this.length = dpdu.length;
      }
      const count = min(min(ring.free, this.length - this.at), context.bytesIn(LEAD_MS - this.aheadMs) + 1);
      ring.pushAll(dpdu.bytes, this.at, count);
      this.at += count;
      this.bytesGiven += count;
    }
  }
}
