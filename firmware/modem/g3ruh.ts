import { G3ruhDemodulator } from "./g3ruh-demodulator";
import { G3ruhModulator } from "./g3ruh-modulator";
import { BitSink, Demodulator, Mode, ModemDesign, Modulator } from "./modem";

/** Baseband pulses, straight into an FM transmitter. */
export class G3ruh implements ModemDesign {
  newDemodulator(_mode: Mode, sinks: StaticArray<BitSink>): Demodulator {
    return new G3ruhDemodulator(sinks);
  }

  newModulator(_mode: Mode): Modulator {
    return new G3ruhModulator();
  }

  isScrambled(): bool {
    return true;
  }

  recoverySteps(_mode: Mode): i32 {
    return 6;
  }
}
