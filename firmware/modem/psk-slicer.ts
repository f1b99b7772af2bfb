import { BitSink, CLEAN_CONFIDENCE, MAX_CONFIDENCE } from "./modem";
import { bitsOfTurn, SYMBOL_SIZE } from "./psk-profile";

/**
 * Decides symbols whose carrier has been taken out, and gives the bits of each change of phase. A wrong symbol spoils the
 * changes into it and out of it, so its confidence goes with the second of those.
 */
export class PskSlicer {
  /** Of the last symbol: its phase in quarter turns, and its margins against one step more and one step less. */
  quarter: i32 = 0;
  private marginUp: i32 = 0;
  private marginDown: i32 = 0;
  private lastSteps: i32 = 0;

  constructor(
    private readonly sink: BitSink,
    private readonly bitsPerSymbol: i32,
  ) {}

  execute(real: i32, imaginary: i32, time: i32): void {
    if (this.bitsPerSymbol === 1) this.decideHalf(real, time);
    else this.decideQuarter(real, imaginary, time);
  }

  private decideHalf(real: i32, time: i32): void {
    const quarter = real < 0 ? 2 : 0;
    this.sink.handleBit(i32(quarter === this.quarter), confidenceOf(this.marginUp), 0b11, time);
    this.quarter = quarter;
    this.marginUp = abs(real);
  }

  private decideQuarter(real: i32, imaginary: i32, time: i32): void {
    const sum = real + imaginary;
    const difference = real - imaginary;
    const quarter = sum >= 0 ? i32(difference < 0) : 2 + i32(difference >= 0);
    const steps = quarter - this.quarter;
    const bits = bitsOfTurn(steps, 2);
    const lastBits = bitsOfTurn(this.lastSteps, 2);
    const rivalUp = ((lastBits ^ bitsOfTurn(this.lastSteps + 1, 2)) << 2) | (bits ^ bitsOfTurn(steps - 1, 2));
    const rivalDown = ((lastBits ^ bitsOfTurn(this.lastSteps - 1, 2)) << 2) | (bits ^ bitsOfTurn(steps + 1, 2));
    // One of the two rivals changes the first bit, and the other the second.
    const upIsFirst = (rivalUp & 2) !== 0;
    const first = confidenceOf(upIsFirst ? this.marginUp : this.marginDown);
    const second = confidenceOf(upIsFirst ? this.marginDown : this.marginUp);
    this.sink.handleBit(bits >> 1, first, (upIsFirst ? rivalUp : rivalDown) >> 1, time);
    this.sink.handleBit(bits & 1, second, upIsFirst ? rivalDown : rivalUp, time);
    this.quarter = quarter;
    this.lastSteps = steps;
    this.marginUp = abs(quarter & 1 ? sum : difference);
    this.marginDown = abs(quarter & 1 ? difference : sum);
  }
}

function confidenceOf(margin: i32): i32 {
  return min(margin / (SYMBOL_SIZE / CLEAN_CONFIDENCE), MAX_CONFIDENCE);
}
