export const MAX_LETTER_BYTES = 4;
export const INCOMPLETE = 0;
const NOT_PRINTABLE = -1;

export function isContinuation(byte: i32): bool {
  return (byte & 0xc0) === 0x80;
}

/** How many bytes the letter at `at` has, if it is well-formed UTF-8 (RFC 3629) and no control character. */
export function printableLength(bytes: StaticArray<u8>, at: i32, end: i32): i32 {
  const first = i32(bytes[at]);
  if (first >= 0x20 && first < 0x7f) return 1;
  if (first < 0xc2 || first > 0xf4) return NOT_PRINTABLE;
  const length = first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
  // These keep out the second set of controls, forms that are too long, surrogates and what lies beyond Unicode.
  const lowestSecond = first === 0xc2 || first === 0xe0 ? 0xa0 : first === 0xf0 ? 0x90 : 0x80;
  const highestSecond = first === 0xed ? 0x9f : first === 0xf4 ? 0x8f : 0xbf;
  for (let i = 1; i < length; i++) {
    if (at + i === end) return INCOMPLETE;
    const byte = i32(bytes[at + i]);
    if (i === 1 ? byte < lowestSecond || byte > highestSecond : !isContinuation(byte)) return NOT_PRINTABLE;
  }
  return length;
}
