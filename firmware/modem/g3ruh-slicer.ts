import { clamp } from "../dsp/arithmetic";
import { CarrierDetect } from "./carrier-detect";
import { BitSink, CLEAN_CONFIDENCE, MAX_CONFIDENCE } from "./modem";

/** Samples of the last block that precede the new ones, so that a bit may straddle blocks. */
export const OVERLAP_SAMPLES = 8;
/** Positions are in 65536ths of a sample. */
export const POSITION_SHIFT = 16;
export const BIT_PERIOD = 5 << POSITION_SHIFT;
const TAP_SHIFT = 16;
/** In 1024ths of a bit. */
const ON_TIME = 160;
/** A sender's clock may be off by 1.5%. */
const MAX_RATE = (BIT_PERIOD / 64) << 8;
// Each estimate moves by 2^-shift of an error, in its own scale.
const SEARCH_CLOCK_SHIFT = 3;
const SEARCH_OFFSET_SHIFT = 8;
const RATE_SHIFT = 3;
const RATE_LEAK_SHIFT = 7;
const TAP_STEP_SHIFT = 11;

export class SlicerProfile {
  constructor(
    /** The clock moves by 2^-clockShift of each timing error. */
    public readonly clockShift: i32,
    /** The offset follows over 2^offsetShift bits. */
    public readonly offsetShift: i32,
    public readonly equalises: bool,
  ) {}
}

/** Decides bits from the filtered audio, at five samples each, with its own clock, DC tracking and equaliser. */
export class G3ruhSlicer {
  readonly carrier: CarrierDetect = new CarrierDetect();
  private position: i32 = OVERLAP_SAMPLES << POSITION_SHIFT;
  /** The sender's clock error, in positions a bit, times 256. */
  private rate: i32 = 0;
  /** Both times 256. */
  private offsetSum: i32 = 0;
  private levelSum: i32 = 0;
  /** The last two bit centres, the newer first. */
  private centre1: i32 = 0;
  private centre2: i32 = 0;
  private decision1: i32 = 0;
  private decision2: i32 = 0;
  /** How much of the next centre, the last centre and the last two decisions leaks into a bit. */
  private nextTap: i32 = 0;
  private lastTap: i32 = 0;
  private decisionTap1: i32 = 0;
  private decisionTap2: i32 = 0;

  constructor(
    private readonly sink: BitSink,
    private readonly profile: SlicerProfile,
    private readonly decimation: i32,
  ) {}

  /** `time` is that of the first of the samples, which are within 12 bits. */
  execute(samples: StaticArray<i16>, time: i32): void {
    const count = samples.length - OVERLAP_SAMPLES;
    let position = this.position;
    while (position < (count + OVERLAP_SAMPLES - 1) << POSITION_SHIFT) {
      const offset = this.offsetSum >> 8;
      const level = (this.levelSum >> 8) + 1;
      const centre = interpolate(samples, position) - offset;
      const correction =
        (centre ^ this.centre1) < 0
          ? this.followEdge(interpolate(samples, position - BIT_PERIOD / 2) - offset, centre, level)
          : 0;
      this.decide(centre, level, time + (position >> POSITION_SHIFT) * this.decimation);
      position += BIT_PERIOD + (this.rate >> 8) - correction;
    }
    this.position = position - (count << POSITION_SHIFT);
  }

  /** Half way between unlike bits the signal should be zero. Returns how far to move the clock back. */
  private followEdge(middle: i32, centre: i32, level: i32): i32 {
    // In 1024ths of a bit: an edge passes through zero at about three times the level in a bit.
    const late = clamp(((centre < 0 ? -middle : middle) * 340) / level, 511);
    // Noise with little treble also crosses zero on time, but only just: data swings all the way.
    this.carrier.handleEdge(abs(late) < ON_TIME && 3 * min(abs(centre), abs(this.centre1)) >= level);
    const error = late * (BIT_PERIOD >> 10);
    const shift = this.carrier.heard ? this.profile.clockShift : SEARCH_CLOCK_SHIFT;
    this.rate = clamp(
      this.rate - (error >> RATE_SHIFT) - (this.carrier.heard ? 0 : this.rate >> RATE_LEAK_SHIFT),
      MAX_RATE,
    );
    return error >> shift;
  }

  /** Decides the bit before `next`. */
  private decide(next: i32, level: i32, time: i32): void {
    let value = this.centre1;
    if (this.profile.equalises) {
      value -=
        (this.nextTap * next +
          this.lastTap * this.centre2 +
          this.decisionTap1 * this.decision1 +
          this.decisionTap2 * this.decision2) >>
        TAP_SHIFT;
    }
    const decision = value < 0 ? -level : level;
    const error = value - decision;
    if (this.profile.equalises) {
      this.nextTap = adapt(this.nextTap, (error * next) >> TAP_STEP_SHIFT);
      this.lastTap = adapt(this.lastTap, (error * this.centre2) >> TAP_STEP_SHIFT);
      this.decisionTap1 = adapt(this.decisionTap1, (error * this.decision1) >> TAP_STEP_SHIFT);
      this.decisionTap2 = adapt(this.decisionTap2, (error * this.decision2) >> TAP_STEP_SHIFT);
      this.decision2 = this.decision1;
      this.decision1 = decision;
    }
    // Before lock the decisions mean nothing, but scrambled data has no mean of its own.
    this.offsetSum += this.carrier.heard
      ? (error << 8) >> this.profile.offsetShift
      : (value << 8) >> SEARCH_OFFSET_SHIFT;
    this.levelSum += (abs(value) + 1 - level) << 2;
    this.centre2 = this.centre1;
    this.centre1 = next;
    this.carrier.handleBit();
    this.sink.handleBit(i32(value >= 0), min((abs(value) * CLEAN_CONFIDENCE) / level, MAX_CONFIDENCE), 1, time);
  }
}

function interpolate(samples: StaticArray<i16>, position: i32): i32 {
  const index = position >> POSITION_SHIFT;
  const before = i32(unchecked(samples[index]));
  return before + (((i32(unchecked(samples[index + 1])) - before) * (position & 0xffff)) >> POSITION_SHIFT);
}

/** A least-mean-squares step that leaks toward no equalising, which is what noise should leave. */
function adapt(tap: i32, step: i32): i32 {
  return clamp(tap + step - ((tap + 512) >> 10), 1 << (TAP_SHIFT - 1));
}
