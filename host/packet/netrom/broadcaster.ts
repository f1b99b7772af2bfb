import { type Clock, Timer } from "../../base/clock.js";
import type { Port } from "../ax25/port.js";
import { emitNodes, entriesInFrame, type NodesEntry } from "./wire.js";

/** News goes this many times, since nothing acknowledges it; but only once while there is much of it. */
const NEWS_COPIES = 3;
const [MOST_REPEATED, QUIET_MS] = [22, 600_000];
const FIRST_MS = 2000;
const NEWS_GAP_MS = 20_000;
/** A new neighbour is sent the whole table, but not more often than this. */
const WHOLE_GAP_MS = 600_000;
/** Broadcasts take at most this share of a radio channel. */
const AIR_SHARE = 0.1;
const LEAST_GAP_MS = 50;
const HEADER_BYTES = 16;

/** Sends NODES on one port: the whole table at each interval, and in between only what has changed, with quality 0 for what is lost. */
export class Broadcaster {
  private told = new Map<string, NodesEntry>();
  /** By call. A little news goes ahead of the bulk. */
  private readonly urgent = new Map<string, NodesEntry>();
  private readonly bulk = new Map<string, NodesEntry>();
  private readonly repeats = new Map<string, { entry: NodesEntry; copies: number }>();
  private recent = { changes: 0, sinceMs: Number.NEGATIVE_INFINITY };
  private greetings = NEWS_COPIES;
  /** A frame is due even if it has no entry. */
  private isDue = false;
  private wholeAtMs = Number.NEGATIVE_INFINITY;
  private readonly newsTimer: Timer;
  private readonly gapTimer: Timer;

  constructor(
    private readonly clock: Clock,
    private readonly port: Port,
    private readonly alias: string,
    private readonly table: () => NodesEntry[],
    private readonly send: (frame: Buffer) => void,
  ) {
    this.newsTimer = new Timer(clock, () => this.sendNews());
    this.gapTimer = new Timer(clock, () => this.sendFrame());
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
      for (const [call, entry] of this.told) this.told.set(call, { ...entry, bestNeighbour: entry.call, quality: 0 });
    }
    this.noteChange();
  }

  sendWhole(): void {
    for (const entry of this.table()) this.bulk.set(entry.call, entry);
    this.isDue = true;
    this.sendFrame();
  }

  stop(): void {
    for (const timer of [this.newsTimer, this.gapTimer]) timer.stop();
  }

  private takeChanges(): NodesEntry[] {
    const [before, now] = [this.told, new Map(this.table().map((entry) => [entry.call, entry]))];
    this.told = now;
    const isChanged = ({ call, alias, bestNeighbour, quality }: NodesEntry): boolean => {
      const old = before.get(call);
      return old?.bestNeighbour !== bestNeighbour || old.quality !== quality || old.alias !== alias;
    };
    const lost = [...before.values()].filter(({ call }) => !now.has(call)).map((entry) => ({ ...entry, quality: 0 }));
    return [...[...now.values()].filter(isChanged), ...lost];
  }

  private sendNews(): void {
    const [changes, nowMs] = [this.takeChanges(), this.clock.nowMs()];
    if (nowMs - this.recent.sinceMs > QUIET_MS) this.recent = { changes: 0, sinceMs: nowMs };
    this.recent.changes += changes.length;
    for (const entry of changes) {
      for (const waiting of [this.urgent, this.bulk, this.repeats]) waiting.delete(entry.call);
      if (this.recent.changes > MOST_REPEATED && changes.length > 1) this.bulk.set(entry.call, entry);
      else this.repeats.set(entry.call, { entry, copies: NEWS_COPIES });
    }
    this.isDue ||= this.greetings > 0;
    if (changes.length + this.repeats.size + this.greetings === 0) return;
    for (const [call, item] of this.repeats) {
      this.urgent.set(call, item.entry);
      if (--item.copies === 0) this.repeats.delete(call);
    }
    this.greetings = Math.max(0, this.greetings - 1);
    this.newsTimer.start(NEWS_GAP_MS * (1 + this.clock.random()));
    this.sendFrame();
  }

  private sendFrame(): void {
    const { urgent, bulk, port } = this;
    if (this.gapTimer.isRunning || (!this.isDue && urgent.size + bulk.size === 0)) return;
    const entries = [...new Map([...urgent, ...bulk]).values()].slice(0, entriesInFrame(port.settings.paclen));
    for (const { call } of entries) for (const waiting of [urgent, bulk]) waiting.delete(call);
    const frame = emitNodes(this.alias, entries);
    this.isDue = false;
    this.gapTimer.start(Math.max(LEAST_GAP_MS, port.airMs(HEADER_BYTES + frame.length) / AIR_SHARE));
    this.send(frame);
  }
}
