import { Baseband } from "../dsp/baseband";
import { rootRaisedCosine } from "../dsp/pulse";
import { BitSink, Demodulator } from "./modem";
import { MATCHED_REACH, PskBranch, RING_VALUES } from "./psk-branch";
import { LONGEST_WINDOW, PskDetectors } from "./psk-detectors";
import { PskProfile, SAMPLES_PER_SYMBOL } from "./psk-profile";

/** Between branches. QPSK looks the same a quarter of its symbol rate off tune, so at 300 symbols one cannot reach far. */
const BRANCH_STEP_HZ = 38;
/** Symbols to each side that a detector takes its phase from: few for a path that flutters, many for a weak one. */
const SHORT_WINDOW = 2;
const SIDE_WINDOW = 4;
const EQUALISED_WINDOW = 7;

/** The PSK bank: one branch on frequency, and at 300 symbols a second one to each side. */
export class PskDemodulator implements Demodulator {
  private readonly baseband: Baseband;
  private readonly branches: StaticArray<PskBranch>;
  private readonly ring: StaticArray<i32> = new StaticArray<i32>(RING_VALUES);
  private written: i32 = 0;

  constructor(profile: PskProfile, centreHz: i32, sinks: StaticArray<BitSink>) {
    const count = profile.symbolsPerBlock * SAMPLES_PER_SYMBOL;
    const pulse = rootRaisedCosine(profile.heardRollOff, MATCHED_REACH);
    this.baseband = new Baseband(profile.tapCount, centreHz, 2 * profile.symbolsPerSecond, count, 0);
    this.branches = new StaticArray<PskBranch>(profile.branchCount);
    const last = sinks.length - 1;
    for (let i = 0; i < profile.branchCount; i++) {
      const detectors = new PskDetectors(profile, i === 0 ? 3 : 2);
      // The longest windows have the sinks that take long frames.
      detectors.add(LONGEST_WINDOW, sinks[i === 2 ? last : i], false);
      if (i === 0) detectors.add(EQUALISED_WINDOW, sinks[profile.branchCount === 1 ? last : 2], true);
      detectors.add(i === 0 ? SHORT_WINDOW : SIDE_WINDOW, sinks[3 + i], false);
      const offsetHz = i === 0 ? 0 : i === 1 ? -BRANCH_STEP_HZ : BRANCH_STEP_HZ;
      this.branches[i] = new PskBranch(profile, offsetHz, pulse, this.ring, detectors);
    }
  }

  execute(block: StaticArray<i16>, time: i32): void {
    const samples = this.baseband.outputs;
    const ring = this.ring;
    const written = this.written;
    this.baseband.execute(block);
    for (let i = 0; i < samples.length; i++) unchecked((ring[(written + i) & (RING_VALUES - 1)] = samples[i]));
    this.written += samples.length;
    for (let i = 0; i < this.branches.length; i++) this.branches[i].execute(samples, time);
  }

  hearsCarrier(): bool {
    for (let i = 0; i < this.branches.length; i++) if (this.branches[i].tuner.hearsCarrier) return true;
    return false;
  }
}
