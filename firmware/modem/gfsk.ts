// Two- and four-level GFSK on I/Q samples: BT 0.5, with the outer levels at half the symbol rate.
// Phases here are 16-bit fractions of a turn.

export const SAMPLES_PER_SYMBOL = 4;

/** Symbols are numbered from the lowest frequency up. Two-level signals use only the outer two. */
export const LEVELS = 4;
export const LOWEST = 0;
export const HIGHEST = 3;

/** How far each symbol turns the phase in all. */
const TURNS: StaticArray<i32> = [-32768, -10923, 10923, 32768];
/** The share of that, in Q12, at each sample from one symbol before its centre. The tails beyond hold 0.3%. */
const PULSE: StaticArray<i32> = [0, 101, 433, 1124, 2048, 2972, 3663, 3995, 4096];

export function turnOf(symbol: i32): i32 {
  return unchecked(TURNS[symbol]);
}

/** The phase `sample` samples after the centre of `symbol`, from where all earlier symbols left it. */
export function phaseBetween(symbol: i32, nextSymbol: i32, sample: i32): i32 {
  return (turnOf(symbol) * PULSE[SAMPLES_PER_SYMBOL + sample] + turnOf(nextSymbol) * PULSE[sample]) >> 12;
}

/** The Gray code 00, 01, 11, 10, which is its own inverse. With two levels, a bit is the high one of these. */
export function grayOf(value: i32): i32 {
  return value ^ (value >> 1);
}
