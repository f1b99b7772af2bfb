import { AfskDemodulator } from "./afsk-demodulator";
import { AfskModulator } from "./afsk-modulator";
import { isSideband } from "./afsk-profile";
import { BitSink, Demodulator, Mode, ModemDesign, Modulator } from "./modem";

/** Two audio tones. */
export class Afsk implements ModemDesign {
  newDemodulator(mode: Mode, sinks: StaticArray<BitSink>): Demodulator {
    return new AfskDemodulator(mode, sinks);
  }

  newModulator(mode: Mode): Modulator {
    return new AfskModulator(mode);
  }

  isScrambled(): bool {
    return false;
  }

  recoverySteps(mode: Mode): i32 {
    return isSideband(mode) ? 10 : 3;
  }
}
