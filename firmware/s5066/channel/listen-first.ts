import { Context } from "../context";
import { isLinkControl } from "../transfer/non-arq-receiver";
import { Dpdu, EOT_UNIT_MS, Type } from "../wire/dpdu";
import { Channel } from "./channel";

export enum Turn {
  None,
  /** For answers alone, after which the channel is open to all. */
  RepliesOnly,
  Full,
}

const LEAST_SLOTS = 2;
/** A collision can cost two minutes, and a slot only a turnaround. */
const SLOTS_FOR_A_RIVAL = 4;
const MOST_SLOTS = 128;
const MOST_DOUBLINGS = 4;
/** Covers the coarseness of the nodes' clocks. */
const MARGIN_MS = 100;
/** How long two nodes may answer each other before leaving a gap, when others have been heard and when none has. */
const CROWDED_HOLD_MS = 30000;
const LONE_HOLD_MS = 600000;
/** How long an answer may be put off. Others allow for it, as part of an EOT's rounding. */
const PROMPT_MS = 400;

/**
 * Channel access without a ring. The node that a transmission ends by addressing answers at once;
 * any other waits until it would have noticed that answer, and then a random number of slots.
 */
export class ListenFirst {
  /** Questions running that have had no answer. Each doubles the slots. */
  failures: i32 = 0;
  private isAddressed: bool = false;
  private isPrompted: bool = false;
  private waitFromMs: i32 = 0;
  private waitMs: i32 = 0;
  private heldSinceMs: i32 = 0;

  constructor(
    private readonly context: Context,
    private readonly channel: Channel,
  ) {
    this.backOff(context.replyWaitMs);
  }

  get turn(): Turn {
    if (this.isPrompted) return this.mustYield ? Turn.RepliesOnly : Turn.Full;
    return u32(this.context.since(this.waitFromMs)) >= u32(this.waitMs) ? Turn.Full : Turn.None;
  }

  private get slotMs(): i32 {
    return this.context.turnaroundMs + MARGIN_MS;
  }

  /** From hearing a transmission end until an answer to it would have been heard to start. */
  private get noticeMs(): i32 {
    return this.slotMs + EOT_UNIT_MS;
  }

  private get isCrowded(): bool {
    return this.context.heard.count > 1;
  }

  private get mustYield(): bool {
    return u32(this.context.since(this.heldSinceMs)) > u32(this.isCrowded ? CROWDED_HOLD_MS : LONE_HOLD_MS);
  }

  handleDpdu(dpdu: Dpdu): void {
    const kind = dpdu.kind;
    if (kind < Type.NonArq || kind >= Type.Padding || isLinkControl(dpdu))
      this.isAddressed = dpdu.destination === this.context.address;
  }

  /** A transmission has begun, here or elsewhere. */
  handleStart(): void {
    if (this.channel.lastGapMs >= u32(this.noticeMs + this.slotMs / 2)) this.heldSinceMs = this.context.nowMs;
    this.isPrompted = false;
  }

  handleQuiet(): void {
    this.backOff(this.noticeMs);
    this.isPrompted = this.isAddressed;
    this.isAddressed = false;
  }

  handleSent(expectsAnswer: bool): void {
    // Others hear the end about half a turnaround later.
    this.backOff(expectsAnswer ? this.context.replyWaitMs : this.noticeMs + this.slotMs / 2);
  }

  /** There was nothing to send. Looking again at a random time spreads out the nodes that get data at the same moment. */
  skipTurn(): void {
    // An acknowledgement has just made room, which a client may be about to fill.
    if (this.isPrompted && !this.mustYield && this.context.since(this.waitFromMs) < PROMPT_MS) return;
    if (!this.isPrompted) {
      this.backOff(0);
    } else if (this.mustYield) {
      // A node that has not yet been heard draws from the fewest slots, and so goes first.
      if (!this.isCrowded) this.waitMs = this.noticeMs + LEAST_SLOTS * this.slotMs;
      this.heldSinceMs = this.context.nowMs;
    }
    this.isPrompted = false;
  }

  private backOff(leastMs: i32): void {
    const context = this.context;
    const slots = min(
      MOST_SLOTS,
      max(LEAST_SLOTS, SLOTS_FOR_A_RIVAL * (context.heard.count - 1)) << min(this.failures, MOST_DOUBLINGS),
    );
    this.waitFromMs = context.nowMs;
    this.waitMs = leastMs + context.draw(slots) * this.slotMs;
  }
}
