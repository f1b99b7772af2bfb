import { cosine, SINE_ONE, SINE_SHIFT, sine, turns } from "../../dsp/sine";
import { MAX_SAMPLES_PER_SYMBOL, PULSE_SYMBOLS, pulseAt } from "./pulse";

export const MAX_BLOCK_SAMPLES = 4096;
/** Positions count its output samples, two a symbol, with this many bits of fraction. */
export const POSITION_SHIFT = 16;
export const SYMBOL: i64 = 2 << POSITION_SHIFT;
/** Enough to go back to a burst that began under a frame whose length was false. */
const KEPT_SYMBOLS = 8192;

const KEPT_SAMPLES = 2 * KEPT_SYMBOLS;
const MAX_TAPS = 2 * PULSE_SYMBOLS * MAX_SAMPLES_PER_SYMBOL + 1;
const OUTPUT_SHIFT = 12;
const PHASE_BITS = 5;
const SPAN = 8;
const SPAN_SHIFT = 11;

/** At two samples a symbol the signal ends where this pulse's passband does, so it interpolates. */
function makeInterpolator(): StaticArray<i32> {
  const taps = new StaticArray<i32>(SPAN << PHASE_BITS);
  for (let i = 0; i < taps.length; i++) {
    const halfPhases = 2 * (i / SPAN) + 1 + ((SPAN / 2 - 1 - (i % SPAN)) << (PHASE_BITS + 1));
    taps[i] = pulseAt(halfPhases, 2 << PHASE_BITS, false) >> (SINE_SHIFT - SPAN_SHIFT);
  }
  return taps;
}

const INTERPOLATOR = makeInterpolator();

/** Brings one channel to zero frequency and through the matched filter, and keeps what comes out. */
export class ChannelFilter {
  /** How many samples have come out. */
  count: i64 = 0;
  /** What `load` or `interpolate` last gave. */
  x: i32 = 0;
  y: i32 = 0;
  private readonly taps: StaticArray<i32> = new StaticArray<i32>(MAX_TAPS);
  /** I and Q, like `kept`. */
  private readonly mixed: StaticArray<i32> = new StaticArray<i32>(2 * (MAX_TAPS + MAX_BLOCK_SAMPLES));
  private readonly kept: StaticArray<i32> = new StaticArray<i32>(2 * KEPT_SAMPLES);
  private mixedCount: i32 = 0;
  private halfTaps: i32 = 0;
  private stride: i32 = 1;
  private angle: i32 = 0;
  private turnsPerSample: i32 = 0;

  /** A symbol is an even number of samples. Output 0 is centred on the next sample in. */
  tune(samplesPerMs: i32, symbolsPerMs: i32, offsetKhz: i32): void {
    const perSymbol = samplesPerMs / symbolsPerMs;
    this.stride = perSymbol / 2;
    this.mixedCount = this.halfTaps = PULSE_SYMBOLS * perSymbol;
    this.turnsPerSample = turns(offsetKhz, samplesPerMs);
    this.count = 0;
    for (let i = 0; i < 2 * this.mixedCount; i++) this.mixed[i] = 0;
    for (let i = 0; i <= this.halfTaps; i++) this.taps[i] = pulseAt(i, perSymbol, true) / perSymbol;
  }

  /** Takes up to MAX_BLOCK_SAMPLES pairs. */
  process(input: StaticArray<i16>, count: i32): void {
    const mixed = this.mixed;
    let angle = this.angle;
    for (let n = 0, to = 2 * this.mixedCount; n < count; n++, to += 2, angle += this.turnsPerSample) {
      const x = i32(unchecked(input[2 * n]));
      const y = i32(unchecked(input[2 * n + 1]));
      unchecked((mixed[to] = (x * cosine(angle) + y * sine(angle) + SINE_ONE / 2) >> SINE_SHIFT));
      unchecked((mixed[to + 1] = (y * cosine(angle) - x * sine(angle) + SINE_ONE / 2) >> SINE_SHIFT));
    }
    this.angle = angle;
    const total = this.mixedCount + count;
    let used = 0;
    for (; used + 2 * this.halfTaps < total; used += this.stride) this.filterAt(used + this.halfTaps);
    this.mixedCount = total - used;
    for (let i = 0; i < 2 * this.mixedCount; i++) unchecked((mixed[i] = mixed[i + 2 * used]));
  }

  /** Whether `interpolate` has all that it needs. */
  reaches(position: i64): bool {
    return (position >> POSITION_SHIFT) + SPAN / 2 < this.count;
  }

  load(sample: i64): void {
    const at = 2 * (i32(sample) & (KEPT_SAMPLES - 1));
    this.x = unchecked(this.kept[at]);
    this.y = unchecked(this.kept[at + 1]);
  }

  interpolate(position: i64): void {
    const first = i32(position >> POSITION_SHIFT) - SPAN / 2 + 1;
    const row = SPAN * ((i32(position) >> (POSITION_SHIFT - PHASE_BITS)) & ((1 << PHASE_BITS) - 1));
    let x = 0;
    let y = 0;
    for (let tap = 0; tap < SPAN; tap++) {
      const at = 2 * ((first + tap) & (KEPT_SAMPLES - 1));
      x += unchecked(INTERPOLATOR[row + tap] * this.kept[at]);
      y += unchecked(INTERPOLATOR[row + tap] * this.kept[at + 1]);
    }
    this.x = x >> SPAN_SHIFT;
    this.y = y >> SPAN_SHIFT;
  }

  private filterAt(centre: i32): void {
    const middle = changetype<usize>(this.mixed) + 8 * centre;
    const taps = changetype<usize>(this.taps);
    let x = load<i32>(taps) * load<i32>(middle);
    let y = load<i32>(taps) * load<i32>(middle, 4);
    for (let i: usize = 1, last = usize(this.halfTaps); i <= last; i++) {
      const tap = load<i32>(taps + 4 * i);
      x += tap * (load<i32>(middle - 8 * i) + load<i32>(middle + 8 * i));
      y += tap * (load<i32>(middle - 8 * i, 4) + load<i32>(middle + 8 * i, 4));
    }
    const at = 2 * (i32(this.count++) & (KEPT_SAMPLES - 1));
    unchecked((this.kept[at] = x >> OUTPUT_SHIFT));
    unchecked((this.kept[at + 1] = y >> OUTPUT_SHIFT));
  }
}
