import { Format, Interleave } from "./format";

/**
 * Work is counted in hundredths of a block on an RP2040 at 200 MHz, by estimates and not by a clock, so that every board
 * gives the same bytes. This is what the front end and the search leave of three quarters.
 */
export const BLOCK_WORK = 50;

/** Symbols to each side of the strongest echo in which others are looked for. */
export const ECHO_REACH = 13;
export const ECHOES = 2 * ECHO_REACH + 1;

/** What a search has found. Places are the front end's indices. */
export class Sighting {
  /** 0 if the signal does not tell its mode. */
  bitsPerSecond: i32 = 0;
  interleave: Interleave = Interleave.Short;
  /** The symbol to go on from, and how many before it are known. */
  symbol: i32 = 0;
  knownSymbols: i32 = 0;
  /** Where the strongest, the first and the last echo of symbol 0 lie. */
  strongest: i32 = 0;
  earliest: i32 = 0;
  latest: i32 = 0;
  /** How far the carrier turns in a symbol. */
  tuning: i32 = 0;
  /** How sure the mode and `symbol` are, up to 256. */
  certainty: i32 = 0;

  /** `echoes` are powers a symbol apart, with the strongest in the middle. Returns the least that counts as an echo. */
  placeEchoes(strongest: i32, echoes: StaticArray<i32>): i32 {
    let most = 0;
    let total = 0;
    for (let echo = 0; echo < ECHOES; echo++) {
      most = max(most, echoes[echo]);
      total += echoes[echo] / ECHOES;
    }
    // The mean is of noise and side lobes.
    const least = min(most, max(most >> 3, 2 * total + (total >> 1)));
    let earliest = 0;
    let latest = ECHOES - 1;
    while (echoes[earliest] < least) earliest++;
    while (echoes[latest] < least) latest--;
    this.strongest = strongest;
    this.earliest = strongest + 2 * (earliest - ECHO_REACH);
    this.latest = strongest + 2 * (latest - ECHO_REACH);
    return least;
  }
}

export interface Search {
  /** Looks at the front end's new samples. While another signal is being received well, it `isWary`. */
  execute(isWary: bool): Sighting | null;
}

export interface SoftSink {
  /** A log-likelihood ratio in Q4, positive for a 0. */
  handleSoftBit(airBit: i32, soft: i32): void;
}

/** Follows one signal through the front end's samples. */
export abstract class SymbolFollower {
  /** The next to be taken. */
  symbol: i32 = 0;
  /** How many soft bits have been given. */
  airBits: i32 = 0;
  /** How clearly the signal has lately shown, in sixteenths of a standard deviation. */
  presence: i32 = 0;
  /** Powers for each symbol. */
  signal: i32 = 0;
  noise: i32 = 1;
  tuning: i32 = 0;

  /** `origin` is the front end's index for the first tap of symbol 0. */
  abstract start(format: Format, origin: i32, sighting: Sighting): void;

  /** Does a block's share of the work, and returns how much of BLOCK_WORK that took. */
  abstract execute(sink: SoftSink): i32;
}

/** Below this, a signal has faded. */
export const LEAST_PRESENCE = 20;
export const FIRST_PRESENCE = 2 * LEAST_PRESENCE;

/** -1 if the echoes should seem earlier to stay inside the taps, 1 if later, and else 0. */
export function driftOf(powers: StaticArray<i32>, floor: i32 = 0): i32 {
  const last = powers.length - 1;
  let strongest = 0;
  for (let tap = 0; tap <= last; tap++) strongest = max(strongest, powers[tap]);
  const least = min(strongest, floor + ((strongest - floor) >> 2));
  let early = 0;
  let late = 0;
  while (powers[early] < least) early++;
  while (powers[last - late] < least) late++;
  if (min(early, late) > 3 || abs(early - late) < 2) return 0;
  return late < early ? -1 : 1;
}
