// As much of AX.25 2.2 section 3 as a TNC needs. Frames of other protocols pass through untouched.

export const ADDRESS_BYTES = 7;
export const CALL_LETTERS = 6;
export const UI_CONTROL = 0x03;
export const POLL_BIT = 0x10;
export const NO_LAYER_3 = 0xf0;
const MAX_ADDRESSES = 10;
const SPACE = 0x20;

export function isCallLetter(letter: i32): bool {
  return (letter >= 0x41 && letter <= 0x5a) || (letter >= 0x30 && letter <= 0x39);
}

/** Letters and digits, then only spaces. */
export function isCall(frame: StaticArray<u8>, at: i32): bool {
  let ended = false;
  for (let i = 0; i < CALL_LETTERS; i++) {
    const byte = i32(frame[at + i]);
    if (byte === SPACE << 1 && i > 0) ended = true;
    else if (ended || (byte & 1) !== 0 || !isCallLetter(byte >> 1)) return false;
  }
  return true;
}

/** The length of a well-formed address field that a control byte follows, or 0. */
export function addressFieldLength(frame: StaticArray<u8>, length: i32): i32 {
  for (let count = 1; count <= MAX_ADDRESSES; count++) {
    const end = count * ADDRESS_BYTES;
    if (end >= length || !isCall(frame, end - ADDRESS_BYTES)) return 0;
    if (frame[end - 1] & 1) return count >= 2 ? end : 0;
  }
  return 0;
}

export function isUnnumberedInformation(control: i32): bool {
  return (control & ~POLL_BIT) === UI_CONTROL;
}
