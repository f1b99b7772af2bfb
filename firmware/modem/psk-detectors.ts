import { SAMPLE_RATE_HZ } from "../../hal/audio";
import { angleOf, magnitude } from "../dsp/arithmetic";
import { cosine, SINE_SHIFT, sine } from "../dsp/sine";
import { BitSink } from "./modem";
import { EQUALISER_DELAY, PskEqualiser } from "./psk-equaliser";
import { PskProfile, SYMBOL_SHIFT, SYMBOL_SIZE } from "./psk-profile";
import { PskSlicer } from "./psk-slicer";

export const LONGEST_WINDOW = 24;
const RING_SYMBOLS = 64;
const LEVEL_SHIFT = 5;

@unmanaged
class HeardSymbol {
  angle!: i32;
  size!: i32;
  /** Of the carrier, from one symbol to the next. */
  turn!: i32;
}
const SYMBOL_BYTES = 16;

class Detector {
  /** Of the carrier. */
  phase: i32 = 0;

  constructor(
    readonly window: i32,
    readonly slicer: PskSlicer,
    readonly equaliser: PskEqualiser | null,
  ) {}
}

/**
 * Coherent detection with no loop. The carrier's phase at a symbol is the mean of its neighbours' on both sides, with
 * the data multiplied out. That leaves a doubt of whole steps of phase, which the bits, being changes, do not see.
 */
export class PskDetectors {
  private readonly ring: StaticArray<i32> = new StaticArray<i32>((RING_SYMBOLS * SYMBOL_BYTES) >> 2);
  private readonly detectors: StaticArray<Detector>;
  private readonly bitsPerSymbol: i32;
  private readonly symbolSamples: i32;
  private detectorCount: i32 = 0;
  private count: i32 = 0;
  private level: i32 = 0;

  constructor(profile: PskProfile, detectorCount: i32) {
    this.detectors = new StaticArray<Detector>(detectorCount);
    this.bitsPerSymbol = profile.bitsPerSymbol;
    this.symbolSamples = SAMPLE_RATE_HZ / profile.symbolsPerSecond;
  }

  /** The longest window comes first: it errs least, and so has the first say. */
  add(window: i32, sink: BitSink, isEqualised: bool): void {
    const slicer = new PskSlicer(sink, this.bitsPerSymbol);
    this.detectors[this.detectorCount++] = new Detector(window, slicer, isEqualised ? new PskEqualiser(slicer) : null);
  }

  /** Takes one output of the matched filter. */
  execute(real: i32, imaginary: i32, turn: i32, time: i32): void {
    const size = magnitude(real, imaginary);
    this.level = max(this.level + size - (this.level >> LEVEL_SHIFT), size << (LEVEL_SHIFT - 2));
    const newest = this.symbol(++this.count);
    newest.angle = angleOf(real, imaginary);
    newest.size = min((size << SYMBOL_SHIFT) / ((this.level >> LEVEL_SHIFT) + 1), 2 * SYMBOL_SIZE);
    newest.turn = turn;
    this.detect(this.count - LONGEST_WINDOW, time - LONGEST_WINDOW * this.symbolSamples);
  }

  private detect(index: i32, time: i32): void {
    const shift = this.bitsPerSymbol;
    const symbol = this.symbol(index);
    const turn = symbol.turn;
    let real = symbol.size * cosine(symbol.angle << shift);
    let imaginary = symbol.size * sine(symbol.angle << shift);
    for (let i = this.detectorCount - 1, distance = 1; i >= 0; i--) {
      const detector = this.detectors[i];
      for (const window = detector.window; distance <= window; distance++) {
        const early = this.symbol(index - distance);
        const late = this.symbol(index + distance);
        const earlyAngle = (early.angle + distance * turn) << shift;
        const lateAngle = (late.angle - distance * turn) << shift;
        real += early.size * cosine(earlyAngle) + late.size * cosine(lateAngle);
        imaginary += early.size * sine(earlyAngle) + late.size * sine(lateAngle);
      }
      const expected = detector.phase + turn;
      detector.phase = expected + ((angleOf(real, imaginary) - (expected << shift)) >> shift);
    }
    for (let i = 0; i < this.detectorCount; i++) this.decide(this.detectors[i], symbol, time);
  }

  private decide(detector: Detector, symbol: HeardSymbol, time: i32): void {
    const along = (symbol.size * cosine(symbol.angle - detector.phase)) >> SINE_SHIFT;
    const across = (symbol.size * sine(symbol.angle - detector.phase)) >> SINE_SHIFT;
    const equaliser = detector.equaliser;
    if (equaliser) equaliser.execute(along, across, time - EQUALISER_DELAY * this.symbolSamples);
    else detector.slicer.execute(along, across, time);
  }

  @inline private symbol(index: i32): HeardSymbol {
    return changetype<HeardSymbol>(changetype<usize>(this.ring) + (index & (RING_SYMBOLS - 1)) * SYMBOL_BYTES);
  }
}
