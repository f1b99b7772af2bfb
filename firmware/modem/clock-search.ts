import { angleOf } from "../dsp/arithmetic";
import { cosine, SINE_SHIFT, sine } from "../dsp/sine";

/** Two running sums, each real and imaginary, and the smoothed size of the second. */
const GUESS_BYTES = 20;
/** A guess is judged over 16 periods, or by a patient search over 128. */
const QUICK_SHIFT = 4;
const PATIENT_SHIFT = 7;
/** In sixteenths, how much a guess must beat the true rate by, and how much the one in use. */
const TRUE_RATE_WEIGHT = 26;
const HELD_WEIGHT = 18;

/**
 * Finds a clock from one vector for each symbol period, whose angle says where in that period the symbols lie. It averages
 * over a triangular window instead of running a loop, so it needs no preamble and has no lag. A wrong clock turns the
 * vectors, which would then cancel; so they are also summed as turned back for several guesses at its rate.
 */
export class ClockSearch {
  /** At the middle of the window, `delay` periods ago. */
  angle: i32 = 0;
  strength: i32 = 0;
  /** How fast the sender is, as a 32-bit fraction. */
  rate: i32 = 0;
  private readonly terms: StaticArray<i16>;
  private readonly guesses: StaticArray<i32>;
  private chosen: i32;
  private slot: i32 = 0;
  private count: i32 = 0;

  /** It guesses `reach` steps of `rateStep` to each side. A patient search is slower to find a clock, but noise seldom misleads it. */
  constructor(
    readonly delay: i32,
    private readonly reach: i32,
    private readonly rateStep: i32,
    private readonly isPatient: bool = false,
  ) {
    this.terms = new StaticArray<i16>(4 * delay);
    this.guesses = new StaticArray<i32>(((2 * reach + 1) * GUESS_BYTES) >> 2);
    this.chosen = reach;
  }

  /** Both parts are within 15 bits. */
  execute(real: i32, imaginary: i32): void {
    const delay = this.delay;
    const reach = this.reach;
    const count = ++this.count;
    const slot = this.slot;
    const oldest = changetype<usize>(this.terms) + (slot << 2);
    const middle = changetype<usize>(this.terms) + ((slot < delay ? slot + delay : slot - delay) << 2);
    const centre = changetype<usize>(this.guesses) + reach * GUESS_BYTES;
    store<i32>(centre, load<i32>(centre) + real - 2 * load<i16>(middle) + load<i16>(oldest));
    store<i32>(centre, load<i32>(centre, 4) + imaginary - 2 * load<i16>(middle, 2) + load<i16>(oldest, 2), 4);
    for (let i = 1; i <= reach; i++) {
      const rate = i * this.rateStep;
      const fast = centre + i * GUESS_BYTES;
      const slow = centre - i * GUESS_BYTES;
      addTurned(fast, slow, real, imaginary, rate * count, 1);
      addTurned(fast, slow, load<i16>(middle), load<i16>(middle, 2), rate * (count - delay), -2);
      addTurned(fast, slow, load<i16>(oldest), load<i16>(oldest, 2), rate * (count - 2 * delay), 1);
    }
    store<i16>(oldest, real);
    store<i16>(oldest, imaginary, 2);
    this.slot = slot + 1 === 2 * delay ? 0 : slot + 1;
    this.choose();
  }

  private choose(): void {
    const reach = this.reach;
    const smoothingShift = this.isPatient ? PATIENT_SHIFT : QUICK_SHIFT;
    let best = -1;
    let chosen = reach;
    for (let i = 0, at = changetype<usize>(this.guesses); i <= 2 * reach; i++, at += GUESS_BYTES) {
      const real = load<i32>(at, 8) + load<i32>(at);
      const imaginary = load<i32>(at, 12) + load<i32>(at, 4);
      const size = max(abs(real), abs(imaginary)) + (min(abs(real), abs(imaginary)) >> 3) * 3;
      const smoothed = load<i32>(at, 16) + ((size - load<i32>(at, 16)) >> smoothingShift);
      store<i32>(at, real, 8);
      store<i32>(at, imaginary, 12);
      store<i32>(at, smoothed, 16);
      const score = (smoothed >> 2) * (i === reach ? TRUE_RATE_WEIGHT : i === this.chosen ? HELD_WEIGHT : 16);
      if (score <= best) continue;
      best = score;
      chosen = i;
    }
    const at = changetype<usize>(this.guesses) + chosen * GUESS_BYTES;
    this.chosen = chosen;
    this.rate = (chosen - reach) * this.rateStep;
    this.angle = angleOf(load<i32>(at, 8), load<i32>(at, 12)) - this.rate * (this.count - this.delay + 1);
    this.strength = abs(load<i32>(at, 8)) + abs(load<i32>(at, 12));
  }
}

/** The same term always gives the same numbers, so that what has gone into a sum comes out again exactly. */
function addTurned(fast: usize, slow: usize, real: i32, imaginary: i32, turn: i32, times: i32): void {
  const turnCosine = cosine(turn);
  const turnSine = sine(turn);
  const realCosine = ((real * turnCosine) >> SINE_SHIFT) * times;
  const imaginaryCosine = ((imaginary * turnCosine) >> SINE_SHIFT) * times;
  const realSine = ((real * turnSine) >> SINE_SHIFT) * times;
  const imaginarySine = ((imaginary * turnSine) >> SINE_SHIFT) * times;
  store<i32>(fast, load<i32>(fast) + realCosine - imaginarySine);
  store<i32>(fast, load<i32>(fast, 4) + imaginaryCosine + realSine, 4);
  store<i32>(slow, load<i32>(slow) + realCosine + imaginarySine);
  store<i32>(slow, load<i32>(slow, 4) + imaginaryCosine - realSine, 4);
}
