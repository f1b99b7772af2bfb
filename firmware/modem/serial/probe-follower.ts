import { clamp } from "../../dsp/arithmetic";
import { phasePoint } from "../../dsp/shaped-carrier";
import { BlockEqualiser } from "./block-equaliser";
import { ChannelEstimate } from "./channel-estimate";
import { driftOf, FIRST_PRESENCE, LEAST_PRESENCE, Sighting, SoftSink, SymbolFollower } from "./follower";
import { DATA, Format } from "./format";
import { FrontEnd } from "./front-end";
import { SymbolJudge } from "./symbol-judge";
import { ECHO_SYMBOLS, FULL_DOUBT, Window } from "./window";

const FITTED_SYMBOLS = 160;
const MAX_DATA_SYMBOLS = 32;
const MAX_KNOWN_SYMBOLS = 40;
/** Frames of 40 symbols need 2.4 steps in a block. */
const STEPS_PER_BLOCK = 3;
const FIRST_FITS = 3;
const FITS_BETWEEN_MOVES = 16;
/** A Q10 radian in 256 symbols is 2608 units of tuning. So this takes out an error in about 870 symbols. */
const TUNING_GAIN = 3;
/** Points for a display. */
export const SHOWN_POINTS = 64;

enum Step {
  Take,
  Prepare,
  Conclude,
  Repeat,
}

/**
 * For data among probes. Each frame is equalised by the channel as foreseen, which lets the fit of the channel take it in.
 * One frame later it lies well inside that fit, and is equalised again for its soft bits.
 */
export class ProbeFollower extends SymbolFollower {
  /** Where the latest symbols seemed to be, with 1 at 64. */
  readonly points: StaticArray<i8> = new StaticArray<i8>(2 * SHOWN_POINTS);
  private readonly window: Window;
  private readonly channel: ChannelEstimate;
  private readonly equaliser: BlockEqualiser;
  private readonly judge: SymbolJudge = new SymbolJudge();
  private format!: Format;
  private step: Step = Step.Take;
  private fits: i32 = 0;
  private firstKnown: i32 = 0;
  /** The newest frame and the one before: their first symbols, and how many of theirs are data. */
  private frameAt: i32 = 0;
  private frameData: i32 = 0;
  private lastAt: i32 = 0;
  private lastData: i32 = 0;

  constructor(frontEnd: FrontEnd) {
    super();
    const window = new Window(frontEnd, FITTED_SYMBOLS + ECHO_SYMBOLS);
    const channel = new ChannelEstimate(window);
    this.window = window;
    this.channel = channel;
    this.equaliser = new BlockEqualiser(window, channel, MAX_DATA_SYMBOLS);
  }

  start(format: Format, origin: i32, sighting: Sighting): void {
    const window = this.window;
    this.format = format;
    this.firstKnown = min(sighting.knownSymbols, window.length);
    this.symbol = sighting.symbol - this.firstKnown;
    window.clear();
    window.next = origin + 2 * this.symbol;
    this.tuning = window.tuning = sighting.tuning;
    this.channel.reset(FITTED_SYMBOLS);
    this.airBits = this.frameData = this.lastData = 0;
    this.fits = -FIRST_FITS;
    this.presence = FIRST_PRESENCE;
    this.step = Step.Take;
  }

  execute(sink: SoftSink): void {
    for (let i = 0; i < STEPS_PER_BLOCK; i++) {
      if (this.step === Step.Take) {
        if (!this.takeFrame()) return;
      } else if (this.step === Step.Prepare) this.channel.prepare();
      else if (this.step === Step.Conclude) this.conclude();
      else this.equalise(this.lastAt, this.lastData, this.channel.noise, sink);
      if (this.step === Step.Conclude && this.fits < 0) this.step = Step.Prepare;
      else this.step = (this.step + 1) & 3;
    }
  }

  private takeFrame(): bool {
    const format = this.format;
    const window = this.window;
    const isFirst = this.fits < 0;
    let data = 0;
    while (!isFirst && format.describe(this.symbol + data) >= DATA) data++;
    let count = isFirst ? this.firstKnown : data;
    while (!isFirst && count - data < MAX_KNOWN_SYMBOLS && format.describe(this.symbol + count) < DATA) count++;
    if (!window.canTake(count)) return false;
    window.slide(count);
    for (let i = 0; i < count; i++) {
      const description = format.describe(this.symbol + i);
      const point = description < DATA ? phasePoint(description) : 0;
      window.setSymbol(window.length - count + i, i16(point), point >> 16, point === 0 ? FULL_DOUBT : 0);
    }
    this.lastAt = this.frameAt;
    this.lastData = this.frameData;
    this.frameAt = this.symbol;
    this.frameData = data;
    this.symbol += count;
    if (isFirst) return true;
    this.channel.advance(count);
    this.presence +=
      (clamp(this.channel.presence(window.length - count, count), 4 * LEAST_PRESENCE) - this.presence) >> 3;
    // The channel as foreseen is less exact.
    this.equalise(this.frameAt, data, this.channel.noise + (this.channel.noise >> 1), null);
    return true;
  }

  private conclude(): void {
    const channel = this.channel;
    const isPresent = this.presence >= LEAST_PRESENCE;
    channel.conclude(isPresent);
    this.fits++;
    this.signal = channel.signal;
    this.noise = channel.noise;
    if (!isPresent || this.fits < 0) return;
    this.window.tuning += channel.turning * (this.symbol - this.frameAt) * TUNING_GAIN;
    this.tuning = this.window.tuning;
    const drift = this.fits % FITS_BETWEEN_MOVES === 0 ? driftOf(channel.value.powers) : 0;
    if (drift !== 0) channel.moveEchoes(drift < 0);
  }

  private equalise(symbol: i32, count: i32, noise: i32, sink: SoftSink | null): void {
    const format = this.format;
    const equaliser = this.equaliser;
    const bitsPerSymbol = format.bitsPerSymbol;
    const first = this.window.length - (this.symbol - symbol);
    if (count === 0) return;
    equaliser.prepare(first, count, noise);
    for (let row = count - 1; row >= 0; row--) {
      equaliser.estimate(row);
      const description = format.describe(symbol + row);
      this.judge.judge(
        format,
        description,
        equaliser.real,
        equaliser.imaginary,
        equaliser.precision,
        this.window,
        first + row,
      );
      equaliser.feedBack(row);
      if (!sink) continue;
      this.show(symbol + row);
      for (let bit = 0; bit < bitsPerSymbol; bit++)
        sink.handleSoftBit(this.airBits + row * bitsPerSymbol + bit, this.judge.softBit(bitsPerSymbol, bit));
    }
    if (sink) this.airBits += count * bitsPerSymbol;
  }

  private show(symbol: i32): void {
    const at = 2 * (symbol & (SHOWN_POINTS - 1));
    this.points[at] = i8(clamp(this.equaliser.real >> 4, 127));
    this.points[at + 1] = i8(clamp(this.equaliser.imaginary >> 4, 127));
  }
}
