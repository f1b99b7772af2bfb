import { multiply, power, reduce } from "./galois";

export const MAX_PARITY = 64;
export const MAX_BLOCK = 255;

/** The shift register of the division, with a zero word beyond its end. */
const REGISTER: usize = memory.data(MAX_PARITY + 4, 4);

/**
 * A systematic Reed-Solomon code over GF(256): first byte highest, parity last, shortened by leading
 * zeros, with roots alpha^firstRoot upward.
 */
export class ReedSolomon {
  /** The generator times each low nibble, then times each high one: an eighth of a byte-wide table. */
  private readonly multiples: StaticArray<u8>;
  private readonly rowBytes: i32;

  constructor(
    public readonly parityCount: i32,
    public readonly firstRoot: i32,
  ) {
    const rowBytes = (parityCount + 3) & ~3;
    const rows = new StaticArray<u8>(32 * rowBytes);
    // Row 1 is the generator without its leading 1; multiply it up one root at a time.
    for (let degree = 0; degree < parityCount; degree++) {
      const root = power(reduce(firstRoot + degree));
      for (let i = degree; i >= 0; i--) {
        rows[rowBytes + i] ^= u8(multiply(i === 0 ? 1 : rows[rowBytes + i - 1], root));
      }
    }
    for (let row = 2; row < 32; row++) {
      const factor = row < 16 ? row : (row - 16) << 4;
      for (let i = 0; i < parityCount; i++) rows[row * rowBytes + i] = u8(multiply(rows[rowBytes + i], factor));
    }
    this.multiples = rows;
    this.rowBytes = rowBytes;
  }

  /** Writes the parity right after the `dataLength` bytes at `offset`. */
  encode(block: StaticArray<u8>, offset: i32, dataLength: i32): void {
    this.parityOf(block, offset, dataLength, block, offset + dataLength);
  }

  /** Divides by the generator four bytes of the register at a time. */
  parityOf(block: StaticArray<u8>, offset: i32, dataLength: i32, parity: StaticArray<u8>, at: i32): void {
    const rows = changetype<usize>(this.multiples);
    const rowBytes = usize(this.rowBytes);
    for (let i: usize = 0; i <= rowBytes; i += 4) store<u32>(REGISTER + i, 0);
    for (let n = 0; n < dataLength; n++) {
      let word = load<u32>(REGISTER);
      const feedback = usize((word ^ block[offset + n]) & 0xff);
      const low = rows + (feedback & 15) * rowBytes;
      const high = rows + (16 + (feedback >> 4)) * rowBytes;
      let i: usize = 0;
      do {
        const next = load<u32>(REGISTER + 4 + i);
        store<u32>(REGISTER + i, ((word >>> 8) | (next << 24)) ^ load<u32>(low + i) ^ load<u32>(high + i));
        word = next;
        i += 4;
      } while (i < rowBytes);
    }
    for (let i = 0; i < this.parityCount; i++) parity[at + i] = load<u8>(REGISTER + i);
  }
}
