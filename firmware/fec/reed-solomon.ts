import { copyBytes } from "../../hal/copy-bytes";
import { multiply, power, reduce } from "./galois";

export const MAX_PARITY = 64;
export const MAX_BLOCK = 255;

/** A register holds the remainder of a division by the generator, and a zero word beyond its end. */
export function newRegister(): StaticArray<u8> {
  return new StaticArray<u8>(MAX_PARITY + 4);
}

export function clearRegister(register: StaticArray<u8>): void {
  for (let i = 0; i < MAX_PARITY; i += 4) store<u32>(changetype<usize>(register) + i, 0);
}

const scratch = newRegister();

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
    clearRegister(scratch);
    this.divide(scratch, block, offset, dataLength);
    copyBytes(scratch, 0, block, offset + dataLength, this.parityCount);
  }

  /** Takes more data into a register, four of its bytes at a time. After all the data it holds the parity. */
  divide(register: StaticArray<u8>, block: StaticArray<u8>, offset: i32, count: i32): void {
    const rows = changetype<usize>(this.multiples);
    const rowBytes = usize(this.rowBytes);
    const start = changetype<usize>(register);
    for (let n = 0; n < count; n++) {
      let word = load<u32>(start);
      const feedback = usize((word ^ block[offset + n]) & 0xff);
      let low = rows + (feedback & 15) * rowBytes;
      let high = rows + (16 + (feedback >> 4)) * rowBytes;
      for (let at = start, end = start + rowBytes; at < end; at += 4, low += 4, high += 4) {
        const next = load<u32>(at, 4);
        store<u32>(at, ((word >>> 8) | (next << 24)) ^ load<u32>(low) ^ load<u32>(high));
        word = next;
      }
    }
  }
}
