// Keeps a transmission's audio in step with PTT: none goes out before the radio is keyed, and the radio stays keyed
// until the last has been played. While a transmission waits, silence goes out, so the output keeps pace with the input.

import { type Clock, sleep, Timer } from "../../base/clock.js";
import type { Log } from "../../base/log.js";
import type { AudioOutput } from "../../signal/audio/link-types.js";
import type { WatchedLine } from "./guarded-line.js";

/** Audio normally comes every few hundredths of a second. */
const [STALL_MS, LATE_MS] = [1000, 250];
/** The radio is keyed this long before the player reaches the transmission. */
const KEY_AHEAD_MS = 100;
/** The output may pause this long for the key, beyond what the player still has to play. */
const KEY_WAIT_MS = 30;
const MAX_HELD_SECONDS = 10;
const LEAD_TONE_HZ = 1000;

/** A stretch of a board's output. */
export interface Segment {
  samples: Int16Array;
  /** Which transmission it is part of, counting up; undefined between them. */
  transmission?: number;
}

interface Transmission {
  number?: number;
  /** "broken" is one whose PTT has gone: the rest of it is silenced. */
  state: "keying" | "keyed" | "broken";
}

export class Keyer {
  private readonly held: Segment[] = [];
  private heldSamples = 0;
  private current: Transmission | undefined;
  private newest: number | undefined;
  private dropped: number | undefined;
  /** Settles when the last transmission has been played and the radio released. */
  private released: Promise<unknown> = Promise.resolve();
  private readonly stallTimer: Timer;
  private readonly stopper = new AbortController();

  /** `keying` is a line, or for a radio that keys itself on hearing audio, the milliseconds of tone that wake it. */
  constructor(
    private readonly keying: WatchedLine | number,
    private readonly output: AudioOutput,
    private readonly log: Log,
    private readonly clock: Clock,
  ) {
    this.stallTimer = new Timer(clock, () => {
      this.breakOff("the audio stopped during a transmission");
      this.released = this.set(false);
    });
    if (typeof keying !== "number") keying.onCut = (reason) => this.breakOff(reason);
  }

  get isHoldingAudio(): boolean {
    return this.heldSamples > 0;
  }

  /** Writes as many samples as the segment has. */
  async play(segment: Segment, rateHz: number): Promise<void> {
    this.hold(segment, rateHz);
    let left = segment.samples.length;
    for (;;) {
      const [next] = this.held;
      if (this.current && this.current.number !== (next ?? segment).transmission) this.finish();
      if (left === 0 || !next) break;
      const { state } = this.current ?? (await this.begin(next.transmission));
      if (state === "keying") break;
      const samples = this.take(left);
      left -= samples.length;
      await this.output.write(state === "keyed" ? samples : new Int16Array(samples.length), state === "keyed");
      this.watchForStall();
    }
    if (left > 0) await this.output.write(new Int16Array(left), false);
  }

  /** For the end of the audio: waits until what has been written is played, and the radio released. */
  async drain(): Promise<void> {
    if (this.current) this.finish();
    await this.released;
  }

  /** The caller then closes the line, which releases it. */
  stop(): void {
    this.stopper.abort();
    this.stallTimer.stop();
    this.dropped = this.newest;
    if (this.current) this.current.state = "broken";
  }

  private hold(segment: Segment, rateHz: number): void {
    const { samples, transmission } = segment;
    if (transmission === undefined || transmission === this.dropped) return;
    const isNew = transmission !== this.newest;
    this.newest = transmission;
    if (isNew && this.heldSamples > MAX_HELD_SECONDS * rateHz) {
      this.dropped = transmission;
      this.log(`dropped a transmission, since ${MAX_HELD_SECONDS} s of others are waiting for PTT`);
      return;
    }
    const lead =
      isNew && typeof this.keying === "number" && this.keying > 0 ? leadTone(this.keying, samples, rateHz) : undefined;
    for (const part of lead ? [lead, samples] : [samples]) {
      this.held.push({ samples: part, transmission });
      this.heldSamples += part.length;
    }
  }

  private take(most: number): Int16Array {
    const [next] = this.held;
    const samples = next.samples.subarray(0, most);
    next.samples = next.samples.subarray(most);
    if (next.samples.length === 0) this.held.shift();
    this.heldSamples -= samples.length;
    return samples;
  }

  /** Each transmission waits for the release of the last, so that two together cannot pass the time limit. */
  private async begin(number: number | undefined): Promise<Transmission> {
    const transmission: Transmission = { number, state: typeof this.keying === "number" ? "keyed" : "keying" };
    this.current = transmission;
    if (transmission.state === "keyed") return transmission;
    const queuedMs = this.output.queuedMs();
    const keyed = Promise.all([this.released, this.wait(queuedMs - KEY_AHEAD_MS)]).then(async () => {
      if (transmission.state !== "keying" || !(await this.set(true)) || transmission.state !== "keying") return;
      transmission.state = "keyed";
      this.watchForStall();
    });
    await Promise.race([keyed, this.wait(queuedMs + KEY_WAIT_MS)]);
    return transmission;
  }

  private finish(): void {
    const isKeyed = this.current?.state === "keyed" && typeof this.keying !== "number";
    if (this.current) this.current.state = "broken";
    this.current = undefined;
    this.stallTimer.stop();
    const played = this.wait(isKeyed ? this.unplayedMs() : 0);
    this.released = Promise.all([this.released, played]).then(() => this.set(false));
  }

  private watchForStall(): void {
    if (this.current?.state === "keyed" && typeof this.keying !== "number")
      this.stallTimer.start(Math.max(STALL_MS, this.unplayedMs() + LATE_MS));
  }

  private breakOff(reason: string): void {
    this.log(`${reason}; PTT released`);
    this.stallTimer.stop();
    if (this.current) this.current.state = "broken";
  }

  private unplayedMs(): number {
    return this.output.queuedMs() + this.output.latencyMs;
  }

  private async wait(ms: number): Promise<void> {
    if (ms > 0) await sleep(this.clock, ms, this.stopper.signal).catch(() => {});
  }

  /** Returns whether it was done. The line reports its own failure. */
  private async set(isKeyed: boolean): Promise<boolean> {
    if (typeof this.keying === "number" || this.stopper.signal.aborted) return false;
    return this.keying.set(isKeyed).then(
      () => true,
      () => false,
    );
  }
}

/** As loud as the start of the transmission. */
function leadTone(ms: number, start: Int16Array, rateHz: number): Int16Array {
  const peak = start.reduce((highest, sample) => Math.max(highest, Math.min(Math.abs(sample), 0x7fff)), 0);
  return Int16Array.from(
    { length: Math.round((ms * rateHz) / 1000) },
    (_, n) => peak * Math.sin((2 * Math.PI * LEAD_TONE_HZ * n) / rateHz),
  );
}
