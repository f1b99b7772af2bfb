import { magnitude } from "../dsp/arithmetic";
import { cosine, SINE_SHIFT, sine } from "../dsp/sine";
import { PskProfile } from "./psk-profile";

/** Neighbouring bins differ by a 128th of a turn in each symbol. */
const BIN_SHIFT = 25;
export const BANK_MEMORY_SHIFT = 5;

/**
 * Finds how far a carrier is off tune. Multiplying a symbol's angle by the number of phases takes the data out of it, and
 * leaves a steady turning. A bank of sums, each turned back at its own rate, finds that without a loop to lock.
 */
export class PskTuningBank {
  /** Of the strongest sum, at the end of the last block. */
  strength: i32 = 0;
  /** The carrier's turn in each symbol, when that was strongest during the delay. */
  turn: i32 = 0;
  private readonly bins: StaticArray<i32>;
  /** Pairs of strength and turn, for each block of the delay. */
  private readonly findings: StaticArray<i32>;
  private readonly reach: i32;
  private readonly bitsPerSymbol: i32;
  private newest: i32 = 0;

  constructor(profile: PskProfile, delaySymbols: i32) {
    const reach = (profile.branchReachHz << (32 - BIN_SHIFT + profile.bitsPerSymbol)) / profile.symbolsPerSecond;
    this.reach = reach;
    this.bitsPerSymbol = profile.bitsPerSymbol;
    this.bins = new StaticArray<i32>(2 * (2 * reach + 1));
    this.findings = new StaticArray<i32>(2 * (delaySymbols / profile.symbolsPerBlock));
  }

  /** `time` is in 256ths of a symbol. */
  add(angle: i32, weight: i32, time: i32): void {
    const binStep = time << (BIN_SHIFT - 8);
    const end = changetype<usize>(this.bins) + (this.bins.length << 2);
    let turned = (angle << this.bitsPerSymbol) + this.reach * binStep;
    for (let at = changetype<usize>(this.bins); at < end; at += 8, turned -= binStep) {
      const real = load<i32>(at);
      const imaginary = load<i32>(at, 4);
      store<i32>(at, real - (real >> BANK_MEMORY_SHIFT) + ((weight * cosine(turned)) >> SINE_SHIFT));
      store<i32>(at, imaginary - (imaginary >> BANK_MEMORY_SHIFT) + ((weight * sine(turned)) >> SINE_SHIFT), 4);
    }
  }

  /** At the end of each block. */
  conclude(): void {
    let peak = 1;
    let strength = 0;
    for (let bin = 1; bin < 2 * this.reach; bin++) {
      const size = this.sizeOf(bin);
      if (size <= strength) continue;
      strength = size;
      peak = bin;
    }
    const below = min(strength, this.sizeOf(peak - 1));
    const above = min(strength, this.sizeOf(peak + 1));
    // The top of a parabola through the three, in 256ths of a bin.
    const between = ((above - below) << 7) / (2 * strength - above - below + 1);
    this.keep(strength, (((peak - this.reach) << 8) + between) << (BIN_SHIFT - 8 - this.bitsPerSymbol));
  }

  private keep(strength: i32, turn: i32): void {
    const findings = this.findings;
    this.newest = (this.newest + 2) % findings.length;
    findings[this.newest] = strength;
    findings[this.newest + 1] = turn;
    let surest = 0;
    for (let at = 2; at < findings.length; at += 2) if (findings[at] > findings[surest]) surest = at;
    this.strength = strength;
    this.turn = findings[surest + 1];
  }

  private sizeOf(bin: i32): i32 {
    const at = changetype<usize>(this.bins) + (bin << 3);
    return magnitude(load<i32>(at), load<i32>(at, 4));
  }
}
