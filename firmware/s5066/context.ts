import { Counters } from "../console/counters";
import { Random } from "../dsp/random";
import { Heard } from "./channel/heard";
import { COUNTER_NAMES } from "./counters";
import { Pacing } from "./pacing";
import { Settings } from "./settings";
import { Backlog } from "./store/backlog";
import { Pool } from "./store/pool";
import { Cpdu, CpduSink } from "./wire/cpdu";
import { EOT_UNIT_MS } from "./wire/dpdu";
import { RATES_BPS, USUAL_RATE } from "./wire/eow";

/** What all the sublayers share. Times are milliseconds that wrap, and are only ever subtracted. */
export class Context {
  nowMs: i32 = 0;
  uptimeSeconds: u32 = 0;
  /** The modem's, as codes of wire/eow.ts. */
  rate: i32 = USUAL_RATE;
  interleave: i32 = 0;
  /** Filled in by a receiver, which then calls `deliver`. */
  readonly cpdu: Cpdu = new Cpdu();
  readonly counters: Counters = new Counters(COUNTER_NAMES);
  readonly heard: Heard = new Heard();
  readonly pacing: Pacing = new Pacing();
  readonly pool: Pool = new Pool();
  readonly backlog!: Backlog;
  sink: CpduSink | null = null;

  constructor(
    public readonly settings: Settings,
    private readonly random: Random,
  ) {
    this.backlog = new Backlog(this.pool);
  }

  get address(): i32 {
    return this.settings.address.value;
  }

  /** From keying up until another node has the first byte. */
  get turnaroundMs(): i32 {
    return this.pacing.turnaroundMs(this.settings.turnaroundMs.value);
  }

  /** From the end of a transmission until an answer to it would have been noticed. */
  get replyWaitMs(): i32 {
    return 2 * this.turnaroundMs + 2 * EOT_UNIT_MS;
  }

  /** When to give up waiting for the far client to confirm what its node has just been given. */
  get clientDueMs(): i32 {
    return this.nowMs + 1000 * this.settings.confirmSeconds.value;
  }

  since(thenMs: i32): i32 {
    return this.nowMs - thenMs;
  }

  /** For up to 256 KiB. */
  airMs(bytes: i32): i32 {
    return (8000 * bytes + RATES_BPS[this.rate] - 1) / RATES_BPS[this.rate];
  }

  /** For up to 220 s. */
  bytesIn(ms: i32): i32 {
    return (ms * RATES_BPS[this.rate]) / 8000;
  }

  /** From the first of so many bytes to the very end of their transmission. */
  transmissionMs(bytes: i32): i32 {
    const format = this.pacing.format;
    return (format ? format.lengthMs(bytes) : this.airMs(bytes)) + this.pacing.identityMs;
  }

  /** The most bytes for which that is no more than `ms`. */
  bytesWithin(ms: i32): i32 {
    const most = this.bytesIn(max(0, ms - this.pacing.identityMs));
    let bytes = 0;
    if (!this.pacing.format) return most;
    for (let step = 1 << (31 - clz(most + 1)); step > 0; step >>= 1)
      if (bytes + step <= most && this.transmissionMs(bytes + step) <= ms) bytes += step;
    return bytes;
  }

  /** From 0 up to but not including `limit`. */
  draw(limit: i32): i32 {
    const random = this.random;
    return ((random.nextByte() << 16) | (random.nextByte() << 8) | random.nextByte()) % max(limit, 1);
  }

  count(counter: i32): void {
    this.counters.add(counter);
  }

  deliver(): void {
    (this.sink as CpduSink).handleCpdu(this.cpdu);
  }
}
