import { NO_MORE_POINTS, PointSource, phasePoint, ShapedCarrier } from "../dsp/shaped-carrier";
import { BitSource, Modulator, NO_MORE_BITS } from "./modem";
import { bitsOfTurn, PskProfile } from "./psk-profile";

/** Bits choose changes of phase. */
export class PskModulator implements Modulator, PointSource {
  private readonly carrier: ShapedCarrier;
  private readonly bitsPerSymbol: i32;
  private source: BitSource | null = null;
  private eighths: i32 = 0;

  constructor(profile: PskProfile, centreHz: i32) {
    this.carrier = new ShapedCarrier(profile.symbolsPerSecond, profile.sentRollOff, centreHz);
    this.bitsPerSymbol = profile.bitsPerSymbol;
  }

  start(amplitude: i32): void {
    this.eighths = 0;
    this.carrier.start(amplitude);
  }

  execute(source: BitSource, block: StaticArray<i16>): bool {
    this.source = source;
    return this.carrier.execute(this, block);
  }

  nextPoint(): i32 {
    const source = this.source as BitSource;
    const bitsPerSymbol = this.bitsPerSymbol;
    let bits = source.nextBit();
    if (bits === NO_MORE_BITS) return NO_MORE_POINTS;
    if (bitsPerSymbol === 2) bits = (bits << 1) | (source.nextBit() & 1);
    let steps = 0;
    while (bitsOfTurn(steps, bitsPerSymbol) !== bits) steps++;
    this.eighths += steps << (3 - bitsPerSymbol);
    return phasePoint(this.eighths);
  }
}
