import { clamp, magnitude } from "../dsp/arithmetic";
import { SINE_SHIFT } from "../dsp/sine";
import { ToneModel } from "./tone-model";

/** Decisions this old are nearly final, and still fresh enough to steer by. */
const DECISION_AGE = 2;
const KEPT_BITS = 4;
/** A 256th of a radian. */
const ERROR_UNIT = 2670177;

/** Each estimate moves by 2^-shift of an error. */
class Pace {
  constructor(
    readonly driftShift: i32,
    readonly skewShift: i32,
    readonly skewLeakShift: i32,
  ) {}
}
const QUICK = new Pace(6, 4, 5);
const STEADY = new Pace(8, 4, 7);

/**
 * Learns how the sender differs from the ideal: each tone's level and frequency, and the phase between
 * the tones that filters and timing error add. It compares each decided bit's phase with the last one's.
 */
export class SenderTracker {
  /** The phase of the mark against the space. */
  skew: i32 = 0;
  /** Real and imaginary correlation of each tone for the last few bits. */
  private readonly past: StaticArray<i32> = new StaticArray<i32>(KEPT_BITS * 8);
  private count: i32 = 0;
  private readonly pace: Pace;

  constructor(isSteady: bool) {
    this.pace = isSteady ? STEADY : QUICK;
  }

  /** `tones` holds the best guess at the latest bits, the newest lowest. */
  execute(space: ToneModel, mark: ToneModel, tones: i32): void {
    const pace = this.pace;
    const count = ++this.count;
    this.keep(space, this.slot(count, 0));
    this.keep(mark, this.slot(count, 1));

    const tone = (tones >> DECISION_AGE) & 1;
    const previousTone = (tones >> (DECISION_AGE + 1)) & 1;
    const now = this.slot(count - DECISION_AGE, tone);
    const before = this.slot(count - DECISION_AGE - 1, previousTone);
    const real = load<i32>(now);
    const imaginary = load<i32>(now, 4);
    const model = tone ? mark : space;
    const other = tone ? space : mark;
    model.levelSum += magnitude(real, imaginary) - model.level;
    // A tone that is not being sent must not keep the level of an earlier sender for ever.
    other.levelSum += (model.level - other.level) >> 5;

    const cross = imaginary * load<i32>(before, 8) - real * load<i32>(before, 12);
    const scale = ((model.level * (previousTone ? mark : space).level) >> 8) + 1;
    const error = clamp(cross / scale, 256) * ERROR_UNIT;
    if (tone === previousTone) {
      model.adjustDrift(error >> pace.driftShift);
      return;
    }
    // From the middle of one bit to the middle of the next, each tone has had half the time.
    model.adjustDrift(error >> (pace.driftShift + 1));
    other.adjustDrift(error >> (pace.driftShift + 1));
    this.skew += ((tone ? error : -error) >> pace.skewShift) - (this.skew >> pace.skewLeakShift);
  }

  @inline private slot(count: i32, tone: i32): usize {
    return changetype<usize>(this.past) + ((((count & (KEPT_BITS - 1)) << 1) | tone) << 4);
  }

  /** Keeps the correlation, and what it predicts for the next bit. */
  @inline private keep(model: ToneModel, slot: usize): void {
    store<i32>(slot, model.real);
    store<i32>(slot, model.imaginary, 4);
    store<i32>(slot, (model.real * model.advanceCosine - model.imaginary * model.advanceSine) >> SINE_SHIFT, 8);
    store<i32>(slot, (model.real * model.advanceSine + model.imaginary * model.advanceCosine) >> SINE_SHIFT, 12);
  }
}
