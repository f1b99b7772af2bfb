import type { Duplex } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { type Clock, WALL_CLOCK } from "../base/clock.js";
import { causeOf, Failure } from "../base/errors.js";

/** With this much unread, the far end is held back. */
const AHEAD_BYTES = 16 * 1024;
const [CR, LF] = [0x0d, 0x0a];

export type WireEnd = "closed" | "idle" | "stopped" | "overflow";

export class WireEnded extends Failure {
  constructor(
    readonly reason: WireEnd,
    message: string,
  ) {
    super(message);
  }
}

export const isOverflow = (error: unknown): boolean => error instanceof WireEnded && error.reason === "overflow";

/** Any reliable stream, as a protocol sees it: bytes to wait for and bytes to send. Waiting throws WireEnded. */
export class Wire {
  /** Whether a line has ended with a line feed, as those from a terminal over TCP do. */
  hasLineFeeds = false;
  /** Is told whenever it, or its protocol, has come to hold more memory. */
  onGrowth: () => void = () => {};
  /** Resolves when this connection may do its next piece of work. */
  nextTurn: () => Promise<void> = () => setImmediate();
  private readonly holdings = new Map<string, number>();
  /** A SLEP stream has its own, which allows for whatever else the HF link is carrying. */
  private readonly idleClock: Clock;
  private store = Buffer.alloc(0);
  private start = 0;
  private end = 0;
  private ended: WireEnded | undefined;
  private followsReturn = false;
  private readonly sleepers = new Set<() => void>();

  constructor(
    private readonly stream: Duplex,
    readonly idleMs: number,
    readonly clock: Clock = WALL_CLOCK,
  ) {
    this.idleClock = (stream as { linkClock?: Clock }).linkClock ?? clock;
    const finish = (message: string): void => {
      this.ended ??= new WireEnded("closed", message);
      this.wake();
    };
    stream.on("data", (bytes: Buffer) => this.append(bytes)).on("drain", this.wake);
    stream.on("error", (error) => finish(causeOf(error)));
    for (const event of ["end", "close"]) stream.on(event, () => finish("the other end closed the connection"));
  }

  /** What has come and has not been taken. */
  get pending(): Buffer {
    return this.store.subarray(this.start, this.end);
  }

  /** The memory that the far end has made this end hold. */
  get heldBytes(): number {
    const { stream } = this;
    let bytes = this.store.length + (stream.destroyed ? 0 : stream.readableLength + stream.writableLength);
    for (const each of this.holdings.values()) bytes += each;
    return bytes;
  }

  /** Says how much a protocol keeps, under some name, while it waits for the far end. */
  hold(name: string, bytes: number): void {
    const hasGrown = bytes > (this.holdings.get(name) ?? 0);
    this.holdings.set(name, bytes);
    if (hasGrown) this.onGrowth();
  }

  /** Ends it at once, with no last words. */
  drop(): void {
    this.take(this.pending.length);
    this.holdings.clear();
    this.stop();
    this.stream.destroy();
  }

  take(count: number): Buffer {
    const bytes = Buffer.from(this.pending.subarray(0, count));
    this.start += bytes.length;
    if (this.start === this.end) [this.store, this.start, this.end] = [Buffer.alloc(0), 0, 0];
    return bytes;
  }

  skip(isFiller: (byte: number) => boolean): void {
    const at = this.pending.findIndex((byte) => !isFiller(byte));
    this.take(at < 0 ? this.pending.length : at);
  }

  async more(idleMs = this.idleMs): Promise<void> {
    if (await this.moreWithin(idleMs, this.idleClock)) return;
    throw this.ended ?? new WireEnded("idle", `nothing came for ${Math.round(idleMs / 1000)} s`);
  }

  /** False after a pause that long, or if no more can come. */
  async moreWithin(ms: number, clock = this.clock): Promise<boolean> {
    const before = this.pending.length;
    this.stream.resume();
    await this.until(() => this.pending.length > before || this.ended !== undefined, ms, clock);
    await this.takeTurn();
    return this.pending.length > before;
  }

  /** Waits for something else, which calls `wake`, but not after the far end has gone. */
  async waitFor(isReady: () => boolean, ms: number): Promise<void> {
    await this.until(() => isReady() || this.ended !== undefined, ms);
    if (this.ended && !isReady()) throw this.ended;
  }

  readonly wake = (): void => {
    for (const sleeper of [...this.sleepers]) sleeper();
  };

  async read(count: number): Promise<Buffer> {
    while (this.pending.length < count) await this.more();
    return this.take(count);
  }

  async byte(): Promise<number> {
    return (await this.read(1))[0];
  }

  /** Up to and with the first byte that `isLast`, which sees each byte once. */
  async through(isLast: (byte: number) => boolean, maxBytes: number): Promise<Buffer> {
    for (let at = 0; ; await this.more()) {
      for (const { pending } = this; at < pending.length; at++) {
        if (isLast(pending[at])) return this.take(at + 1);
        if (at >= maxBytes) throw new WireEnded("overflow", `more than ${maxBytes} bytes came without an end`);
      }
    }
  }

  /** The first byte of the next line, which stays unread. */
  async lineStart(): Promise<number> {
    for (; ; await this.more()) {
      if (this.followsReturn && this.pending.length > 0) {
        this.followsReturn = false;
        // Telnet sends either after a return.
        if (this.pending[0] === LF || this.pending[0] === 0) this.hasLineFeeds = this.take(1).length > 0;
      }
      if (this.pending.length > 0) return this.pending[0];
    }
  }

  /** Without its end, which is CR, LF or both. `isInside` may keep a line going past them. */
  async line(maxBytes: number, isInside: (byte: number) => boolean = () => false): Promise<Buffer> {
    await this.lineStart();
    const bytes = await this.through((byte) => !isInside(byte) && (byte === CR || byte === LF), maxBytes);
    this.followsReturn = bytes.at(-1) === CR;
    this.hasLineFeeds ||= !this.followsReturn || this.pending[0] === LF;
    return bytes.subarray(0, -1);
  }

  /** Returns when there is room for more, and other connections have had a turn. */
  write(data: Buffer | string): Promise<void> {
    if (this.stream.writable) this.stream.write(data);
    this.onGrowth();
    return this.drain();
  }

  private async drain(): Promise<void> {
    const { stream } = this;
    const isStuck = (): boolean => stream.writable && stream.writableNeedDrain && this.ended?.reason !== "stopped";
    await this.until(() => !isStuck(), this.idleMs, this.idleClock);
    if (isStuck()) throw new WireEnded("idle", "the other end has stopped reading");
    await this.takeTurn();
    if (!stream.writable) throw this.ended ?? new WireEnded("closed", "the connection has closed");
  }

  /** Whoever is waiting gets WireEnded. */
  stop(): void {
    this.ended = new WireEnded("stopped", "the mailbox is stopping");
    this.wake();
  }

  /** Sends `last`, and gives the far end `lingerMs` to take everything and close too. */
  async close(lingerMs: number, last?: Buffer | string): Promise<void> {
    const { stream } = this;
    // Closing a socket with input unread would reset it, and lose the last reply.
    stream.removeAllListeners("data").resume();
    this.take(this.pending.length);
    this.holdings.clear();
    if (stream.writable) stream.end(last);
    await this.until(() => stream.destroyed, lingerMs);
    stream.destroy();
  }

  /** One that has been stopped does not wait, so that it lets go of its memory at once. */
  async takeTurn(): Promise<void> {
    let isMine = false;
    void this.nextTurn().then(() => {
      isMine = true;
      this.wake();
    });
    await this.until(() => isMine || this.ended?.reason === "stopped");
    if (this.ended?.reason === "stopped") throw this.ended;
  }

  private append(bytes: Buffer): void {
    if (this.end + bytes.length > this.store.length) {
      const { pending } = this;
      this.store = Buffer.concat([pending], 2 * pending.length + bytes.length);
      [this.start, this.end] = [0, pending.length];
    }
    this.end += bytes.copy(this.store, this.end);
    if (this.pending.length > AHEAD_BYTES) this.stream.pause();
    this.onGrowth();
    this.wake();
  }

  private until(isReady: () => boolean, ms?: number, clock = this.clock): Promise<void> {
    if (isReady()) return Promise.resolve();
    return new Promise((resolve) => {
      const finish = (): void => {
        cancel?.();
        this.sleepers.delete(sleeper);
        resolve();
      };
      const sleeper = (): void => void (isReady() && finish());
      // After a busy spell timers run before sockets are read, which would look like a pause.
      const cancel = ms === undefined ? undefined : clock.after(ms, () => void setImmediate().then(finish));
      this.sleepers.add(sleeper);
    });
  }
}
