import { BitSink, Demodulator, Mode, ModemDesign, Modulator } from "./modem";
import { PskDemodulator } from "./psk-demodulator";
import { PskModulator } from "./psk-modulator";
import { PskProfile } from "./psk-profile";

/** One audio carrier, whose phase the bits turn, as a NinoTNC sends it. */
export class Psk implements ModemDesign {
  constructor(private readonly bitsPerSymbol: i32) {}

  newDemodulator(mode: Mode, centreHz: i32, sinks: StaticArray<BitSink>): Demodulator {
    return new PskDemodulator(new PskProfile(mode.bitsPerSecond, this.bitsPerSymbol), centreHz, sinks);
  }

  newModulator(mode: Mode, centreHz: i32): Modulator {
    return new PskModulator(new PskProfile(mode.bitsPerSecond, this.bitsPerSymbol), centreHz);
  }

  /** Steady reversals, which show the clock best. */
  il2pPreamble(): i32 {
    return 0;
  }

  isScrambled(): bool {
    return false;
  }

  recoverySteps(mode: Mode): i32 {
    return mode.bitsPerSecond < 1200 ? 10 : 4;
  }
}
