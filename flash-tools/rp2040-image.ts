// An RP2040 image: the second-stage loader with its CRC, four vectors, a descriptor, and the rest.

import { ToolError } from "./tool-error.js";

export const FLASH_START = 0x10000000;
export const PAGE_BYTES = 256;
export const SECTOR_BYTES = 4096;
/** The last 64 KiB of 2 MiB are kept for settings. */
export const MAX_IMAGE_BYTES = 2 * 1024 * 1024 - 16 * SECTOR_BYTES;

const SECOND_STAGE_CRC_AT = 252;
// See `descriptor` in boards/rp2040/start.c.
const MARK_AT = 0x110;
const LENGTH_AT = 0x114;
const CHECKSUM_AT = 0x118;
const BOARD_AT = 0x11c;
const BOARD_BYTES = 20;
const MARK = "FRT1";

export interface Rp2040Image {
  binary: Buffer;
  board: string;
  /** As the console's `status` shows it. */
  buildId: string;
}

/** Data sheet 2.8.1.3.1: polynomial 0x04c11db7, high bit first, from all ones, not inverted at the end. */
function secondStageCrc(binary: Uint8Array): number {
  let crc = 0xffffffff;
  for (const byte of binary.subarray(0, SECOND_STAGE_CRC_AT)) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = crc < 0 ? (crc << 1) ^ 0x04c11db7 : crc << 1;
  }
  return crc >>> 0;
}

export function hasValidSecondStage(binary: Buffer): boolean {
  return binary.length >= PAGE_BYTES && binary.readUInt32LE(SECOND_STAGE_CRC_AT) === secondStageCrc(binary);
}

/** Cheap enough for the chip to check as it copies itself to RAM; any one changed word changes it. */
function checksum(binary: Buffer): number {
  let sum = 0;
  for (let at = 0; at < binary.length; at += 4) {
    sum = Math.imul(((sum << 5) | (sum >>> 27)) ^ (at === CHECKSUM_AT ? 0 : binary.readInt32LE(at)), 16777619);
  }
  return sum >>> 0;
}

/** Fills in what the linker cannot. */
export function seal(linked: Buffer, board: string): Buffer {
  const binary = Buffer.from(linked);
  binary.writeUInt32LE(secondStageCrc(binary), SECOND_STAGE_CRC_AT);
  binary.write(MARK, MARK_AT, "latin1");
  binary.writeUInt32LE(binary.length, LENGTH_AT);
  binary.write(board.padEnd(BOARD_BYTES, "\0"), BOARD_AT, BOARD_BYTES, "latin1");
  binary.writeUInt32LE(checksum(binary), CHECKSUM_AT);
  return binary;
}

/** Throws unless the binary is a whole Ferrite image. */
export function inspect(binary: Buffer): Rp2040Image {
  if (binary.toString("latin1", MARK_AT, MARK_AT + MARK.length) !== MARK)
    throw new ToolError("it is not a Ferrite image");
  if (binary.length > MAX_IMAGE_BYTES) throw new ToolError("it is so long that it would overwrite the settings");
  if (binary.length % PAGE_BYTES !== 0 || binary.readUInt32LE(LENGTH_AT) !== binary.length) {
    throw new ToolError("it is damaged: its length is wrong");
  }
  if (!hasValidSecondStage(binary) || binary.readUInt32LE(CHECKSUM_AT) !== checksum(binary)) {
    throw new ToolError("it is damaged: its checksum is wrong");
  }
  return {
    binary,
    board: binary.toString("latin1", BOARD_AT, BOARD_AT + BOARD_BYTES).replace(/[^\w-]/g, ""),
    buildId: binary.readUInt32LE(CHECKSUM_AT).toString(16).padStart(8, "0"),
  };
}
