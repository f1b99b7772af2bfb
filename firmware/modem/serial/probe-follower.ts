import { clamp } from "../../dsp/arithmetic";
import { EqualisingFollower, FIRST_FITS } from "./equalising-follower";
import { BLOCK_WORK, LEAST_PRESENCE, Sighting, SoftSink } from "./follower";
import { Format } from "./format";
import { FrontEnd } from "./front-end";

const FITTED_SYMBOLS = 160;
const FLUTTER_SYMBOLS = 120;
const MAX_DATA_SYMBOLS = 32;
const MAX_KNOWN_SYMBOLS = 40;
const PREPARING_WORK = 12;
const CONCLUDING_WORK = 16;
const FITS_BETWEEN_MOVES = 16;
/** A Q10 radian in 256 symbols is 2608 units of tuning. So this takes out an error in about 870 symbols. */
const TUNING_GAIN = 3;

enum Step {
  Take,
  Prepare,
  Conclude,
  Repeat,
}

/**
 * For short frames. Each is equalised by the channel as foreseen, which lets the fit of the channel take it in.
 * One frame later it lies well inside that fit, and is equalised again for its soft bits.
 */
export class ProbeFollower extends EqualisingFollower {
  private step: Step = Step.Take;
  private fits: i32 = 0;
  /** The newest frame and the one before: their first symbols, and how many of theirs are data. */
  private frameAt: i32 = 0;
  private frameData: i32 = 0;
  private lastAt: i32 = 0;
  private lastData: i32 = 0;

  constructor(frontEnd: FrontEnd) {
    super(frontEnd, FITTED_SYMBOLS, MAX_DATA_SYMBOLS);
  }

  start(format: Format, origin: i32, sighting: Sighting): void {
    super.start(format, origin, sighting);
    this.frameData = this.lastData = 0;
    this.fits = -FIRST_FITS;
    this.step = Step.Take;
  }

  execute(sink: SoftSink): i32 {
    let spent = 0;
    for (let work = this.nextWork; spent + work <= BLOCK_WORK; spent += work, work = this.nextWork) {
      if (this.step === Step.Take) {
        if (!this.takeFrame()) break;
      } else if (this.step === Step.Prepare) this.channel.prepare();
      else if (this.step === Step.Conclude) this.conclude();
      else this.equalise(this.lastAt, this.lastData, this.channel.noise, sink);
      if (this.step === Step.Conclude && this.fits < 0) this.step = Step.Prepare;
      else this.step = (this.step + 1) & 3;
    }
    return spent;
  }

  private get nextWork(): i32 {
    if (this.step === Step.Prepare) return this.fits < 0 ? 2 * PREPARING_WORK : PREPARING_WORK;
    if (this.step === Step.Conclude) return CONCLUDING_WORK;
    if (this.step === Step.Repeat) return (7 * this.lastData) >> 3;
    return this.symbol < 0 ? 4 : this.format.bitsPerSymbol >= 3 || !this.format.isAnnounced ? 26 : 17;
  }

  private takeFrame(): bool {
    const channel = this.channel;
    if (this.fits < 0) return this.take(this.firstKnown);
    const data = this.countData();
    const count = data + this.countKnown(data, MAX_KNOWN_SYMBOLS);
    if (!this.take(count)) return false;
    this.lastAt = this.frameAt;
    this.lastData = this.frameData;
    this.frameAt = this.symbol - count;
    this.frameData = data;
    channel.advance(count);
    const presence = clamp(channel.presence(this.window.length - count, count), 4 * LEAST_PRESENCE);
    this.presence += (presence - this.presence) >> 3;
    this.isClear = presence >= 3 * LEAST_PRESENCE && this.presence >= 2 * LEAST_PRESENCE;
    // The channel as foreseen is less exact.
    this.equalise(this.frameAt, data, channel.noise + (channel.noise >> 1), null, true);
    return true;
  }

  private conclude(): void {
    const channel = this.channel;
    const isPresent = this.presence >= LEAST_PRESENCE;
    channel.conclude(isPresent);
    this.signal = channel.signal;
    this.noise = channel.noise;
    if (++this.fits <= 0 || !isPresent) return;
    this.retune(channel.turning * (this.symbol - this.frameAt) * TUNING_GAIN);
    if (this.fits % FITS_BETWEEN_MOVES !== 0) return;
    this.keepEchoesInside();
    channel.setSpan(channel.isFluttering ? FLUTTER_SYMBOLS : FITTED_SYMBOLS);
  }
}
