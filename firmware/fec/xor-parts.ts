// NPR 4.2.2: three parts and their XOR, each followed by the XOR of its own bytes.

export const DATA_PARTS = 3;
export const ALL_PARTS = 4;
/** Scattered errors number fewer than this; a burst that wipes out a part leaves more. */
const SCATTERED_BITS = 8;

export enum Verdict {
  Clean,
  Repaired,
  /** Repaired, but a pair of errors that another part's check cannot see would look the same. */
  Doubtful,
  /** Two or more parts fail their checks. */
  Lost,
  /** Every part passes its check, but the fourth is not the XOR of the others. */
  Contradictory,
}

/** Writes 4 * (`partBytes` + 1) bytes at `at`. */
export function encodeParts(raw: StaticArray<u8>, partBytes: i32, block: StaticArray<u8>, at: i32): void {
  if (DATA_PARTS * partBytes > raw.length || at + ALL_PARTS * (partBytes + 1) > block.length) unreachable();
  const from = changetype<usize>(raw);
  const to = changetype<usize>(block) + at;
  const stride = usize(partBytes + 1);
  let checks = 0;
  for (let i: usize = 0; i < usize(partBytes); i++) {
    const first = i32(load<u8>(from + i));
    const second = i32(load<u8>(from + i + partBytes));
    const third = i32(load<u8>(from + i + 2 * partBytes));
    store<u8>(to + i, first);
    store<u8>(to + i + stride, second);
    store<u8>(to + i + 2 * stride, third);
    store<u8>(to + i + 3 * stride, first ^ second ^ third);
    checks ^= first | (second << 8) | (third << 16);
  }
  for (let part = 0; part < DATA_PARTS; part++) store<u8>(to + partBytes + usize(part) * stride, checks >> (8 * part));
  store<u8>(to + partBytes + 3 * stride, checks ^ (checks >> 8) ^ (checks >> 16));
}

export class PartsDecoder {
  /** How many parts of the last block failed their checks. */
  badParts: i32 = 0;

  /** Unless the block is lost or contradictory, `raw` gets 3 * `partBytes` bytes. */
  decode(block: StaticArray<u8>, at: i32, partBytes: i32, raw: StaticArray<u8>): Verdict {
    if (DATA_PARTS * partBytes > raw.length || at + ALL_PARTS * (partBytes + 1) > block.length) unreachable();
    const from = changetype<usize>(block) + at;
    const to = changetype<usize>(raw);
    const stride = usize(partBytes + 1);
    let checks = 0;
    let disagreement = 0;
    for (let i: usize = 0; i < stride; i++) {
      const first = i32(load<u8>(from + i));
      const second = i32(load<u8>(from + i + stride));
      const third = i32(load<u8>(from + i + 2 * stride));
      const fourth = i32(load<u8>(from + i + 3 * stride));
      checks ^= first | (second << 8) | (third << 16) | (fourth << 24);
      disagreement |= first ^ second ^ third ^ fourth;
      if (i === usize(partBytes)) break;
      store<u8>(to + i, first);
      store<u8>(to + i + partBytes, second);
      store<u8>(to + i + 2 * partBytes, third);
    }
    let badPart = 0;
    this.badParts = 0;
    for (let part = 0; part < ALL_PARTS; part++) {
      if (((checks >>> (8 * part)) & 0xff) === 0) continue;
      badPart = part;
      this.badParts++;
    }
    if (this.badParts === 0) return disagreement === 0 ? Verdict.Clean : Verdict.Contradictory;
    return this.badParts > 1 ? Verdict.Lost : repair(from, partBytes, badPart, raw);
  }
}

/** Blames `badPart` for every disagreement between the four. */
function repair(block: usize, partBytes: i32, badPart: i32, raw: StaticArray<u8>): Verdict {
  let wrongBits = 0;
  let bitsSeen = 0;
  let bitsSeenTwice = 0;
  for (let i = 0; i <= partBytes; i++) {
    let error = 0;
    for (let part = 0; part < ALL_PARTS; part++) error ^= load<u8>(block + i + part * (partBytes + 1));
    if (error === 0) continue;
    if (badPart < DATA_PARTS && i < partBytes) raw[badPart * partBytes + i] ^= u8(error);
    wrongBits += popcnt(error);
    bitsSeenTwice |= bitsSeen & error;
    bitsSeen |= error;
  }
  return bitsSeenTwice !== 0 && wrongBits < SCATTERED_BITS ? Verdict.Doubtful : Verdict.Repaired;
}
