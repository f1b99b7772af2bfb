// NRZI (a 0 changes the level), and at 9600 baud also the G3RUH scrambler 1 + x^12 + x^17.

/** The data bits that one wrong line bit spoils; bit 0 is its own. */
export const NRZI_SPREAD = 0b11;
export const SCRAMBLED_SPREAD = NRZI_SPREAD | (NRZI_SPREAD << 12) | (NRZI_SPREAD << 17);

/** The data bit at the end of `lineBits`, whose newest is lowest. */
export function decodeLine(lineBits: i32, scrambled: bool): i32 {
  const changes = lineBits ^ (lineBits >> 1);
  return ~(scrambled ? changes ^ (changes >> 12) ^ (changes >> 17) : changes) & 1;
}

/** The line bit to send after `lineBits` for a data bit. */
export function encodeLine(lineBits: i32, data: i32, scrambled: bool): i32 {
  return decodeLine(lineBits << 1, scrambled) ^ data;
}
