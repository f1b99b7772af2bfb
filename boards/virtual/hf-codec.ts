// The hf image's CRCs, for a host that takes D_PDUs apart.

import { HEADER_CRC, segmentCrc } from "../../firmware/s5066/wire/crc";
import { MAX_DPDU_BYTES } from "../../firmware/s5066/wire/dpdu";

const bytes = new StaticArray<u8>(MAX_DPDU_BYTES);

export function bytesAddress(): usize {
  return changetype<usize>(bytes);
}

export function crc16(length: i32): i32 {
  return HEADER_CRC.over(0, bytes, length);
}

export function crc32(length: i32): u32 {
  return segmentCrc(bytes, 0, length);
}
