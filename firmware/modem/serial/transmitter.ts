import { NO_MORE_POINTS, PointSource, phasePoint, ShapedCarrier } from "../../dsp/shaped-carrier";
import { codedBit, MEMORY_BITS } from "../../fec/convolutional";
import { CARRIER_HZ, DATA, END_OF_MESSAGE, Format, PATTERN_SYMBOLS, patternPhase, SYMBOLS_PER_SECOND } from "./format";

/** In percent. The signal then fills 300 to 3300 Hz. */
const ROLL_OFF = 25;
const UNKNOWN = i32.MAX_VALUE;

/** Bytes in, audio out. It keeps only the data, and works out each coded bit when the interleaver's turn for it comes. */
export class SerialTransmitter implements PointSource {
  /** Of data so far, with any that had to be made up because it came late. */
  bitCount: i32 = 0;
  private readonly carrier: ShapedCarrier = new ShapedCarrier(SYMBOLS_PER_SECOND, ROLL_OFF, CARRIER_HZ);
  private readonly ring: StaticArray<u8>;
  private format!: Format;
  private symbol: i32 = 0;
  private airBit: i32 = 0;
  private lastAirBit: i32 = UNKNOWN;
  private pattern: i32 = 0;

  /** `ringBytes` is a power of two, and holds more than two blocks of data. */
  constructor(ringBytes: i32) {
    this.ring = new StaticArray<u8>(ringBytes);
  }

  get hasRoom(): bool {
    const format = this.format;
    const oldest = max(0, (format.codedAfter(this.airBit) - format.leadBits) / format.codedPerBit - MEMORY_BITS);
    return (this.bitCount >> 3) - (oldest >> 3) < this.ring.length;
  }

  start(format: Format, amplitude: i32): void {
    this.format = format;
    this.symbol = -format.preambleSymbols;
    this.bitCount = this.airBit = 0;
    this.lastAirBit = UNKNOWN;
    this.carrier.start(amplitude);
    if (format.startOfMessage === 0) return;
    for (let bit = 0; bit < 32; bit++) {
      if (bit % 8 === 0) this.add(0);
      this.ring[bit >> 3] |= u8(((format.startOfMessage >> (31 - bit)) & 1) << (bit & 7));
    }
  }

  /** It goes lowest bit first. Zeros take the place of bytes that are not there by the start of their block. */
  add(byte: i32): void {
    this.ring[(this.bitCount >> 3) & (this.ring.length - 1)] = u8(byte);
    this.bitCount += 8;
  }

  /** Ends the data. */
  finish(): void {
    this.lastAirBit = this.format.airBitsFor(this.bitCount);
  }

  /** Fills the block. Returns false once the transmission has wholly left. */
  execute(block: StaticArray<i16>): bool {
    return this.carrier.execute(this, block);
  }

  nextPoint(): i32 {
    const format = this.format;
    const symbol = this.symbol++;
    const description = format.describe(symbol);
    // The known symbols after the last data go too, since an equaliser needs them.
    if (description < DATA) return phasePoint(description);
    if (format.isSpread && symbol % PATTERN_SYMBOLS > 0)
      return phasePoint(description + patternPhase(this.pattern, symbol));
    if (this.airBit >= this.lastAirBit) return NO_MORE_POINTS;
    let value = 0;
    for (let i = 0; i < format.bitsPerSymbol; i++) value = (value << 1) | this.nextAirBit();
    if (!format.isSpread) return format.pointOf(value, description);
    this.pattern = format.patternOf(value, symbol);
    return phasePoint(description);
  }

  private nextAirBit(): i32 {
    const copies = this.format.copies;
    const place = this.format.codedPlace(this.airBit++) - this.format.leadBits;
    const index = place / this.format.codedPerBit;
    if (place < 0) return 0;
    const circleBits = this.format.circleBits;
    const circleAt = circleBits > 0 ? index - (index % circleBits) : 0;
    while (this.lastAirBit === UNKNOWN && max(index + 1, circleAt + circleBits) > this.bitCount) this.add(0);
    if (copies === 0) return this.dataBit(index);
    let register = 0;
    for (let age = MEMORY_BITS; age >= 0; age--) {
      const source = circleBits > 0 ? circleAt + ((index + MEMORY_BITS - age) % circleBits) : index - age;
      register = (register << 1) | this.dataBit(source);
    }
    return codedBit(register, place & 1);
  }

  private dataBit(index: i32): i32 {
    const past = index - this.bitCount;
    if (index < 0 || past >= 32) return 0;
    if (past >= 0) return (END_OF_MESSAGE >> (31 - past)) & 1;
    return (i32(unchecked(this.ring[(index >> 3) & (this.ring.length - 1)])) >> (index & 7)) & 1;
  }
}
