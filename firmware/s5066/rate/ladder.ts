// The rates among which a node chooses, and what each is expected to carry.

import { Context } from "../context";
import { HfModem } from "../modem/modem";
import { WaveformChoice } from "../settings";
import { DB } from "../units";
import { NO_RATE, RATES_BPS } from "../wire/eow";

/** By `WaveformChoice`: its rates, as bits. Those for an unknown modem each double the last. */
const RUNGS: StaticArray<u16> = [0b100100111111, 0b111111, 0b11111, 0b100111111, 0b111101111111];
/**
 * By rate: the SNR at which ARQ delivers half of it on a fading path, with the short interleaver. Those to 2400 bit/s
 * were measured on our 110A modem, and the others follow from the error rates of our 4539.
 */
const HALF_DB: StaticArray<i8> = [-1, -1, 1, 2, 6, 10, 11, 13, 15, 19, 22, 26];
/** 110A's 4800 bit/s has no error correction. */
const UNCODED_HALF_DB = 18;
/** The share that it delivers, in steps of so many decibels from so far below that SNR. */
const SHARES: StaticArray<u8> = [0, 6, 48, 128, 184, 216, 234, 242];
const SHARE_STEP = 3 * DB;
const LOWEST_MARGIN = -9 * DB;
/** 300 bit/s. */
const LEAST_SAFE_RATE = 2;

function shareAt(margin: i32): i32 {
  const along = max(0, min(margin - LOWEST_MARGIN, SHARE_STEP * (SHARES.length - 1) - 1));
  const below = i32(SHARES[along / SHARE_STEP]);
  return below + ((i32(SHARES[along / SHARE_STEP + 1]) - below) * (along % SHARE_STEP)) / SHARE_STEP;
}

/** The least that explains this share. */
export function marginFor(share: i32): i32 {
  let margin = LOWEST_MARGIN;
  while (margin < LOWEST_MARGIN + SHARE_STEP * (SHARES.length - 1) && shareAt(margin) < share) margin++;
  return margin;
}

export class Ladder {
  constructor(
    private readonly context: Context,
    private readonly modem: HfModem,
  ) {}

  /** Whether it may be used at all. */
  allows(rate: i32): bool {
    const settings = this.context.settings;
    return rate >= settings.lowestRate.value && rate <= settings.highestRate.value && this.modem.supports(rate);
  }

  /** Whether it is worth choosing. */
  has(rate: i32): bool {
    const settings = this.context.settings;
    return (
      (((i32(RUNGS[settings.waveform.value]) >> rate) & 1) !== 0 || rate === settings.rate.value) && this.allows(rate)
    );
  }

  /** So many rungs up, or down if negative, as far as there are any. */
  step(rate: i32, rungs: i32): i32 {
    const direction = rungs > 0 ? 1 : -1;
    let reached = rate;
    for (let at = rate + direction, left = abs(rungs); at >= 0 && at < RATES_BPS.length && left > 0; at += direction) {
      if (!this.has(at)) continue;
      reached = at;
      left--;
    }
    return reached;
  }

  /** So many rungs down for the sake of safety, but not to where a few D_PDUs would take many seconds. */
  slower(rate: i32, rungs: i32): i32 {
    return max(this.step(rate, -rungs), min(rate, LEAST_SAFE_RATE));
  }

  /** The highest rung that is no higher; failing that, the lowest. */
  atMost(rate: i32): i32 {
    const below = this.step(rate + 1, -1);
    return below <= rate ? below : this.step(rate, 1);
  }

  halfSnr(rate: i32): i32 {
    const isUncoded = RATES_BPS[rate] === 4800 && this.context.settings.waveform.value === WaveformChoice.Mil110a;
    return DB * (isUncoded ? UNCODED_HALF_DB : i32(HALF_DB[rate]));
  }

  /** The rung that should carry most. `corrections` add to what each is taken to need. */
  best(snr: i32, corrections: StaticArray<i8> | null): i32 {
    let best = NO_RATE;
    let most = -1;
    for (let rate = 0; rate < RATES_BPS.length; rate++) {
      if (!this.has(rate)) continue;
      const goodput = RATES_BPS[rate] * shareAt(snr - this.halfSnr(rate) - (corrections ? corrections[rate] : 0));
      if (goodput <= most) continue;
      best = rate;
      most = goodput;
    }
    return best === NO_RATE ? this.context.settings.rate.value : best;
  }
}
