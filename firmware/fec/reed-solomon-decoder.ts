import { FIELD_ORDER, LOG_ZERO, logarithm, multiply, power, reduce } from "./galois";
import { clearRegister, MAX_BLOCK, MAX_PARITY, newRegister, ReedSolomon } from "./reed-solomon";

export const UNCORRECTABLE = -1;

/** About how many field multiplications one `step` does. */
const STEP_WORK = 640;

const BYTES_PER_DIVISION = 16;

enum Phase {
  Remainder,
  Syndromes,
  Erasures,
  Locator,
  Evaluation,
  Roots,
  Evaluator,
  Values,
  Done,
}

/**
 * Corrects errors and erasures: Berlekamp-Massey, then a search for roots, then Forney's formula.
 * Call `load`, then `start` once for each set of erasures to try, then `step` until it returns true.
 * The work comes in steps so that a slow chip can keep up with its audio in between.
 * The block is left alone until `apply`.
 */
export class ReedSolomonDecoder {
  /** Indexes into the block of the bytes to erase; fill before `start`. */
  readonly erasures: StaticArray<u8> = new StaticArray<u8>(MAX_PARITY);
  /** Where the errata are and what to add there; an erased byte that was right has value 0. */
  readonly positions: StaticArray<u8> = new StaticArray<u8>(MAX_PARITY);
  readonly values: StaticArray<u8> = new StaticArray<u8>(MAX_PARITY);
  /** How many errata were found, or UNCORRECTABLE. */
  errataCount: i32 = 0;

  private code: ReedSolomon | null = null;
  private block: StaticArray<u8> | null = null;
  private offset: i32 = 0;
  private length: i32 = 0;
  private erasureCount: i32 = 0;
  private syndromesKnown: bool = false;
  private phase: Phase = Phase.Done;
  private index: i32 = 0;
  /** Length of the shift register that the locator describes. */
  private degree: i32 = 0;
  private readonly remainder: StaticArray<u8> = newRegister();
  private readonly syndromes: StaticArray<u8> = new StaticArray<u8>(MAX_PARITY);
  private readonly locator: StaticArray<u8> = new StaticArray<u8>(MAX_PARITY + 1);
  /** The locator before its last change of length, divided by the discrepancy of that time. */
  private readonly earlier: StaticArray<u8> = new StaticArray<u8>(MAX_PARITY + 1);
  private readonly evaluator: StaticArray<u8> = new StaticArray<u8>(MAX_PARITY);
  private readonly locatorValues: StaticArray<u8> = new StaticArray<u8>(MAX_BLOCK);

  /** `length` counts data and parity. */
  load(code: ReedSolomon, block: StaticArray<u8>, offset: i32, length: i32): void {
    this.code = code;
    this.block = block;
    this.offset = offset;
    this.length = length;
    this.syndromesKnown = false;
  }

  start(erasureCount: i32): void {
    this.erasureCount = erasureCount;
    this.errataCount = 0;
    this.enter(this.syndromesKnown ? Phase.Erasures : Phase.Remainder);
  }

  step(): bool {
    const code = this.code as ReedSolomon;
    for (let work = 0; work < STEP_WORK && this.phase !== Phase.Done;) work += this.advance(code);
    return this.phase === Phase.Done;
  }

  /** All the steps at once. Returns what `apply` does, or UNCORRECTABLE. */
  decode(erasureCount: i32): i32 {
    this.start(erasureCount);
    while (!this.step());
    return this.errataCount === UNCORRECTABLE ? UNCORRECTABLE : this.apply();
  }

  /** Corrects the block and returns how many bytes changed. A second call undoes the first. */
  apply(): i32 {
    const block = this.block as StaticArray<u8>;
    let changed = 0;
    for (let i = 0; i < this.errataCount; i++) {
      block[this.offset + this.positions[i]] ^= this.values[i];
      if (this.values[i] !== 0) changed++;
    }
    return changed;
  }

  private enter(phase: Phase): void {
    this.phase = phase;
    this.index = 0;
  }

  private fail(): void {
    this.errataCount = UNCORRECTABLE;
    this.enter(Phase.Done);
  }

  /** Does one round of the present phase and returns its cost. */
  private advance(code: ReedSolomon): i32 {
    switch (this.phase) {
      case Phase.Remainder:
        return this.divide(code);
      case Phase.Syndromes:
        return this.addSyndromeTerm(code);
      case Phase.Erasures:
        return this.addErasure(code);
      case Phase.Locator:
        return this.refineLocator(code);
      case Phase.Evaluation:
        return this.addLocatorTerm();
      case Phase.Roots:
        return this.collectRoots();
      case Phase.Evaluator:
        return this.addEvaluatorTerm();
      default:
        return this.findValue(code);
    }
  }

  /** The remainder has the same syndromes as the block, and is far shorter. */
  private divide(code: ReedSolomon): i32 {
    const block = this.block as StaticArray<u8>;
    const dataLength = this.length - code.parityCount;
    const count = min(BYTES_PER_DIVISION, dataLength - this.index);
    if (this.index === 0) clearRegister(this.remainder);
    code.divide(this.remainder, block, this.offset + this.index, count);
    this.index += count;
    if (count > 0) return count * (2 + (code.parityCount >> 2));
    let damage = 0;
    for (let i = 0; i < code.parityCount; i++) {
      this.remainder[i] ^= block[this.offset + dataLength + i];
      damage |= this.remainder[i];
      this.syndromes[i] = 0;
    }
    this.enter(damage === 0 ? Phase.Done : Phase.Syndromes);
    return 2 * code.parityCount;
  }

  private addSyndromeTerm(code: ReedSolomon): i32 {
    const exponent = code.parityCount - 1 - this.index;
    const term = logarithm(this.remainder[this.index]);
    if (term !== LOG_ZERO) {
      addPowers(this.syndromes, code.parityCount, reduce(term + exponent * code.firstRoot), exponent);
    }
    if (++this.index === code.parityCount) {
      this.syndromesKnown = true;
      this.enter(Phase.Erasures);
    }
    return code.parityCount;
  }

  private addErasure(code: ReedSolomon): i32 {
    const locator = this.locator;
    if (this.index === 0) {
      for (let i = 0; i <= code.parityCount; i++) unchecked((locator[i] = 0));
      locator[0] = 1;
    }
    if (this.index < this.erasureCount) {
      const place = this.length - 1 - this.erasures[this.index++];
      for (let i = this.index; i > 0; i--) {
        unchecked((locator[i] ^= u8(power(place + logarithm(locator[i - 1])))));
      }
      return this.index;
    }
    for (let i = 0; i <= code.parityCount; i++) unchecked((this.earlier[i] = locator[i]));
    this.degree = this.erasureCount;
    this.phase = Phase.Locator;
    return code.parityCount;
  }

  private refineLocator(code: ReedSolomon): i32 {
    const round = this.index++;
    if (round === code.parityCount) {
      if (2 * this.degree - this.erasureCount > code.parityCount) this.fail();
      else this.enter(Phase.Evaluation);
      return 1;
    }
    const locator = this.locator;
    const earlier = this.earlier;
    const discrepancy = logarithm(this.convolve(round));
    const grows = discrepancy !== LOG_ZERO && 2 * this.degree <= round + this.erasureCount;
    const shiftedDegree = round + 1 + this.erasureCount - this.degree;
    if (grows) this.degree = shiftedDegree;
    const top = max(this.degree, shiftedDegree);
    for (let i = top; i > 0; i--) {
      const old = unchecked(locator[i]);
      const shifted = unchecked(earlier[i - 1]);
      unchecked((locator[i] = old ^ u8(power(discrepancy + logarithm(shifted)))));
      unchecked((earlier[i] = grows ? u8(power(FIELD_ORDER - discrepancy + logarithm(old))) : shifted));
    }
    earlier[0] = grows ? u8(power(FIELD_ORDER - discrepancy)) : 0;
    return 3 * top;
  }

  /** The coefficient of x^n in the product of locator and syndromes. */
  private convolve(n: i32): i32 {
    let sum = 0;
    for (let i = min(n, this.degree); i >= 0; i--) {
      sum ^= multiply(unchecked(this.locator[i]), unchecked(this.syndromes[n - i]));
    }
    return sum;
  }

  /** Evaluates the locator at every position, one of its terms at a time. */
  private addLocatorTerm(): i32 {
    const exponent = this.index++;
    const term = logarithm(this.locator[exponent]);
    if (exponent === 0) {
      for (let i = 0; i < this.length; i++) unchecked((this.locatorValues[i] = 1));
    } else if (term !== LOG_ZERO) {
      const first = reduce(term + exponent * (FIELD_ORDER + 1 - this.length));
      addPowers(this.locatorValues, this.length, first, exponent);
    }
    if (exponent === this.degree) this.enter(Phase.Roots);
    return this.length;
  }

  private collectRoots(): i32 {
    for (let i = 0; i < this.length; i++) {
      if (unchecked(this.locatorValues[i]) === 0) this.positions[this.errataCount++] = u8(i);
    }
    if (this.errataCount === this.degree && this.degree > 0) this.enter(Phase.Evaluator);
    else this.fail();
    return this.length;
  }

  private addEvaluatorTerm(): i32 {
    this.evaluator[this.index] = u8(this.convolve(this.index));
    if (++this.index === this.degree) this.enter(Phase.Values);
    return this.degree;
  }

  private findValue(code: ReedSolomon): i32 {
    const inverse = reduce(FIELD_ORDER + 1 - this.length + this.positions[this.index]);
    let numerator = 0;
    let derivative = 0;
    for (let i = 0, exponent = 0; i < this.degree; i++) {
      numerator ^= power(exponent + logarithm(unchecked(this.evaluator[i])));
      if ((i & 1) === 0) derivative ^= power(exponent + logarithm(unchecked(this.locator[i + 1])));
      exponent += inverse;
      if (exponent >= FIELD_ORDER) exponent -= FIELD_ORDER;
    }
    const scale = reduce(inverse * reduce(code.firstRoot + FIELD_ORDER - 1) + FIELD_ORDER - logarithm(derivative));
    this.values[this.index] = u8(power(scale + logarithm(numerator)));
    if (++this.index === this.degree) this.enter(Phase.Done);
    return 2 * this.degree;
  }
}

/** Adds alpha^(first + i * stride) to each `sums[i]`. */
function addPowers(sums: StaticArray<u8>, count: i32, first: i32, stride: i32): void {
  let exponent = first;
  for (let at = changetype<usize>(sums), end = at + usize(count); at < end; at++) {
    store<u8>(at, i32(load<u8>(at)) ^ power(exponent));
    exponent += stride;
    exponent -= select(FIELD_ORDER, 0, exponent >= FIELD_ORDER);
  }
}
