import { SAMPLE_RATE_HZ } from "../../hal/audio";
import { angleOf } from "../dsp/arithmetic";
import { bandPassTap } from "../dsp/fir";
import { SAMPLES_PER_SYMBOL } from "./gfsk";
import { GfskDetector } from "./gfsk-detector";
import { PreambleDetector, TURN_LAG } from "./gfsk-preamble";

export const NO_SYMBOL = -1;

const TAPS = 15;
/** 0.85 of the symbol rate, on the audio scale that `bandPassTap` takes. */
const CUTOFF_HZ = (85 * SAMPLE_RATE_HZ) / (100 * SAMPLES_PER_SYMBOL);
const HISTORY = 32;
const ONE_SAMPLE = 1 << 16;

/** Samples in, symbols out, from `lock` until `unlock`. Only the phase is used, so the level does not matter. */
export class GfskDemodulator {
  /** How many symbols running have looked like preamble. */
  preambleSymbols: i32 = 0;
  isLocked: bool = false;
  private readonly preamble: PreambleDetector = new PreambleDetector();
  private readonly detector: GfskDetector = new GfskDetector();
  private readonly taps: StaticArray<i32> = new StaticArray<i32>(TAPS);
  private readonly inPhase: StaticArray<i32> = new StaticArray<i32>(HISTORY);
  private readonly quadrature: StaticArray<i32> = new StaticArray<i32>(HISTORY);
  private readonly phases: StaticArray<i32> = new StaticArray<i32>(HISTORY);
  private newest: i32 = 0;
  /** From the centre of the next symbol to the newest sample. */
  private lag: i32 = 0;

  constructor() {
    for (let i = 0; i < TAPS; i++) this.taps[i] = bandPassTap(i - TAPS / 2, TAPS, 0, CUTOFF_HZ);
  }

  get tuningError(): i32 {
    return this.preamble.tuningError;
  }

  /** Call while a preamble is being heard. */
  lock(bitsPerSymbol: i32): void {
    this.isLocked = true;
    this.lag = (((this.newest << 8) - this.preamble.highCentre) & (2 * 256 * SAMPLES_PER_SYMBOL - 1)) << 8;
    this.detector.begin(bitsPerSymbol, this.phaseAt(this.lag), this.preamble.tuningError);
  }

  unlock(): void {
    this.isLocked = false;
  }

  /** Returns a symbol, or NO_SYMBOL. */
  execute(inPhase: i32, quadrature: i32): i32 {
    const now = ++this.newest;
    const phase = this.filteredPhase(inPhase, quadrature);
    unchecked((this.phases[now & (HISTORY - 1)] = phase));
    this.preamble.push(now, i16(phase - unchecked(this.phases[(now - TURN_LAG) & (HISTORY - 1)])));
    if (now % SAMPLES_PER_SYMBOL === 0)
      this.preambleSymbols = this.preamble.hearsPreamble ? this.preambleSymbols + 1 : 0;
    if (!this.isLocked) return NO_SYMBOL;
    this.lag += ONE_SAMPLE;
    if (this.lag < SAMPLES_PER_SYMBOL * ONE_SAMPLE) return NO_SYMBOL;
    for (let i = 0; i < SAMPLES_PER_SYMBOL; i++) this.detector.phases[i] = this.phaseAt(this.lag - i * ONE_SAMPLE);
    const symbol = this.detector.step();
    this.lag -= SAMPLES_PER_SYMBOL * ONE_SAMPLE + this.detector.timingCorrection;
    return symbol;
  }

  private filteredPhase(inPhase: i32, quadrature: i32): i32 {
    const now = this.newest;
    let x = 0;
    let y = 0;
    unchecked((this.inPhase[now & (HISTORY - 1)] = inPhase));
    unchecked((this.quadrature[now & (HISTORY - 1)] = quadrature));
    for (let i = 0; i < TAPS; i++) {
      const tap = unchecked(this.taps[i]);
      x += tap * unchecked(this.inPhase[(now - i) & (HISTORY - 1)]);
      y += tap * unchecked(this.quadrature[(now - i) & (HISTORY - 1)]);
    }
    return angleOf(x, y) >> 16;
  }

  /** The frequency changes little between samples, so the phase there lies on a straight line. */
  private phaseAt(lag: i32): i32 {
    const later = this.phases[(this.newest - (lag >> 16)) & (HISTORY - 1)];
    const earlier = this.phases[(this.newest - (lag >> 16) - 1) & (HISTORY - 1)];
    return later - ((i32(i16(later - earlier)) * ((lag & 0xffff) >> 4)) >> 12);
  }
}
