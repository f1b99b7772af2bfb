import { clamp } from "../../dsp/arithmetic";
import { BLOCK_WORK, driftOf, FIRST_PRESENCE, LEAST_PRESENCE, Sighting, SoftSink, SymbolFollower } from "./follower";
import { Format, PATTERN_SYMBOLS } from "./format";
import { FrontEnd } from "./front-end";
import { PatternCorrelator } from "./pattern-correlator";
import { softBitOf } from "./symbol-judge";
import { newPairs, pairAt, powerOf, storePair } from "./vectors";
import { TAPS } from "./window";

const VALUES = 4;
/** Known patterns of the preamble that the first weights come from. */
const FIRST_SETS = 8;
const POWER_SETS = 64;
const SETS_BETWEEN_MOVES = 16;
const SET_WORK = 12;

/** For data in patterns: it adds up the energy of each pattern over the echoes, each weighted by its usual strength. */
export class PatternFollower extends SymbolFollower {
  private readonly correlator: PatternCorrelator;
  /** For each tap, a pair for each value. */
  private readonly results: StaticArray<i32> = newPairs(TAPS * VALUES);
  /** Of the value last chosen. */
  private readonly chosen: StaticArray<i32> = newPairs(TAPS);
  private readonly powers: StaticArray<i32> = new StaticArray<i32>(TAPS);
  private readonly likelihoods: StaticArray<i32> = new StaticArray<i32>(VALUES);
  private format!: Format;
  private next: i32 = 0;
  private phase: i32 = 0;
  private sets: i32 = 0;
  /** The usual power of a pattern that was not sent. */
  private floor: i32 = 0;
  /** The same at the strongest tap, where that echo adds no side lobes. */
  private ownFloor: i32 = 0;
  private strongest: i32 = 0;

  constructor(private readonly frontEnd: FrontEnd) {
    super();
    this.correlator = new PatternCorrelator(frontEnd);
  }

  start(format: Format, origin: i32, sighting: Sighting): void {
    this.format = format;
    this.symbol = sighting.symbol - FIRST_SETS * PATTERN_SYMBOLS;
    this.next = origin + 2 * this.symbol;
    this.tuning = sighting.tuning;
    this.airBits = this.sets = 0;
    this.presence = FIRST_PRESENCE;
  }

  execute(sink: SoftSink): i32 {
    let spent = 0;
    for (
      ;
      spent + SET_WORK <= BLOCK_WORK && this.frontEnd.count - this.next > 2 * (PATTERN_SYMBOLS + TAPS);
      spent += SET_WORK
    ) {
      const floor = this.correlate();
      this.sets++;
      this.floor = max(16, this.floor + (floor - this.floor) / min(this.sets, 16));
      this.learn(this.symbol < 0 ? 0 : this.decide(sink), floor);
      this.symbol += PATTERN_SYMBOLS;
      this.next += 2 * PATTERN_SYMBOLS;
    }
    return spent;
  }

  /** Returns the mean power of the four patterns that cannot have been sent. */
  private correlate(): i32 {
    const correlator = this.correlator;
    const format = this.format;
    let floor = 0;
    for (let i = 0; i < PATTERN_SYMBOLS; i++, this.phase += this.tuning)
      correlator.setReference(i, this.phase + (format.describe(this.symbol + i) << 29));
    for (let tap = 0; tap < TAPS; tap++) {
      correlator.execute(this.next + 2 * tap);
      for (let value = 0; value < VALUES; value++) {
        const pattern = this.symbol < 0 ? value : format.patternOf(value, this.symbol);
        storePair(pairAt(this.results, tap * VALUES + value), correlator.real(pattern), correlator.imaginary(pattern));
        floor += correlator.power(pattern ^ 4) >> 4;
        if (tap === this.strongest) this.ownFloor += (correlator.power(pattern ^ 4) - this.ownFloor) >> 6;
      }
    }
    return (floor / (TAPS * VALUES)) << 4;
  }

  /** In 256ths: the share of a tap's usual power that is signal. */
  private weightOf(tap: i32): i32 {
    const power = this.powers[tap];
    return power > this.floor + (this.floor >> 2) ? 256 - (this.floor << 2) / ((power >> 6) + 1) : 0;
  }

  private powerAt(tap: i32, value: i32): i32 {
    const at = pairAt(this.results, tap * VALUES + value);
    return powerOf(load<i32>(at), load<i32>(at, 4));
  }

  private decide(sink: SoftSink): i32 {
    const likelihoods = this.likelihoods;
    let best = 0;
    for (let value = 0; value < VALUES; value++) {
      let sum = 0;
      for (let tap = 0; tap < TAPS; tap++)
        sum += min(1024, this.powerAt(tap, value) / (this.floor >> 4)) * this.weightOf(tap);
      likelihoods[value] = sum >> 8;
      if (likelihoods[value] > likelihoods[best]) best = value;
    }
    // Halved, since four soft bits could not tell a good set from a fair one.
    for (let bit = 0; bit < 2; bit++) sink.handleSoftBit(this.airBits++, softBitOf(likelihoods, 2, bit) >> 1);
    return best;
  }

  private learn(value: i32, floor: i32): void {
    let strength = 0;
    let weights = 1;
    let turning = 0;
    let signal = 0;
    for (let tap = 0; tap < TAPS; tap++) {
      const weight = this.weightOf(tap);
      const now = pairAt(this.results, tap * VALUES + value);
      const last = pairAt(this.chosen, tap);
      // All four are counted, so that choosing the best of them cannot make noise look like a signal.
      let power = -3 * floor;
      for (let each = 0; each < VALUES; each++) power += this.powerAt(tap, each);
      strength += (clamp((power - floor) / ((floor >> 4) + 1), 1024) * weight) >> 4;
      weights += weight;
      turning += ((load<i32>(now, 4) * load<i32>(last) - load<i32>(now) * load<i32>(last, 4)) >> 10) * weight;
      storePair(last, load<i32>(now), load<i32>(now, 4));
      if (this.presence >= LEAST_PRESENCE || this.sets <= FIRST_SETS)
        this.powers[tap] += (max(0, power) - this.powers[tap]) / min(this.sets, POWER_SETS);
      if (this.powers[tap] > this.powers[this.strongest]) this.strongest = tap;
      signal += this.powers[tap] > 3 * this.floor ? this.powers[tap] - this.floor : 0;
    }
    const own = max(0, this.powers[this.strongest] - this.floor);
    this.signal = signal = max(signal, own);
    this.noise = max(max(256, signal >> 10), max(8 * this.ownFloor, PATTERN_SYMBOLS * this.ownFloor - (signal - own)));
    if (this.sets <= FIRST_SETS) return;
    this.presence += (clamp((strength << 4) / weights, 4 * LEAST_PRESENCE) - this.presence) >> 4;
    if (this.presence < LEAST_PRESENCE) return;
    // That is in Q10 radians a set, and each is 20860 of the tuning's units. A thirty-second of it is taken.
    this.tuning += clamp((turning << 2) / ((signal >> 10) + 16), 1024) * 652;
    if (this.sets % SETS_BETWEEN_MOVES === 0) this.recentre();
  }

  private recentre(): void {
    const powers = this.powers;
    const drift = driftOf(powers, this.floor);
    if (drift < 0) for (let tap = 0; tap < TAPS; tap++) powers[tap] = tap < TAPS - 1 ? powers[tap + 1] : 0;
    if (drift > 0) for (let tap = TAPS - 1; tap >= 0; tap--) powers[tap] = tap > 0 ? powers[tap - 1] : 0;
    this.next -= 2 * drift;
  }
}
