// A 16-bit FCS lets one damaged frame in 32768 through, and a bank of detectors offers many.
// These tests throw out most of what would slip past it.

import { addressFieldLength, isUnnumberedInformation, NO_LAYER_3 } from "./ax25";

/** The most that AX.25 allows by default; a chip has no time for more. */
const MAX_EXAMINED_BYTES = 256;

/** Mic-E uses the four control codes below the space, and DEL. */
function isText(byte: i32): bool {
  return (byte >= 0x1c && byte <= 0x7f) || byte === 0x0d || byte === 0x0a || byte === 0x09;
}

/** The length of the UTF-8 sequence at `at`, or 0 if there is none. */
function sequenceLength(frame: StaticArray<u8>, at: i32, end: i32): i32 {
  const lead = i32(frame[at]);
  const length = lead >= 0xf5 || lead < 0xc2 ? 0 : lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  if (at + length > end) return 0;
  for (let i = 1; i < length; i++) if ((frame[at + i] & 0xc0) !== 0x80) return 0;
  return length;
}

/** Well-formed addresses, and no stray bytes in information that is otherwise text. */
export function looksUndamaged(frame: StaticArray<u8>, length: i32): bool {
  const controlAt = addressFieldLength(frame, length);
  if (controlAt === 0) return false;
  const control = i32(frame[controlAt]);
  if ((control & 1) !== 0 && !isUnnumberedInformation(control)) return true;
  const infoAt = controlAt + 2;
  if (infoAt > length || i32(frame[controlAt + 1]) !== NO_LAYER_3) return true;
  const end = min(length, infoAt + MAX_EXAMINED_BYTES);
  let strays = 0;
  for (let at = infoAt; at < end;) {
    const size = isText(frame[at]) ? 1 : sequenceLength(frame, at, length);
    if (size === 0) strays++;
    at += max(size, 1);
  }
  // In binary data over half the bytes are strays.
  return strays === 0 || strays * 5 > (end - infoAt) * 2;
}
