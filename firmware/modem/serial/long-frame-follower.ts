import { magnitude, squareRoot } from "../../dsp/arithmetic";
import { LEAST_NOISE } from "./channel-estimate";
import { EqualisingFollower, FIRST_FITS } from "./equalising-follower";
import { FIRST_PRESENCE, LEAST_PRESENCE, Sighting, SoftSink } from "./follower";
import { Format } from "./format";
import { DATA_SYMBOLS, FRAME_SYMBOLS, PROBE_PERIOD, PROBE_SYMBOLS } from "./format-4539";
import { FrontEnd } from "./front-end";
import { newPairs, pairAt, powerOf, storePair, subtractProducts } from "./vectors";
import { TAPS } from "./window";

/** A frame and the probe before it. */
const FITTED_SYMBOLS = 320;
const REFITS = 2;
/** A Q10 radian in 256 symbols is 2608 units of tuning. Each frame takes out half of the error, and learns a steady drift. */
const TUNING_GAIN = 1300;
const DRIFT_GAIN = 150;
const FRAMES_BETWEEN_MOVES = 4;

/**
 * For STANAG 4539, whose frames are too long to foresee the channel over. It is first drawn between the probes at a frame's
 * ends; then equalising and fitting take turns. This needs more time and memory than a board has.
 */
export class LongFrameFollower extends EqualisingFollower {
  private readonly early: StaticArray<i32> = newPairs(TAPS);
  private readonly late: StaticArray<i32> = newPairs(TAPS);
  private frames: i32 = 0;
  private drift: i32 = 0;
  private lastPresence: i32 = 0;

  constructor(frontEnd: FrontEnd) {
    super(frontEnd, FITTED_SYMBOLS, DATA_SYMBOLS);
  }

  start(format: Format, origin: i32, sighting: Sighting): void {
    super.start(format, origin, sighting);
    this.frames = this.drift = 0;
    this.lastPresence = FIRST_PRESENCE;
  }

  execute(sink: SoftSink): i32 {
    const data = this.firstKnown > 0 ? 0 : this.countData();
    const count = this.firstKnown > 0 ? this.firstKnown : data + this.countKnown(data, PROBE_SYMBOLS);
    if (!this.take(count)) return 0;
    for (let i = 0; i < 2 * FIRST_FITS && this.firstKnown > 0; i++) this.fit();
    this.firstKnown = 0;
    if (data > 0) this.receiveFrame(sink);
    return 0;
  }

  private receiveFrame(sink: SoftSink): void {
    const channel = this.channel;
    const first = this.symbol - FRAME_SYMBOLS;
    const lateAt = this.window.length - PROBE_PERIOD;
    this.measure(lateAt - FRAME_SYMBOLS, this.early);
    this.measure(lateAt, this.late);
    const presence = this.likeness();
    this.presence = min(presence, this.lastPresence);
    this.lastPresence = presence;
    // Doubtful symbols leave a residue that passes for noise, which would keep them doubtful.
    channel.noise = max(LEAST_NOISE, min(channel.noise, this.probeNoise()));
    channel.seed(this.early, this.late, lateAt + PROBE_PERIOD / 2, FRAME_SYMBOLS, PROBE_PERIOD);
    for (let i = 0; i < REFITS; i++) {
      this.equalise(first, DATA_SYMBOLS, channel.noise + (i === 0 ? channel.noise >> 1 : 0), null);
      this.fit();
    }
    this.equalise(first, DATA_SYMBOLS, channel.noise, sink);
    this.signal = (channel.signal >> 10) * this.format.meanPower;
    this.noise = channel.noise;
    if (this.presence < LEAST_PRESENCE) return;
    this.drift += channel.turning * DRIFT_GAIN;
    this.retune(channel.turning * TUNING_GAIN + this.drift);
    if (++this.frames % FRAMES_BETWEEN_MOVES === 0) this.keepEchoesInside();
  }

  private fit(): void {
    this.channel.prepare();
    this.channel.conclude(this.presence >= LEAST_PRESENCE);
  }

  /** One period of a probe is orthogonal to each of its shifts, so it gives that many taps at once. */
  private measure(first: i32, taps: StaticArray<i32>): void {
    const window = this.window;
    for (let tap = 0; tap < PROBE_PERIOD; tap++) {
      const at = pairAt(taps, tap);
      storePair(at, 0, 0);
      subtractProducts(at, pairAt(window.samples, first), pairAt(window.symbols, first - tap), PROBE_PERIOD);
      storePair(at, -load<i32>(at) >> 11, -load<i32>(at, 4) >> 11);
    }
  }

  /** From the half of the taps that are usually weakest, and on the high side. */
  private probeNoise(): i32 {
    const powers = this.channel.value.powers;
    let sum = 0;
    let count = 0;
    for (let tap = 0; tap < PROBE_PERIOD; tap++) {
      let weaker = 0;
      for (let other = 0; other < PROBE_PERIOD; other++) weaker += i32(powers[other] < powers[tap]);
      if (weaker >= PROBE_PERIOD / 2) continue;
      sum += powerOf(this.early[2 * tap] >> 2, this.early[2 * tap + 1] >> 2);
      sum += powerOf(this.late[2 * tap] >> 2, this.late[2 * tap + 1] >> 2);
      count++;
    }
    return 5 * (sum / count);
  }

  /** How alike the two measurements are, as a presence. Noise makes them about a quarter alike. */
  private likeness(): i32 {
    const early = this.early;
    const late = this.late;
    let real = 0;
    let imaginary = 0;
    let earlyPower = 0;
    let latePower = 0;
    for (let i = 0; i < 2 * PROBE_PERIOD; i += 2) {
      const a = early[i] >> 3;
      const b = early[i + 1] >> 3;
      const c = late[i] >> 3;
      const d = late[i + 1] >> 3;
      real += a * c + b * d;
      imaginary += b * c - a * d;
      earlyPower += powerOf(a, b);
      latePower += powerOf(c, d);
    }
    return (
      (80 * magnitude(real >> 6, imaginary >> 6)) / (((squareRoot(earlyPower) * squareRoot(latePower)) >> 6) + 1) - 20
    );
  }
}
