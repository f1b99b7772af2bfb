import { freeHeapBytes } from "../../hal/heap";
import { Counters } from "../console/counters";
import { Random } from "../dsp/random";
import { Heard } from "./channel/heard";
import { COUNTER_NAMES } from "./counters";
import { Pacing } from "./pacing";
import { Settings, SHORT_WINDOW } from "./settings";
import { Backlog } from "./store/backlog";
import { Pool } from "./store/pool";
import { Cpdu, CpduSink } from "./wire/cpdu";
import { EOT_UNIT_MS } from "./wire/dpdu";
import { RATES_BPS, USUAL_RATE } from "./wire/eow";

/** A short frame takes two blocks of the pool, so memory runs out before a window of this many to the byte is full. */
const BYTES_FOR_A_FRAME = 112;
const LEAST_BUDGET_BYTES = 16;

/** What all the sublayers share. Times are milliseconds that wrap, and are only ever subtracted. */
export class Context {
  nowMs: i32 = 0;
  uptimeSeconds: u32 = 0;
  /** What the modem sends at, as codes of wire/eow.ts. */
  rate: i32 = USUAL_RATE;
  interleave: i32 = 0;
  /** Whether the modem finds the rate of what it hears, so that each transmission may have its own. */
  isAutobaud: bool = false;
  /** The frames in a window of 16-bit numbers: a power of two. */
  readonly longWindow: i32 = max(SHORT_WINDOW, 1 << (31 - clz(freeHeapBytes() / BYTES_FOR_A_FRAME)));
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

  /** Edition 4 has no handshake, so it cannot change the frequency, or the rate of a modem that must be told. */
  get offersEdition4(): bool {
    const settings = this.settings;
    const needsHandshake = settings.changesFrequency.isOn || (settings.adapts.isOn && !this.isAutobaud);
    return settings.edition.value === 4 && (settings.usesRing || !needsHandshake);
  }

  /** Whether each link has a rate of its own. */
  get variesRate(): bool {
    return this.isAutobaud && !this.settings.usesRing;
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

  /** Not while sending. */
  setMode(rate: i32, interleave: i32): void {
    const format = this.pacing.format;
    if (rate === this.rate && interleave === this.interleave) return;
    this.rate = rate;
    this.interleave = interleave;
    if (format) format.select(RATES_BPS[rate], interleave);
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

  /** What may be planned for a transmission of that length. If not even a preamble and a block fit, one frame still goes. */
  budgetBytes(ms: i32): i32 {
    return max(
      LEAST_BUDGET_BYTES,
      this.bytesWithin(min(ms, 1000 * this.settings.maxTxSeconds.value) - this.pacing.leadMs),
    );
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
