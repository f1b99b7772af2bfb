// NPR 4.7: IPv4 in segments. The check after a packet is Ferrite's own: see docs/implementers/choices-npr.md.

import { Crc16 } from "../fec/crc16";
import { CONTENT_AT, frameBytesFor, MAX_RAW_BYTES } from "./frame";

export const SEGMENTER_AT = CONTENT_AT;
export const PAYLOAD_AT = SEGMENTER_AT + 1;
export const MAX_PAYLOAD_BYTES = MAX_RAW_BYTES - PAYLOAD_AT;

// In the segmenter byte.
export const PACKET_SHIFT = 4;
export const LAST = 0x08;
export const LAST_INDEX = 0x07;

export const CHECK_BYTES = 2;
export const PACKET_CHECK = new Crc16(0x8408);

/** Differs for each hop, since an NPR-70 that relays a short packet may pass its old check on as padding. */
export function checkSeed(clientId: i32, downlink: bool): i32 {
  return (downlink ? 0xff80 : 0xff00) | clientId;
}

const BLOCK_BYTES = 128;
export const BLOCKS_PER_MICROSLOT = 3;

/** How many of an NPR-70's queue blocks the segments of `bytes` would fill; needs are counted in those. */
export function blocksFor(bytes: i32): i32 {
  if (bytes === 0) return 0;
  const fullSegments = (bytes - 1) / MAX_PAYLOAD_BYTES;
  const lastFrameBytes = frameBytesFor(PAYLOAD_AT + bytes - fullSegments * MAX_PAYLOAD_BYTES);
  return fullSegments * BLOCKS_PER_MICROSLOT + (lastFrameBytes + BLOCK_BYTES) / BLOCK_BYTES;
}
