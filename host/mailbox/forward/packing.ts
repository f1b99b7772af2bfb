// A message's text as it crosses a link: a CRC, its length, and LZHUF.

import { setImmediate } from "node:timers/promises";
import { crc16Xmodem } from "../../base/checksums.js";
import { causeOf } from "../../base/errors.js";
import { compressingLzh, expandingLzh, type Steps } from "../../wire/lzh/lzh.js";
import { ProtocolError } from "./commands.js";

const CRC_BYTES = 2;
/** The CRC and the length, which are sent again when a transfer resumes. */
export const PREFIX_BYTES = CRC_BYTES + 4;

/** A long message would otherwise hold up the station's audio. */
async function withPauses(steps: Steps): Promise<Buffer> {
  for (; ; await setImmediate()) {
    const { done, value } = steps.next();
    if (done) return value;
  }
}

/** Text that does not compress grows a little. */
export const mostPackedBytes = (textBytes: number): number => PREFIX_BYTES + Math.ceil(1.125 * textBytes) + 256;

export async function pack(text: Buffer): Promise<Buffer> {
  const packed = Buffer.concat([Buffer.alloc(CRC_BYTES), await withPauses(compressingLzh(text))]);
  packed.writeUInt16LE(crc16Xmodem(packed.subarray(CRC_BYTES)));
  return packed;
}

/** The length that it claims, which is all that `unpack` will make of it. */
export const claimedBytes = (packed: Buffer): number =>
  packed.length < PREFIX_BYTES ? 0 : packed.readUInt32LE(CRC_BYTES);

/** The caller has checked `claimedBytes`. */
export async function unpack(packed: Buffer): Promise<Buffer> {
  const lzh = packed.subarray(CRC_BYTES);
  if (packed.length < PREFIX_BYTES || packed.readUInt16LE() !== crc16Xmodem(lzh))
    throw new ProtocolError("Checksum error: the message's CRC is wrong");
  return withPauses(expandingLzh(lzh, claimedBytes(packed))).catch((error) => {
    throw new ProtocolError(`The message cannot be expanded: ${causeOf(error)}`);
  });
}
