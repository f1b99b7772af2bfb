import { Context } from "../context";
import { Dpdu, EOT_UNIT_MS } from "../wire/dpdu";

/** Longer than any transmission. A carrier that lasts longer is interference, and is ignored. */
const LONGEST_CARRIER_MS = 135000;

/** Whether another node is sending, by its carrier and by the end that its D_PDUs announce (C.3.2.3). */
export class Channel {
  isBusy: bool = false;
  /** When the last transmission ended, this node's or another's. */
  quietAtMs: i32 = 0;
  /** How long the channel had been quiet before the latest transmission. */
  lastGapMs: u32 = 0;
  private source: i32 = 0;
  /** A D_PDU has announced an end that is yet to come. */
  hasEnd: bool = false;
  private endMs: i32 = 0;
  private hadCarrier: bool = false;
  private noCarrierAtMs: i32 = 0;

  constructor(private readonly context: Context) {}

  get quietMs(): u32 {
    return this.isBusy ? 0 : u32(this.context.since(this.quietAtMs));
  }

  /** Each EOT is rounded up, so the earliest end that a sender has announced is the truest. */
  handleDpdu(dpdu: Dpdu, startMs: i32): void {
    const endMs = dpdu.eot === 0 ? this.context.nowMs + EOT_UNIT_MS : startMs + EOT_UNIT_MS * dpdu.eot;
    const takesEarlier = dpdu.source === this.source && dpdu.eot !== 0;
    if (!this.hasEnd || endMs - this.endMs < 0 === takesEarlier) this.endMs = endMs;
    this.source = dpdu.source;
    this.hasEnd = true;
    this.becomeBusy();
  }

  handleKeyed(): void {
    this.lastGapMs = this.quietMs;
  }

  handleUnkeyed(): void {
    this.quietAtMs = this.context.nowMs;
  }

  /** Returns whether a transmission has just ended. */
  poll(hearsCarrier: bool): bool {
    const context = this.context;
    // A carrier that stops within the EOT's rounding has ended, and not faded.
    const leewayMs = this.hadCarrier && !hearsCarrier ? EOT_UNIT_MS : 0;
    if (context.since(this.endMs) >= -leewayMs) this.hasEnd = false;
    if (!hearsCarrier) this.noCarrierAtMs = context.nowMs;
    this.hadCarrier = hearsCarrier;
    if (this.hasEnd || (hearsCarrier && u32(context.since(this.noCarrierAtMs)) < u32(LONGEST_CARRIER_MS))) {
      this.becomeBusy();
      return false;
    }
    if (!this.isBusy) return false;
    this.isBusy = false;
    this.quietAtMs = context.nowMs;
    return true;
  }

  private becomeBusy(): void {
    if (!this.isBusy) this.lastGapMs = this.quietMs;
    this.isBusy = true;
  }
}
