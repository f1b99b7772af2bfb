import { clamp } from "../../dsp/arithmetic";
import { phasePoint } from "../../dsp/shaped-carrier";
import { BlockEqualiser } from "./block-equaliser";
import { ChannelEstimate } from "./channel-estimate";
import { driftOf, FIRST_PRESENCE, Sighting, SoftSink, SymbolFollower } from "./follower";
import { DATA, Format } from "./format";
import { FrontEnd } from "./front-end";
import { SymbolJudge } from "./symbol-judge";
import { ECHO_SYMBOLS, FULL_DOUBT, Window } from "./window";

const SHOWN_POINTS = 64;
/** The known symbols that a signal starts with are fitted this often. */
export const FIRST_FITS = 3;

/** What the followers of data among probes share. */
export abstract class EqualisingFollower extends SymbolFollower {
  /** Where the latest symbols seemed to be, with 1 at 64. */
  readonly points: StaticArray<i8> = new StaticArray<i8>(2 * SHOWN_POINTS);
  protected readonly window: Window;
  protected readonly channel: ChannelEstimate;
  protected format!: Format;
  /** Those that it starts with, until they have been taken. */
  protected firstKnown: i32 = 0;
  /** Whether the newest frame plainly held the signal, so that the noise after its end is not shown. */
  protected isClear: bool = false;
  private shown: i32 = 0;
  private readonly equaliser: BlockEqualiser;
  private readonly judge: SymbolJudge = new SymbolJudge();

  constructor(
    frontEnd: FrontEnd,
    private readonly fittedSymbols: i32,
    maxDataSymbols: i32,
  ) {
    super();
    const window = new Window(frontEnd, fittedSymbols + ECHO_SYMBOLS);
    const channel = new ChannelEstimate(window);
    this.window = window;
    this.channel = channel;
    this.equaliser = new BlockEqualiser(window, channel, maxDataSymbols);
  }

  start(format: Format, origin: i32, sighting: Sighting): void {
    const window = this.window;
    this.format = format;
    this.firstKnown = min(sighting.knownSymbols, window.length);
    this.symbol = sighting.symbol - this.firstKnown;
    window.clear();
    window.next = origin + 2 * this.symbol;
    this.tuning = window.tuning = sighting.tuning;
    this.channel.reset(this.fittedSymbols);
    this.airBits = 0;
    this.presence = FIRST_PRESENCE;
  }

  /** From the next symbol on. */
  protected countData(): i32 {
    let count = 0;
    while (this.format.describe(this.symbol + count) >= DATA) count++;
    return count;
  }

  protected countKnown(from: i32, most: i32): i32 {
    let count = 0;
    while (count < most && this.format.describe(this.symbol + from + count) < DATA) count++;
    return count;
  }

  /** Slides the window on. Returns false if the samples have not come yet. */
  protected take(count: i32): bool {
    const window = this.window;
    if (!window.canTake(count)) return false;
    window.slide(count);
    for (let i = 0; i < count; i++) {
      const description = this.format.describe(this.symbol + i);
      const point = description < DATA ? phasePoint(description) : 0;
      window.setSymbol(window.length - count + i, i16(point), point >> 16, point === 0 ? FULL_DOUBT : 0);
    }
    this.symbol += count;
    return true;
  }

  protected retune(step: i32): void {
    this.window.tuning += step;
    this.tuning = this.window.tuning;
  }

  protected keepEchoesInside(): void {
    const drift = driftOf(this.channel.value.powers);
    if (drift !== 0) this.channel.moveEchoes(drift < 0);
  }

  /** `isFresh` if the channel's residue is still that of the known symbols alone. */
  protected equalise(symbol: i32, count: i32, noise: i32, sink: SoftSink | null, isFresh: bool = false): void {
    const format = this.format;
    const equaliser = this.equaliser;
    const bitsPerSymbol = format.bitsPerSymbol;
    const first = this.window.length - (this.symbol - symbol);
    if (count === 0) return;
    if (!isFresh) equaliser.forget(first, count);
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
      if (this.isClear) this.show();
      for (let bit = 0; bit < bitsPerSymbol; bit++)
        sink.handleSoftBit(this.airBits + row * bitsPerSymbol + bit, this.judge.softBit(bitsPerSymbol, bit));
    }
    if (sink) this.airBits += count * bitsPerSymbol;
  }

  private show(): void {
    const at = 2 * (this.shown++ & (SHOWN_POINTS - 1));
    this.points[at] = i8(clamp(this.equaliser.real >> 4, 127));
    this.points[at + 1] = i8(clamp(this.equaliser.imaginary >> 4, 127));
  }
}
