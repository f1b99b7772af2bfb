import { AfskDemodulator } from "./afsk-demodulator";
import { AfskModulator } from "./afsk-modulator";
import { isSideband } from "./afsk-profile";
import { ALTERNATING_BITS, BitSink, Demodulator, Mode, ModemDesign, Modulator } from "./modem";

/** Two audio tones. */
export class Afsk implements ModemDesign {
  newDemodulator(mode: Mode, centreHz: i32, sinks: StaticArray<BitSink>): Demodulator {
    return new AfskDemodulator(mode, centreHz, sinks);
  }

  newModulator(mode: Mode, centreHz: i32): Modulator {
    return new AfskModulator(mode, centreHz - mode.centreHz);
  }

  il2pPreamble(): i32 {
    return ALTERNATING_BITS;
  }

  isScrambled(): bool {
    return false;
  }

  recoverySteps(mode: Mode): i32 {
    return isSideband(mode) ? 10 : 3;
  }
}
