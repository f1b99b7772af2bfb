import { type Clock, Timer } from "../../base/clock.js";
import { emitNodes, type NodesEntry } from "./wire.js";

/** News goes this many times, since nothing acknowledges it. */
const NEWS_COPIES = 3;
const FIRST_MS = 2000;
const NEWS_GAP_MS = 20_000;
/** A new neighbour is sent the whole table, but not more often than this. */
const WHOLE_GAP_MS = 600_000;

/** Sends NODES: the whole table at each interval, and in between only what has changed, with quality 0 for what is lost. */
export class Broadcaster {
  private told = new Map<string, NodesEntry>();
  private readonly news = new Map<string, { entry: NodesEntry; copies: number }>();
  private greetings = NEWS_COPIES;
  private wholeAtMs = Number.NEGATIVE_INFINITY;
  private readonly newsTimer: Timer;

  constructor(
    private readonly clock: Clock,
    private readonly alias: string,
    private readonly table: () => NodesEntry[],
    private readonly send: (frame: Buffer) => void,
  ) {
    this.newsTimer = new Timer(clock, () => this.sendNews());
    this.noteChange();
  }

  /** The table may have changed. */
  noteChange(): void {
    this.newsTimer.ensure(FIRST_MS * (1 + 4 * this.clock.random()));
  }

  noteNewNeighbour(): void {
    this.greetings = NEWS_COPIES;
    if (this.clock.nowMs() - this.wholeAtMs > WHOLE_GAP_MS) {
      this.wholeAtMs = this.clock.nowMs();
      this.told.clear();
    }
    this.noteChange();
  }

  sendWhole(): void {
    for (const frame of emitNodes(this.alias, this.table())) this.send(frame);
  }

  stop(): void {
    this.newsTimer.stop();
  }

  private sendNews(): void {
    const now = new Map(this.table().map((entry) => [entry.call, entry]));
    for (const [call, entry] of now) {
      const old = this.told.get(call);
      if (old?.bestNeighbour !== entry.bestNeighbour || old.quality !== entry.quality)
        this.news.set(call, { entry, copies: NEWS_COPIES });
    }
    for (const [call, entry] of this.told)
      if (!now.has(call)) this.news.set(call, { entry: { ...entry, quality: 0 }, copies: NEWS_COPIES });
    this.told = now;
    if (this.news.size === 0 && this.greetings === 0) return;
    for (const frame of emitNodes(
      this.alias,
      [...this.news.values()].map(({ entry }) => entry),
    ))
      this.send(frame);
    for (const [call, item] of this.news) if (--item.copies === 0) this.news.delete(call);
    this.greetings = Math.max(0, this.greetings - 1);
    this.newsTimer.start(NEWS_GAP_MS * (1 + this.clock.random()));
  }
}
