// As much of AX.25 2.2 section 3 as a TNC needs. Frames of other protocols pass through untouched.

export const ADDRESS_BYTES = 7;
export const CALL_LETTERS = 6;
export const UI_CONTROL = 0x03;
export const POLL_BIT = 0x10;
export const NO_LAYER_3 = 0xf0;
export const MAX_ADDRESSES = 10;
export const SOURCE_AT = ADDRESS_BYTES;
// In the last byte of an address.
export const LAST_ADDRESS = 0x01;
export const RESERVED_BITS = 0x60;
export const REPEATED = 0x80;
/** A space, as an address has it. */
export const PADDING = 0x40;

export function isCallLetter(letter: i32): bool {
  return (letter >= 0x41 && letter <= 0x5a) || (letter >= 0x30 && letter <= 0x39);
}

/** Letters and digits, then only spaces. */
export function isCall(frame: StaticArray<u8>, at: i32): bool {
  let ended = false;
  for (let i = 0; i < CALL_LETTERS; i++) {
    const byte = i32(frame[at + i]);
    if (byte === PADDING && i > 0) ended = true;
    else if (ended || (byte & 1) !== 0 || !isCallLetter(byte >> 1)) return false;
  }
  return true;
}

/** The length of a well-formed address field that a control byte follows, or 0. */
export function addressFieldLength(frame: StaticArray<u8>, length: i32): i32 {
  for (let count = 1; count <= MAX_ADDRESSES; count++) {
    const end = count * ADDRESS_BYTES;
    if (end >= length || !isCall(frame, end - ADDRESS_BYTES)) return 0;
    if (frame[end - 1] & LAST_ADDRESS) return count >= 2 ? end : 0;
  }
  return 0;
}

export function isUnnumberedInformation(control: i32): bool {
  return (control & ~POLL_BIT) === UI_CONTROL;
}

export function ssidAt(bytes: StaticArray<u8>, at: i32): i32 {
  return (i32(bytes[at + CALL_LETTERS]) >> 1) & 15;
}

export function isSameAddress(one: StaticArray<u8>, oneAt: i32, other: StaticArray<u8>, otherAt: i32): bool {
  for (let i = 0; i < CALL_LETTERS; i++) if (one[oneAt + i] !== other[otherAt + i]) return false;
  return ssidAt(one, oneAt) === ssidAt(other, otherAt);
}
