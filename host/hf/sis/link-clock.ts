// Time as it passes for someone who waits for an answer over HF. An answer queues behind whatever the link is carrying.

import { type Clock, Timer } from "../../base/clock.js";
import { parseCounters, parseFields, parseSetting, parseStatus } from "../../device/status.js";

const LOOK_EVERY_MS = 2000;
/** For another maker's node: the standard's longest transmission, and the rate at which it starts a link. */
const [LONGEST_TX_MS, FIRST_RATE_BPS] = [127_500, 300];
/** The one under way, ours, and the one with the answer. In a token ring, others' come between. */
const [TRANSMISSIONS, RING_TRANSMISSIONS] = [3, 12];
/** What a node may hold ahead of an answer, and the share of the modem's rate at which ARQ moves it on a poor path. */
const [QUEUE_BYTES, ARQ_EFFICIENCY] = [64 * 1024, 0.5];

/** Runs a console command on the node. Undefined if the node is another maker's; it rejects while the node is away. */
export type AskNode = (line: string) => Promise<string | undefined>;

/**
 * A timer on this clock runs its own time, and then for as long as the link can explain the delay: until the link has been
 * silent for a whole transmission, which a fade could have hidden, or has had time to carry a full queue.
 */
export class LinkClock implements Clock {
  private rateBps: number | undefined;
  private measuredBps = 0;
  private longestTxMs = LONGEST_TX_MS;
  private transmissions = TRANSMISSIONS;
  /** What the link was last seen to have done, and since when, by our clock and the node's. */
  private seen: { traffic: string; ms: number; nodeMs: number } | undefined;
  private readonly overdue = new Set<{ sinceMs: number; action: () => void }>();
  private readonly timer: Timer;
  private isLooking = false;

  constructor(
    private readonly clock: Clock,
    private readonly ask: AskNode,
  ) {
    this.timer = new Timer(clock, () => void this.look());
  }

  /** The most that the link adds to a wait. */
  get longestDelayMs(): number {
    const rateBps = this.rateBps ?? Math.max(FIRST_RATE_BPS, this.measuredBps);
    return this.transmissions * this.longestTxMs + (8000 * QUEUE_BYTES) / (ARQ_EFFICIENCY * rateBps);
  }

  nowMs(): number {
    return this.clock.nowMs();
  }

  random(): number {
    return this.clock.random();
  }

  after(ms: number, action: () => void): () => void {
    const wait = { sinceMs: this.nowMs() + ms, action };
    const cancel = this.clock.after(ms, () => {
      if (this.overdue.size === 0) this.seen = undefined;
      this.overdue.add(wait);
      if (!this.isLooking) this.timer.ensure(0);
    });
    return () => {
      cancel();
      if (this.overdue.delete(wait) && this.overdue.size === 0) this.timer.stop();
    };
  }

  /** So many bytes were confirmed in so long. A few say more of the turnaround than of the rate. */
  noteDelivery(bytes: number, ms: number): void {
    if (ms > 0 && bytes >= 1024) this.measuredBps = (8000 * bytes) / ms;
  }

  private async look(): Promise<void> {
    this.isLooking = true;
    const [traffic, nodeMs] = await this.readNode().catch((): [string, number] => ["away", 0]);
    const ms = this.nowMs();
    if (!this.seen || traffic === undefined || traffic !== this.seen.traffic)
      this.seen = { traffic: traffic ?? "", ms, nodeMs };
    // A simulated node's time may run faster than ours.
    const isSilent = Math.max(ms - this.seen.ms, nodeMs - this.seen.nodeMs) > this.longestTxMs;
    for (const wait of [...this.overdue])
      if ((isSilent || ms - wait.sinceMs >= this.longestDelayMs) && this.overdue.delete(wait)) wait.action();
    this.isLooking = false;
    if (this.overdue.size > 0) this.timer.start(LOOK_EVERY_MS);
  }

  /** The traffic is undefined while there is some, or might be. */
  private async readNode(): Promise<[traffic: string | undefined, nodeMs: number]> {
    const reply = await this.ask("status");
    if (reply === undefined) return [undefined, 0];
    const [{ bitsPerSecond, uptimeSeconds = 0 }, fields] = [parseStatus(reply), parseFields(reply)];
    const { tx_dpdus: sent, rx_dpdus: heard } = parseCounters((await this.ask("stats")) ?? "");
    this.rateBps = bitsPerSecond;
    this.longestTxMs = 1000 * Number.parseInt(parseSetting((await this.ask("get max_tx")) ?? ""), 10) || LONGEST_TX_MS;
    this.transmissions = fields.get("access") === "token ring" ? RING_TRANSMISSIONS : TRANSMISSIONS;
    return [fields.get("channel") === "free" ? `${sent} ${heard}` : undefined, 1000 * uptimeSeconds];
  }
}
