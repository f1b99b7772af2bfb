import { clamp, squareRoot } from "../../dsp/arithmetic";
import { POINT_SHIFT } from "../../dsp/shaped-carrier";
import { ChannelEstimate } from "./channel-estimate";
import { newPairs, PAIR_BYTES, pairAt, powerOf, storePair, subtractProducts, subtractScaled } from "./vectors";
import { ECHO_SYMBOLS, FULL_DOUBT, TAPS, Window } from "./window";

/** The taps and the factor are in Q14, scaled so that signal and noise together have a power below 1. Samples are in Q12. */
const ONE_SHIFT = 14;
/** Keeps the factor within what 16 bits can hold: 33 dB down. */
const LEAST_NOISE_ROOT = 360;
/** The taps' correlations are worked out this many symbols apart, with straight lines between. */
const ANCHOR_SHIFT = 5;
const MOST_PRECISION = 1 << 15;
const TOTAL = memory.data(PAIR_BYTES, 4);

/**
 * Solves for all of a frame's data at once, by least squares with a banded Cholesky factor, and then decides from the last
 * symbol back. What it feeds back is each symbol's mean, so a doubtful one does little harm.
 */
export class BlockEqualiser {
  /** Where the symbol of the last `estimate` seems to be, in Q10, and its signal over noise, in Q6. */
  real: i32 = 0;
  imaginary: i32 = 0;
  precision: i32 = 0;
  /** For each tap, its value at the frame's first sample and its step, both with 8 more bits. */
  private readonly taps: StaticArray<i32> = newPairs(2 * TAPS);
  private readonly anchors: StaticArray<i32> = newPairs(2 * TAPS);
  /** A row for each symbol, ending at the diagonal. That is real, and has its inverse beside it. */
  private readonly factor: StaticArray<i32>;
  private readonly samples: StaticArray<i32>;
  /** The conjugate of what is left to explain for each symbol. */
  private readonly targets: StaticArray<i32>;
  /** What doubt about later symbols adds to its noise. */
  private readonly leftovers: StaticArray<i32>;
  private noise: i32 = 0;
  private first: i32 = 0;

  constructor(
    private readonly window: Window,
    private readonly channel: ChannelEstimate,
    maxSymbols: i32,
  ) {
    this.factor = newPairs(maxSymbols * TAPS);
    this.samples = newPairs(maxSymbols + ECHO_SYMBOLS);
    this.targets = newPairs(maxSymbols);
    this.leftovers = new StaticArray<i32>(maxSymbols);
  }

  /** For `count` data symbols, a multiple of four, from `first` in the window. Then call `estimate` and `feedBack` for each, from the last. */
  prepare(first: i32, count: i32, noise: i32): void {
    this.first = first;
    this.scale(count, noise);
    this.match(count);
    this.correlateTaps(0);
    for (let row = 0; row < count; row++) {
      if ((row & ((1 << ANCHOR_SHIFT) - 1)) === 0) {
        for (let i = 0; i < 2 * TAPS; i++) unchecked((this.anchors[i] = this.anchors[2 * TAPS + i]));
        this.correlateTaps(row + (1 << ANCHOR_SHIFT));
      }
      this.factorRow(row);
    }
  }

  /** Makes the channel's residue that of the known symbols alone, as `prepare` needs. */
  forget(first: i32, count: i32): void {
    for (let i = 0; i < count; i++) this.window.setSymbol(first + i, 0, 0, FULL_DOUBT);
    this.channel.explain(first, count + ECHO_SYMBOLS);
  }

  estimate(row: i32): void {
    const diagonal = load<i32>(this.entry(row, 0));
    const target = pairAt(this.targets, row);
    const gain = max(1, diagonal - this.noise / diagonal);
    const variance = (this.noise / diagonal) * gain + this.leftovers[row];
    this.real = clamp((load<i32>(target) << 12) / gain, 8191);
    this.imaginary = clamp((-load<i32>(target, 4) << 12) / gain, 8191);
    this.precision = min(MOST_PRECISION, (gain * gain) / max(1, variance >> 6));
  }

  /** Once the window has that symbol's mean. */
  feedBack(row: i32): void {
    const symbol = pairAt(this.window.symbols, this.first + row);
    const real = load<i32>(symbol);
    const imaginary = load<i32>(symbol, 4);
    const doubt = this.window.doubts[this.first + row];
    for (let back = min(row, ECHO_SYMBOLS); back > 0; back--) {
      const entry = this.entry(row, back);
      const target = pairAt(this.targets, row - back);
      const a = load<i32>(entry);
      const b = load<i32>(entry, 4);
      storePair(
        target,
        load<i32>(target) - ((a * real + b * imaginary + 2048) >> 12),
        load<i32>(target, 4) - ((b * real - a * imaginary + 2048) >> 12),
      );
      if (doubt > 0) unchecked((this.leftovers[row - back] += (powerOf(a, b) >> POINT_SHIFT) * doubt));
    }
  }

  @inline private entry(row: i32, back: i32): usize {
    return pairAt(this.factor, row * TAPS + ECHO_SYMBOLS - back);
  }

  private scale(count: i32, noise: i32): void {
    const channel = this.channel;
    const values = channel.value.values;
    const slopes = channel.slope.values;
    const lead = this.first - channel.middle;
    const end = lead + max(count, 1 << ANCHOR_SHIFT) + ECHO_SYMBOLS;
    let power = noise << 2;
    for (let i = 0; i < 2 * TAPS; i++) {
      const most = max(abs(values[i] + ((slopes[i] * lead) >> 8)), abs(values[i] + ((slopes[i] * end) >> 8))) >> 2;
      power = min(1 << 30, power + most * most);
    }
    const size = 2 * squareRoot(power) + 32;
    const gain = (1 << 22) / size;
    const noiseRoot = max(LEAST_NOISE_ROOT, (squareRoot(noise << 4) * gain) >> 8);
    this.noise = noiseRoot * noiseRoot;
    for (let i = 0; i < 2 * TAPS; i++) {
      const at = 2 * (i & ~1) + (i & 1);
      this.taps[at] = ((values[i] + ((slopes[i] * lead) >> 8)) * gain) >> 1;
      this.taps[at + 2] = (slopes[i] * gain) >> 9;
    }
    for (let i = 0; i < 2 * (count + ECHO_SYMBOLS); i++) {
      const sample = (clamp(unchecked(channel.residue[2 * this.first + i]) >> 11, 6 * size) * gain) >> 10;
      unchecked((this.samples[i] = i & 1 ? sample : -sample));
    }
  }

  /** The matched filter. The samples are kept as minus their conjugates, so this leaves the conjugates of its outputs. */
  private match(count: i32): void {
    for (let i = 0; i < count; i++) unchecked((this.leftovers[i] = this.targets[2 * i] = this.targets[2 * i + 1] = 0));
    for (let tap = 0; tap < TAPS; tap++) {
      const at = pairAt(this.taps, 2 * tap);
      const realStep = load<i32>(at, 8);
      const imaginaryStep = load<i32>(at, 12);
      const real = load<i32>(at) + tap * realStep;
      const imaginary = load<i32>(at, 4) + tap * imaginaryStep;
      subtractScaled(
        pairAt(this.targets, 0),
        pairAt(this.samples, tap),
        count,
        real,
        imaginary,
        realStep,
        imaginaryStep,
      );
    }
  }

  /** How the echoes of the symbol in `row` overlap those of each one before it. */
  private correlateTaps(row: i32): void {
    for (let i = 2 * TAPS; i < 4 * TAPS; i++) unchecked((this.anchors[i] = 0));
    for (let tap = 0; tap < TAPS; tap++) {
      const time = row + tap;
      const own = pairAt(this.taps, 2 * tap);
      const real = (load<i32>(own) + time * load<i32>(own, 8)) >> 8;
      const imaginary = (load<i32>(own, 4) + time * load<i32>(own, 12)) >> 8;
      for (
        let other = own, sum = pairAt(this.anchors, TAPS);
        other < pairAt(this.taps, 2 * TAPS);
        other += 16, sum += 8
      ) {
        const a = (load<i32>(other) + time * load<i32>(other, 8)) >> 8;
        const b = (load<i32>(other, 4) + time * load<i32>(other, 12)) >> 8;
        storePair(sum, load<i32>(sum) + real * a + imaginary * b, load<i32>(sum, 4) + real * b - imaginary * a);
      }
    }
  }

  /** Also takes that row's step of the forward substitution. */
  private factorRow(row: i32): void {
    const reach = min(row, ECHO_SYMBOLS);
    const start = this.entry(row, reach);
    const along = row & ((1 << ANCHOR_SHIFT) - 1);
    for (let back = reach; ; back--) {
      const from = pairAt(this.anchors, back);
      storePair(
        TOTAL,
        load<i32>(from) + ((load<i32>(from, TAPS * PAIR_BYTES) - load<i32>(from)) >> ANCHOR_SHIFT) * along,
        load<i32>(from, 4) + ((load<i32>(from, TAPS * PAIR_BYTES + 4) - load<i32>(from, 4)) >> ANCHOR_SHIFT) * along,
      );
      subtractProducts(TOTAL, start, this.entry(row - back, reach - back), reach - back);
      if (back === 0) break;
      const diagonal = this.entry(row - back, 0);
      storePair(this.entry(row, back), dividedBy(load<i32>(TOTAL), diagonal), dividedBy(load<i32>(TOTAL, 4), diagonal));
    }
    const diagonal = squareRoot(min(1 << 29, max(0, load<i32>(TOTAL)) + this.noise));
    const target = pairAt(this.targets, row);
    storePair(this.entry(row, 0), diagonal, (1 << 29) / diagonal);
    subtractProducts(target, pairAt(this.targets, row - reach), start, reach);
    storePair(target, clamp(load<i32>(target) / diagonal, 32767), clamp(load<i32>(target, 4) / diagonal, 32767));
  }
}

function dividedBy(value: i32, diagonal: usize): i32 {
  return (
    (clamp((value + (1 << (ONE_SHIFT - 1))) >> ONE_SHIFT, load<i32>(diagonal)) * load<i32>(diagonal, 4) + (1 << 14)) >>
    15
  );
}
