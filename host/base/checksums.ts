import { concat } from "./bytes.js";

function reflectedCrc(polynomial: number): (bytes: Uint8Array, register: number) => number {
  const table = Int32Array.from({ length: 256 }, (_, byte) => {
    let entry = byte;
    for (let bit = 0; bit < 8; bit++) entry = entry & 1 ? (entry >>> 1) ^ polynomial : entry >>> 1;
    return entry;
  });
  return (bytes, start) => {
    let register = start;
    for (let at = 0; at < bytes.length; at++) register = table[(register ^ bytes[at]) & 0xff] ^ (register >>> 8);
    return register;
  };
}

const castagnoli = reflectedCrc(0x82f63b78);
const ccitt = reflectedCrc(0x8408);
/** CRC-16/ARC, which goes on from `register`. */
export const crc16Arc = reflectedCrc(0xa001);
const FCS_BYTES = 2;
/** What the register holds after a frame and its FCS. */
const GOOD_RESIDUE = 0xf0b8;

/** `before` is the CRC of what came earlier. */
export const crc32c = (bytes: Uint8Array, before = 0): number => ~castagnoli(bytes, ~before) >>> 0;

const XMODEM_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let entry = byte << 8;
  for (let bit = 0; bit < 8; bit++) entry = entry & 0x8000 ? (entry << 1) ^ 0x1021 : entry << 1;
  return entry;
});

/** Unlike the others, it takes the highest bit first. */
export const crc16Xmodem = (bytes: Uint8Array): number =>
  bytes.reduce((crc, byte) => ((crc << 8) & 0xffff) ^ XMODEM_TABLE[(crc >> 8) ^ byte], 0);

/** HDLC's. */
export function withFcs(frame: Uint8Array): Uint8Array {
  const fcs = ~ccitt(frame, 0xffff);
  return concat([frame, [fcs, fcs >> 8]]);
}

/** Undefined if it is wrong. */
export function withoutFcs(bytes: Uint8Array): Uint8Array | undefined {
  return bytes.length > FCS_BYTES && ccitt(bytes, 0xffff) === GOOD_RESIDUE ? bytes.subarray(0, -FCS_BYTES) : undefined;
}
