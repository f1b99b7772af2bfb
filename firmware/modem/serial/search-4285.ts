import { angleOf } from "../../dsp/arithmetic";
import { cosine, SINE_SHIFT, sine } from "../../dsp/sine";
import { ECHO_REACH, ECHOES, Search, Sighting } from "./follower";
import { FRAME_SYMBOLS, SYNC_PERIOD, SYNC_SYMBOLS, syncBit } from "./format-4285";
import { FrontEnd } from "./front-end";
import { newPairs, pairAt, powerOf, storePair } from "./vectors";

const PART_SYMBOLS = 8;
const PARTS = SYNC_SYMBOLS / PART_SYMBOLS;
/** 30 Hz apart, from 60 Hz low to 60 Hz high. */
const TUNINGS = 5;
const TUNING_STEP = 53687091;
const FRAME_SAMPLES = 2 * FRAME_SYMBOLS;
/** Scores are in halves of what noise gives. One sync counts for little beyond this, so that two are needed. */
const SYNC_CAP = 36;
const LEAST_SCORE = 54;
/** Below this, rounding could pass for a signal. */
const LEAST_ENERGY = 32;
/** The sync repeats itself, so a place this many samples from the right one also fits somewhat. */
const HOLD_SAMPLES = 4 * SYNC_PERIOD + 2 * ECHO_REACH;

/** Looks for the sync of STANAG 4285 in two frames running. */
export class Search4285 implements Search {
  private readonly sighting: Sighting = new Sighting();
  private readonly signs: StaticArray<i8> = new StaticArray<i8>(SYNC_SYMBOLS);
  private readonly parts: StaticArray<i32> = newPairs(PARTS);
  private readonly echoes: StaticArray<i32> = new StaticArray<i32>(ECHOES);
  /** For each sample of the last frame, in each tuning. */
  private readonly scores: StaticArray<u8> = new StaticArray<u8>(FRAME_SAMPLES * TUNINGS);
  /** Of the last `turn`. */
  private real: i32 = 0;
  private imaginary: i32 = 0;
  private next: i32 = 0;
  private bestScore: i32 = 0;
  private bestEnd: i32 = 0;

  constructor(private readonly frontEnd: FrontEnd) {
    for (let i = 0; i < SYNC_SYMBOLS; i++) this.signs[i] = i8(1 - 2 * syncBit(i));
  }

  /** Every frame of the signal in hand has a sync too, so it does not look while that is good. */
  execute(isWary: bool): Sighting | null {
    for (; this.next !== this.frontEnd.count; this.next++) {
      const at = (this.next & (FRAME_SAMPLES - 1)) * TUNINGS;
      if (isWary) for (let i = 0; i < TUNINGS; i++) this.scores[at + i] = 0;
      else this.score(at);
    }
    if (this.bestScore === 0 || this.next - this.bestEnd <= HOLD_SAMPLES) return null;
    this.bestScore = 0;
    return this.read(this.bestEnd - 2 * (SYNC_SYMBOLS - 1) - FRAME_SAMPLES);
  }

  private score(at: i32): void {
    const energy = this.correlate(this.next - 2 * (SYNC_SYMBOLS - 1));
    for (let i = 0; i < TUNINGS; i++) {
      const tuning = (i - (TUNINGS >> 1)) * TUNING_STEP;
      const fit = this.turn(tuning, 0, PARTS) / energy;
      const own = min(fit, SYNC_CAP) + (fit >> 3);
      const score = own + i32(this.scores[at + i]);
      const isFound = score >= LEAST_SCORE && min(own, score - own) >= SYNC_CAP / 3;
      this.scores[at + i] = u8(own);
      if (!isFound || score <= this.bestScore) continue;
      this.bestScore = score;
      this.bestEnd = this.next;
      this.sighting.tuning = tuning;
    }
  }

  /** Sets the parts. Returns half of the samples' energy, in the scale of `turn`. */
  private correlate(first: i32): i32 {
    let energy = 0;
    for (let part = 0, symbol = 0; part < PARTS; part++) {
      let real = 0;
      let imaginary = 0;
      for (let i = 0; i < PART_SYMBOLS; i++, symbol++) {
        const sample = this.frontEnd.at(first + 2 * symbol);
        const sign = i32(unchecked(this.signs[symbol]));
        real += sign * load<i16>(sample);
        imaginary += sign * load<i16>(sample, 2);
        energy += powerOf(load<i16>(sample), load<i16>(sample, 2)) >> 8;
      }
      storePair(pairAt(this.parts, part), real >> 5, imaginary >> 5);
    }
    return (energy >> 3) + LEAST_ENERGY;
  }

  /** Adds up some of the parts with a tuning taken out, and returns the power. */
  private turn(tuning: i32, from: i32, to: i32): i32 {
    let real = 0;
    let imaginary = 0;
    for (let part = from; part < to; part++) {
      const at = pairAt(this.parts, part);
      const angle = tuning * PART_SYMBOLS * part;
      real += load<i32>(at) * cosine(angle) + load<i32>(at, 4) * sine(angle);
      imaginary += load<i32>(at, 4) * cosine(angle) - load<i32>(at) * sine(angle);
    }
    this.real = real >> SINE_SHIFT;
    this.imaginary = imaginary >> SINE_SHIFT;
    return powerOf(this.real, this.imaginary);
  }

  /** `first` is the start of the earlier sync. */
  private read(first: i32): Sighting {
    const sighting = this.sighting;
    let real = 0;
    let imaginary = 0;
    for (let frame = 0; frame < 2; frame++) {
      this.correlate(first + frame * FRAME_SAMPLES);
      this.turn(sighting.tuning, 0, PARTS / 2);
      const a = this.real;
      const b = this.imaginary;
      this.turn(sighting.tuning, PARTS / 2, PARTS);
      real += this.real * a + this.imaginary * b;
      imaginary += this.imaginary * a - this.real * b;
    }
    sighting.tuning += angleOf(real, imaginary) / (SYNC_SYMBOLS / 2);
    for (let i = 0; i < 2 * ECHOES; i++) {
      this.correlate(first + (i & 1) * FRAME_SAMPLES + 2 * ((i >> 1) - ECHO_REACH));
      this.echoes[i >> 1] = (i & 1) * this.echoes[i >> 1] + (this.turn(sighting.tuning, 0, PARTS) >> 2);
    }
    sighting.symbol = sighting.knownSymbols = SYNC_SYMBOLS;
    sighting.placeEchoes(first, this.echoes);
    return sighting;
  }
}
