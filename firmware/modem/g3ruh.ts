import { G3ruhDemodulator } from "./g3ruh-demodulator";
import { G3ruhModulator } from "./g3ruh-modulator";
import { ALTERNATING_BITS, BitSink, Demodulator, Mode, ModemDesign, Modulator } from "./modem";

/** Baseband pulses, straight into an FM transmitter. */
export class G3ruh implements ModemDesign {
  newDemodulator(mode: Mode, _centreHz: i32, sinks: StaticArray<BitSink>): Demodulator {
    return new G3ruhDemodulator(mode, sinks);
  }

  newModulator(mode: Mode, _centreHz: i32): Modulator {
    return new G3ruhModulator(mode);
  }

  il2pPreamble(): i32 {
    return ALTERNATING_BITS;
  }

  isScrambled(): bool {
    return true;
  }

  recoverySteps(_mode: Mode): i32 {
    return 8;
  }
}
